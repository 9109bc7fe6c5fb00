//! The modules keep to the table in `docs/architecture.md`, and no files or folders import each other in a circle.
//!
//! A name counts for the file that defines it, through however many re-exports. Tests do not count.

use crate::support::project;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module or an item, from the root of the crate.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    /// What each `use` brings in, under the name that it has here.
    imports: BTreeMap<String, Name>,
    /// The paths that its own code depends on.
    uses: Vec<Name>,
}

struct Crate(BTreeMap<Name, Module>);

/// Words, `::` and single signs, without comments and strings.
fn tokens(text: &str) -> Vec<&str> {
    let (mut rest, mut found) = (text.split("#[cfg(test)]\nmod tests {").next().unwrap(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let is_word = |character: char| character.is_alphanumeric() || character == '_';
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            '\'' if rest.starts_with("'\"'") || rest.starts_with("'\\\\'") => rest[1..].find('\'').unwrap() + 2,
            'r' if rest.starts_with("r#\"") => rest.find("\"#").unwrap() + 2,
            '"' => {
                let mut is_escaped = true;
                let closes = |next: char| {
                    let was_escaped = is_escaped;
                    is_escaped = next == '\\' && !was_escaped;
                    next == '"' && !was_escaped
                };
                rest.find(closes).unwrap() + 1
            }
            ':' if rest.starts_with("::") => 2,
            _ if is_word(first) => rest.find(|next| !is_word(next)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        found.extend((!first.is_whitespace() && !rest.starts_with("//")).then(|| &rest[..length]));
        rest = &rest[length..];
    }
    found
}

/// The paths of a `use` tree, each with its name here.
fn leaves(tree: &[&str]) -> Vec<(String, Name)> {
    let (mut path, mut open, mut found, mut alias) = (Name::new(), vec![0], Vec::new(), None);
    let mut tokens = tree.iter().chain(&[","]);
    while let Some(&token) = tokens.next() {
        match token {
            "::" => {}
            "as" => alias = tokens.next().map(|name| name.to_string()),
            "{" => open.push(path.len()),
            "," | "}" => {
                if path.len() > open[open.len() - 1] {
                    let name = path.iter().rfind(|&word| word != "self").cloned();
                    found.push((alias.take().or(name).unwrap(), path.clone()));
                }
                open.pop_if(|_| token == "}");
                path.truncate(open[open.len() - 1]);
            }
            word => path.push(word.to_owned()),
        }
    }
    found
}

impl Module {
    fn read(text: &str) -> Self {
        let (mut module, tokens, mut at) = (Self::default(), tokens(text), 0);
        while at < tokens.len() {
            let before = |distance: usize| tokens.get(at.wrapping_sub(distance)).copied().unwrap_or("");
            if tokens[at] == "use" && tokens[at + 1] != "<" && tokens[at + 2] != "=" {
                let end = at + tokens[at..].iter().position(|&token| token == ";").unwrap();
                let found = leaves(&tokens[at + 1..end]);
                let is_re_export = matches!(before(1), "pub" | ")") || before(2) == "pymodule_export";
                module.uses.extend(found.iter().filter(|_| !is_re_export).map(|(_, path)| path.clone()));
                module.imports.extend(found);
                at = end;
            } else if !matches!(before(1), "::" | "." | "mod" | "in") {
                let rest = tokens[at + 1..].chunks(2).take_while(|pair| pair[0] == "::").map(|pair| pair[1]);
                let path: Name = [tokens[at]].into_iter().chain(rest).map(str::to_owned).collect();
                let is_field = tokens.get(at + 1) == Some(&":");
                module
                    .uses
                    .extend((path.len() > 1 || module.imports.contains_key(&path[0]) && !is_field).then_some(path));
            }
            at += 1;
        }
        module
    }
}

impl Crate {
    fn read(folder: &Path, name: &[String], modules: &mut BTreeMap<Name, Module>) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let inner = if matches!(&*stem, "mod" | "lib") {
                name.to_vec()
            } else {
                [name, std::slice::from_ref(&stem)].concat()
            };
            if path.is_dir() && stem != "tests" {
                Self::read(&path, &inner, modules);
            } else if path.extension().is_some_and(|ending| ending == "rs")
                && !matches!(&*stem, "tests" | "testing" | "lasso" | "main")
            {
                modules.insert(inner, Module::read(&std::fs::read_to_string(path).unwrap()));
            }
        }
    }

    /// The module that defines what `path` names within `from`. That is `from` for another crate's.
    fn home(&self, from: &[String], path: &[String]) -> Name {
        let Some((first, rest)) = path.split_first() else { return from.to_vec() };
        let child = [from, &path[..1]].concat();
        match (first.as_str(), self.0[from].imports.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("self", _) => self.home(from, rest),
            ("super", _) => self.home(&from[..from.len().saturating_sub(1)], rest),
            (_, import) if self.0.contains_key(&child) && (import.is_none() || !rest.is_empty()) => {
                self.home(&child, rest)
            }
            (_, Some(import)) if import[0] != *first || self.0.contains_key(&child) => {
                self.home(from, &[import, rest].concat())
            }
            _ => from.to_vec(),
        }
    }

    fn dependencies(&self) -> BTreeMap<&Name, BTreeSet<Name>> {
        let homes = |name: &Name, module: &Module| {
            module.uses.iter().map(|path| self.home(name, path)).filter(|home| home != name).collect()
        };
        self.0.iter().map(|(name, module)| (name, homes(name, module))).collect()
    }

    /// Circles among the entries of each folder, where an inner folder counts as one entry. Every circle of files shows
    /// in the smallest folder that holds it.
    fn circles(&self) -> BTreeSet<Vec<String>> {
        let mut folders: BTreeMap<&[String], Graph> = BTreeMap::new();
        for (file, used) in self.dependencies() {
            for other in used {
                let shared = file.iter().zip(&other).take_while(|(left, right)| left == right).count();
                let entry = |name: &Name| name[..name.len().min(shared + 1)].join("/");
                folders.entry(&file[..shared]).or_default().entry(entry(file)).or_default().insert(entry(&other));
            }
        }
        folders.values().flat_map(|graph| graph.keys().filter_map(|start| shortest_circle(graph, start))).collect()
    }
}

