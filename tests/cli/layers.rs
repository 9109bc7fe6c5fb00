//! The modules keep to the table in `docs/architecture.md`.

use crate::support::project;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")].into_iter().filter(|file| file.exists()).collect(),
    }
}

#[test]
fn a_module_uses_only_those_above_it() {
    let page = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let rows = page.lines().take_while(|line| !line.starts_with("## ")).filter_map(|line| line.strip_prefix("| `"));
    let layers: Vec<Vec<&str>> = rows.map(|row| row.split("` |").next().unwrap().split("`, `").collect()).collect();
    assert!(layers.len() > 5);
    for (depth, module) in
        layers.iter().enumerate().flat_map(|(depth, layer)| layer.iter().map(move |module| (depth, module)))
    {
        let files = sources(Path::new(&project(&format!("src/{module}"))));
        assert!(!files.is_empty(), "{module}");
        for file in files {
            let text = std::fs::read_to_string(&file).unwrap();
            for other in layers[depth..].iter().flatten().filter(|&other| other != module) {
                assert!(!text.contains(&format!("crate::{other}::")), "{} uses {other}", file.display());
            }
        }
    }
}
