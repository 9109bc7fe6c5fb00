//! Warnings for a name that stands for two things, of which a user of the name gets only one.

use crate::base::source::Source;
use crate::model::expression::Type;
use crate::model::language::Scope;
use crate::model::language::syntax::{Meaning, ModelFile, Name, Term, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each name that has come before.
fn repeated<'a>(source: &'a Source, names: impl Iterator<Item = &'a Name>) -> impl Iterator<Item = (usize, &'a str)> {
    let mut seen = FxHashSet::default();
    names.map(|name| (name.start, &source.text[name.clone()])).filter(move |&(_, name)| !seen.insert(name))
}

pub(super) fn in_model(source: &Source, file: &ModelFile, terms: &Terms, scope: &Scope) -> Vec<String> {
    let rewards = repeated(source, file.rewards.iter().filter_map(|structure| structure.name.as_ref()));
    let systems = repeated(source, file.systems.iter().filter_map(|(name, _)| name.as_ref()));
    let mut warnings = Vec::new();
    for (kind, (at, name)) in rewards.map(|each| ("reward structure", each)).chain(systems.map(|each| ("system", each)))
    {
        warnings.push(source.warning(at, format!("there already is a {kind} \"{name}\", and the name means that one")));
    }
    let bare = |term: TermId| source.text[terms[term].span.clone()].replace(char::is_whitespace, "");
    let formulas: FxHashMap<&str, TermId> = (file.declarations.names.iter())
        .filter_map(|(name, meaning)| match *meaning {
            Meaning::Formula(body) => Some((&source.text[name.clone()], body)),
            Meaning::Constant(..) => None,
        })
        .collect();
    for (span, body) in &file.declarations.labels {
        let name = &source.text[span.clone()];
        let is_boolean = matches!(scope.names.get(name), Some(Ok(value)) if value.value_type() == Type::Bool);
        let is_the_same = || {
            let body = bare(*body);
            [name.to_owned(), format!("{name}=true")].contains(&body)
                || formulas.get(name).is_some_and(|&formula| bare(formula) == body)
        };
        if is_boolean && !is_the_same() {
            let advice = format!("in an LTL formula, `{name}` is the label and \"({name})\" is the other");
            let clash = format!("the label \"{name}\" has the name of a Boolean variable, constant or formula");
            warnings.push(source.warning(span.start, format!("{clash}; {advice}")));
        }
    }
    warnings
}

/// The names of a file's properties.
pub(super) struct PropertyNames<'a> {
    source: &'a Source,
    /// Where each stands first.
    first: FxHashMap<&'a str, usize>,
}

impl<'a> PropertyNames<'a> {
    pub fn new(source: &'a Source, names: impl DoubleEndedIterator<Item = &'a Name>) -> Self {
        Self { source, first: names.rev().map(|name| (&source.text[name.clone()], name.start)).collect() }
    }

    /// For the property with the name `own` and the term `root`.
    pub fn warnings(
        &self,
        own: Option<&Name>,
        terms: &Terms,
        root: TermId,
        is_label: impl Fn(&str) -> bool,
    ) -> Vec<String> {
        let (source, mut warnings) = (self.source, Vec::new());
        let own = own.map(|name| (name.start, &source.text[name.clone()]));
        if let Some((at, name)) = own.filter(|&(at, name)| self.first[name] != at) {
            let message = format!("there already is a property \"{name}\"; within a property, the name means the last");
            warnings.push(source.warning(at, message));
        }
        // Within a property its own name can only mean the label.
        let (mut waiting, mut named) = (vec![root], FxHashSet::from_iter(own.map(|(_, name)| name)));
        while let Some(term) = waiting.pop() {
            waiting.extend(terms[term].term.operands());
            let Term::Label(span) = &terms[term].term else { continue };
            let name = &source.text[span.clone()];
            if self.first.contains_key(name) && is_label(name) && named.insert(name) {
                let message = format!("\"{name}\" is both a label and a property, and here it means the label");
                warnings.push(source.warning(span.start, message));
            }
        }
        warnings
    }
}
