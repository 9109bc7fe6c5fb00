//! From the syntax of a reward structure to its rule.

use crate::base::error::Result;
use crate::base::suggest::hint;
use crate::model::expression::{Expr, Index, Type};
use crate::model::language::scope::Resolver;
use crate::model::language::syntax::{RewardItem, RewardStructure};
use crate::model::program::Program;
use crate::model::rewards::{Item, RewardSource, Structure};
use std::sync::Arc;

/// An action is its own class, but all that have no name share this.
const SILENT: u32 = u32::MAX;
/// That of an action which can never run.
const BLOCKED: u32 = u32::MAX - 1;

pub(super) fn compile(structure: &RewardStructure, program: &Program, resolver: &mut Resolver) -> Arc<Structure> {
    let mut classes = vec![None; program.action_names.len()];
    for way in program.led_by.iter().flatten() {
        classes[way.action as usize] = Some(if way.is_silent { SILENT } else { way.action });
    }
    let items = structure.items.iter().map(|item| compile_item(item, program, resolver)).collect::<Result<Vec<_>>>();
    let rule = items.map(|items| {
        let (guards, items): (Vec<_>, _) = items.into_iter().unzip();
        RewardSource::Items(items, Index::new(&guards), classes)
    });
    Arc::new(Structure { name: structure.name.as_ref().map(|name| resolver.text(name).to_owned()), rule })
}

fn compile_item(item: &RewardItem, program: &Program, resolver: &mut Resolver) -> Result<(Expr, Item)> {
    if let Some(target) = item.target {
        return Err(resolver.error(target, "a reward that depends on the next state is not supported"));
    }
    let class = item.action.as_ref().map(|action| {
        let Some(span) = action else { return Ok(SILENT) };
        let (name, written) = (resolver.text(span), || program.written_actions.iter().map(String::as_str));
        match program.action_names[..program.action_names.len() - 1].iter().position(|known| known == name) {
            Some(action) => Ok(action as u32),
            None if written().any(|known| known == name) => Ok(BLOCKED),
            None => {
                Err(resolver.source.error(span.clone(), format!("unknown action `{name}`{}", hint(name, written()))))
            }
        }
    });
    let (class, place) = (class.transpose()?, resolver.source.place(resolver.terms[item.amount].span.start));
    Ok((
        resolver.typed(item.guard, Type::Bool)?,
        Item { class, amount: resolver.typed(item.amount, Type::Real)?, place },
    ))
}