/// What each entry of a folder uses.
type Graph = BTreeMap<String, BTreeSet<String>>;

/// The entries on it, sorted.
fn shortest_circle(graph: &Graph, start: &String) -> Option<Vec<String>> {
    let (mut ways, mut seen, mut next) = (vec![vec![start.clone()]], BTreeSet::new(), 0);
    while let Some(mut way) = ways.get(next).cloned() {
        for used in graph.get(&way[way.len() - 1]).into_iter().flatten().filter(|&used| seen.insert(used)) {
            if used == start {
                way.sort();
                return Some(way);
            }
            ways.push([&way[..], std::slice::from_ref(used)].concat());
        }
        next += 1;
    }
    None
}

fn crate_in(folder: &str) -> Crate {
    let mut modules = BTreeMap::new();
    Crate::read(Path::new(&project(folder)), &[], &mut modules);
    Crate(modules)
}

fn circles_of(files: &[(&str, &str)]) -> Vec<Vec<String>> {
    let module =
        |(name, text): &(&str, &str)| (name.split_terminator('/').map(str::to_owned).collect(), Module::read(text));
    Vec::from_iter(Crate(files.iter().map(module).collect()).circles())
}

#[test]
fn a_module_uses_only_those_above_it() {
    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.lines().take_while(|line| !line.starts_with("## ")).filter_map(|line| line.strip_prefix("| `"));
    let layers: Vec<Vec<&str>> = rows.map(|row| row.split("` |").next().unwrap().split("`, `").collect()).collect();
    let depth = |module: &str| layers.iter().position(|layer| layer.contains(&module)).expect(module);
    for (file, used) in crate_in("src").dependencies().into_iter().filter(|(file, _)| !file.is_empty()) {
        for other in used.iter().filter(|other| other[0] != file[0]) {
            assert!(depth(&other[0]) < depth(&file[0]), "{} uses {}", file.join("/"), other.join("/"));
        }
    }
}

#[test]
fn no_files_or_folders_import_each_other_in_a_circle() {
    let circles = Vec::from_iter(["src", "python/src"].into_iter().flat_map(|folder| crate_in(folder).circles()));
    assert!(circles.is_empty(), "{}", circles.iter().map(|circle| circle.join(", ") + "\n").collect::<String>());
}

#[test]
fn the_front_ends_never_ask_whether_a_model_is_built() {
    let questions = ["builds_whole", "if_built", "if_small", "at_hand", "can_grow"];
    let files = ["src/cli", "python/src"].into_iter().flat_map(|folder| std::fs::read_dir(project(folder)).unwrap());
    let texts = Vec::from_iter(
        files.map(|file| file.unwrap().path()).map(|path| (std::fs::read_to_string(&path).unwrap(), path)),
    );
    for (text, path) in &texts {
        let asked = tokens(text).into_iter().find(|token| questions.contains(token));
        assert!(asked.is_none(), "{} uses {asked:?}", path.display());
    }
    let library = ["src/model/mod.rs", "src/model/survey.rs", "src/model/exploration.rs", "src/check/checker.rs"];
    let library = String::from_iter(library.map(|file| std::fs::read_to_string(project(file)).unwrap()));
    assert!(
        questions.iter().all(|question| library.contains(&format!("fn {question}("))),
        "a question has been renamed"
    );
}

#[test]
fn a_circle_through_different_files_of_a_folder_is_found() {
    let files = [
        ("", "mod a; mod b;"),
        ("a", "use crate::b::low::Low; pub struct A;"),
        ("b", "pub mod low; mod high;"),
        ("b/low", "pub struct Low;"),
        ("b/high", "use crate::a::A;"),
    ];
    assert_eq!(circles_of(&files), [["a", "b"]]);
    assert!(circles_of(&files[..4]).is_empty());
}

#[test]
fn imports_are_followed_through_re_exports() {
    let files = [
        ("", "mod a; mod b; pub use b::{High as Top, go};"),
        ("a", "pub struct Low; fn f() { crate::Top::new('\"'); } // crate::b::other::f()"),
        ("b", "mod high; mod go; mod other; pub use high::High; pub use go::go;"),
        ("b/high", "use super::{go, other::{self, X}}; pub struct High;"),
        ("b/go", "pub fn go(_: crate::a::Low) { \"crate::b::other::f()\"; }"),
        ("b/other", "use std::fmt; pub struct X;"),
    ];
    assert_eq!(circles_of(&files), [["a", "b"]]);
}
