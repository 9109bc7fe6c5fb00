//! The parts of a program.

use crate::base::source::{Source, Span};
use crate::model::expression::{Expr, Index};
use crate::model::valuation::{Field, Layout};

pub(in crate::model) struct Update {
    pub probability: Expr,
    /// Constant assignments: a word, the bits that are set in it, and their values.
    pub fixed: Vec<(usize, u64, u64)>,
    pub computed: Vec<(Field, Expr, Span)>,
}

impl Update {
    /// Sets the bits of the variables that it assigns.
    pub fn mark_written(&self, words: &mut [u64]) {
        self.fixed.iter().for_each(|&(word, bits, _)| words[word] |= bits);
        self.computed.iter().for_each(|(field, ..)| words[field.word as usize] |= field.bits());
    }
}

pub(in crate::model) struct Command {
    pub span: Span,
    /// Commands of one port are alternatives, and a synchronisation takes one from each of its ports.
    pub port: u32,
    pub updates: Vec<Update>,
    /// The bits of a state that its probabilities depend on. Empty if there are none.
    pub probability_bits: Vec<u64>,
}

pub(in crate::model) enum Initial {
    State(Vec<u64>),
    Condition(Expr, Span),
}

/// One command of each port runs at once.
#[derive(Clone)]
pub(in crate::model) struct Synchronisation {
    pub ports: Vec<u32>,
    pub action: u32,
    /// Whether its commands have no action, or the system hides that.
    pub is_silent: bool,
    /// Whether two of the ports assign the same global variable.
    pub may_conflict: bool,
}

pub(in crate::model) struct Program {
    pub source: Source,
    pub is_chain: bool,
    pub layout: Layout,
    pub initial: Initial,
    /// Sorted by port.
    pub commands: Vec<Command>,
    pub guards: Index,
    /// The same guards, one per command.
    pub conditions: Vec<Expr>,
    /// Per port: the synchronisations that it comes first in.
    pub led_by: Vec<Vec<Synchronisation>>,
    /// The last is that of the self-loop which a deadlock gets.
    pub action_names: Vec<String>,
    /// As commands have them, even where they can never run.
    pub written_actions: Vec<String>,
}
