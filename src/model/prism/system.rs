//! Parallel composition: which commands run together, and under which name.

use crate::base::error::{Error, Result};
use crate::base::limits::MAX_NESTING;
use crate::base::source::Source;
use crate::base::suggest::hint;
use crate::base::{Interner, intern};
use crate::model::language::syntax::{ModelFile, Name, Process};
use crate::model::program::Synchronisation;
use indexmap::{IndexMap, IndexSet};

/// Renamings can multiply the ways in which an action synchronises.
const MAX_WAYS: usize = 1_000_000;

/// The commands of one module with one action. A command without an action has its own port.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Port<'a> {
    pub module: usize,
    pub action: Option<&'a str>,
    /// What a policy calls it.
    pub name: String,
}

/// The lists of ports that can perform each action. Hidden ones are under `None`. An action
/// without any list is still in the alphabet, and blocks its partners.
type Behaviour<'a> = IndexMap<Option<&'a str>, Vec<Vec<u32>>>;

struct Composer<'a> {
    source: &'a Source,
    file: &'a ModelFile,
    /// Per module: its behaviour, until the system uses it.
    unused: IndexMap<&'a str, Option<Behaviour<'a>>>,
    /// The actions that commands have, or that renamings have introduced so far.
    actions: IndexSet<&'a str>,
    depth: usize,
}

/// All synchronisations, and the names of their actions.
pub(super) fn compose<'a>(
    source: &'a Source,
    file: &'a ModelFile,
    ports: &IndexSet<Port<'a>>,
) -> Result<(Vec<Synchronisation>, Vec<String>)> {
    let mut modules = vec![Behaviour::new(); file.modules.len()];
    (0..).zip(ports).for_each(|(number, port)| modules[port.module].entry(port.action).or_default().push(vec![number]));
    let unused =
        file.modules.iter().map(|(name, _)| &source.text[name.clone()]).zip(modules.into_iter().map(Some)).collect();
    let actions = ports.iter().filter_map(|port| port.action).collect();
    let mut composer = Composer { source, file, unused, actions, depth: 0 };
    let all_modules =
        Process::Parallel(file.modules.iter().map(|(name, _)| Process::Module(name.clone())).collect(), None);
    let main = file.systems.iter().find(|(name, _)| name.is_none()).or(file.systems.first());
    let behaviour = composer.behaviour(main.map_or(&all_modules, |(_, process)| process))?;
    if let Some(module) = composer.unused.values().position(Option::is_some) {
        return Err(source.error(file.modules[module].0.clone(), "this module is missing from `system…endsystem`"));
    }
    let mut names = Interner::default();
    let mut synchronisations = Vec::new();
    for (action, ways) in behaviour {
        for way in ways {
            let name = action.unwrap_or(&ports[way[0] as usize].name);
            synchronisations.push(Synchronisation {
                action: intern(&mut names, name.to_owned()),
                is_silent: action.is_none(),
                ports: way,
                may_conflict: false,
            });
        }
    }
    Ok((synchronisations, names.into_iter().collect()))
}

impl<'a> Composer<'a> {
    fn text(&self, name: &Name) -> &'a str {
        &self.source.text[name.clone()]
    }

    /// A misspelt action would silently undo a synchronisation.
    fn action(&self, span: &Name) -> Result<&'a str> {
        let name = self.text(span);
        let unknown = || {
            self.source
                .error(span.clone(), format!("unknown action `{name}`{}", hint(name, self.actions.iter().copied())))
        };
        self.actions.get(name).copied().ok_or_else(unknown)
    }

    fn behaviour(&mut self, process: &Process) -> Result<Behaviour<'a>> {
        self.depth += 1;
        let behaviour = match process {
            Process::Module(name) => self.module(name),
            Process::Named(name) => self.named(name),
            Process::Parallel(parts, shared) => {
                parts.iter().enumerate().try_fold(Behaviour::new(), |left, (position, part)| {
                    let right = self.behaviour(part)?;
                    if position == 0 { Ok(right) } else { self.parallel(left, right, shared.as_deref()) }
                })
            }
            Process::Relabel(inner, changes) => {
                changes.iter().try_fold(self.behaviour(inner)?, |behaviour, pairs| self.relabel(behaviour, pairs))
            }
        };
        self.depth -= 1;
        behaviour
    }

    fn module(&mut self, span: &Name) -> Result<Behaviour<'a>> {
        let name = self.text(span);
        match self.unused.get_mut(name) {
            Some(behaviour) => behaviour
                .take()
                .ok_or_else(|| self.source.error(span.clone(), format!("the system uses `{name}` twice"))),
            None => Err(self
                .source
                .error(span.clone(), format!("unknown module `{name}`{}", hint(name, self.unused.keys().copied())))),
        }
    }

    fn named(&mut self, span: &Name) -> Result<Behaviour<'a>> {
        let name = self.text(span);
        match self.file.systems.iter().find(|(own, _)| own.as_ref().is_some_and(|own| self.text(own) == name)) {
            Some(_) if self.depth > MAX_NESTING => {
                Err(self.source.error(span.clone(), format!("the system \"{name}\" is part of itself")))
            }
            Some((_, process)) => self.behaviour(process),
            None => Err(self.source.error(span.clone(), format!("unknown system \"{name}\""))),
        }
    }

    fn parallel(
        &self,
        mut left: Behaviour<'a>,
        mut right: Behaviour<'a>,
        shared: Option<&[Name]>,
    ) -> Result<Behaviour<'a>> {
        let shared: IndexSet<Option<&str>> = match shared {
            Some(names) => names.iter().map(|name| self.action(name).map(Some)).collect::<Result<_>>()?,
            None => right.keys().copied().filter(|action| action.is_some() && left.contains_key(action)).collect(),
        };
        for action in shared {
            let partners = right.get_mut(&action).map(std::mem::take).unwrap_or_default();
            let Some(ways) = left.get_mut(&action) else { continue };
            if ways.len() * partners.len() > MAX_WAYS {
                return Err(Error::limit(format!(
                    "{}: an action synchronises in more than {MAX_WAYS} ways",
                    self.source.name
                )));
            }
            *ways =
                ways.iter().flat_map(|way| partners.iter().map(move |partner| [&way[..], partner].concat())).collect();
        }
        right.into_iter().for_each(|(action, ways)| left.entry(action).or_default().extend(ways));
        Ok(left)
    }

    fn relabel(&mut self, behaviour: Behaviour<'a>, pairs: &[(Name, Option<Name>)]) -> Result<Behaviour<'a>> {
        pairs.iter().try_for_each(|(old, _)| self.action(old).map(drop))?;
        let source = self.source;
        self.actions.extend(pairs.iter().filter_map(|(_, new)| Some(&source.text[new.clone()?])));
        let mut relabelled = Behaviour::new();
        for (action, ways) in behaviour {
            let change = pairs.iter().find(|(old, _)| Some(self.text(old)) == action);
            relabelled
                .entry(change.map_or(action, |(_, new)| new.as_ref().map(|new| self.text(new))))
                .or_default()
                .extend(ways);
        }
        Ok(relabelled)
    }
}
