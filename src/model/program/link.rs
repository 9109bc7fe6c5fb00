//! From a reader's commands to a program whose guards are indexed.

use super::commands::{Command, Initial, Program, Synchronisation};
use super::partners::tighten;
use crate::base::source::Source;
use crate::model::STAY;
use crate::model::expression::{Expr, Index};
use crate::model::valuation::Layout;

/// What a reader compiles a model to.
pub(in crate::model) struct Unlinked {
    pub source: Source,
    pub is_chain: bool,
    pub layout: Layout,
    pub initial: Initial,
    /// Each with its guard, in any order. Every port up to the greatest has at least one.
    pub commands: Vec<(Expr, Command)>,
    pub synchronisations: Vec<Synchronisation>,
    /// What the actions of the synchronisations are indices into.
    pub action_names: Vec<String>,
    /// As commands have them, even where they can never run.
    pub written_actions: Vec<String>,
}

impl Unlinked {
    pub fn link(self) -> Program {
        let Self { source, is_chain, layout, initial, mut commands, synchronisations, action_names, written_actions } =
            self;
        commands.sort_by_key(|(_, command)| command.port);
        let (mut guards, commands): (Vec<_>, Vec<_>) = commands.into_iter().unzip();
        let port_of = Vec::from_iter(commands.iter().map(|command| command.port));
        let ports = port_of.last().map_or(0, |&port| port as usize + 1);
        tighten(&mut guards, &port_of, &synchronisations, &layout);
        let mut led_by = vec![Vec::new(); ports];
        let mut written = vec![vec![0; layout.width()]; ports];
        for command in &commands {
            command.updates.iter().for_each(|update| update.mark_written(&mut written[command.port as usize]));
        }
        for mut synchronisation in synchronisations {
            let mut earlier = vec![0; layout.width()];
            for &port in &synchronisation.ports {
                for (earlier, bits) in earlier.iter_mut().zip(&written[port as usize]) {
                    synchronisation.may_conflict |= *earlier & bits != 0;
                    *earlier |= bits;
                }
            }
            led_by[synchronisation.ports[0] as usize].push(synchronisation);
        }

        let action_names = action_names.into_iter().chain([STAY.to_owned()]).collect();
        Program {
            source,
            is_chain,
            layout,
            initial,
            commands,
            guards: Index::new(&guards),
            conditions: guards,
            led_by,
            action_names,
            written_actions,
        }
    }
}
