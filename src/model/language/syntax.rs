//! Models and properties as they are written.

use crate::base::source::Span;
use crate::model::expression::{Comparison, Operator, Type};
use crate::solve::Direction;

/// An expression, as an index into [`Terms`].
pub(in crate::model) type TermId = usize;

/// A name, as its place in the source.
pub(in crate::model) type Name = Span;

pub(in crate::model) enum Term {
    Boolean(bool),
    Number,
    Name,
    Label(Name),
    Not(TermId),
    Negate(TermId),
    /// A conjunction (true) or a disjunction.
    Junction(bool, Vec<TermId>),
    Implies(TermId, TermId),
    Iff(TermId, TermId),
    Compare(Comparison, TermId, TermId),
    Chain(Vec<TermId>, Vec<Operator>),
    /// Conditions, and one value more.
    Cases(Vec<TermId>, Vec<TermId>),
    /// Of a function by its name, which a renaming may change, or of `^`.
    Call(Name, Vec<TermId>),
    /// Compares the number of true operands with 1.
    Count(Comparison, Vec<TermId>),
    Temporal(Box<Temporal>),
    /// `P`, `R`, `T` or `S`.
    Operation(Box<OperationTerm>),
    /// `A` (true) or `E`, with its path formula.
    Quantified(bool, TermId),
    /// Of a value, over the states that satisfy a condition, or else over all.
    Filter(Filter, TermId, Option<TermId>),
    /// PRISM's filter `store`, whose result is the value itself.
    Stored(TermId, Option<TermId>),
    /// An operator of the property language that we do not check, by its description.
    Unsupported(&'static str),
}

/// The least and the greatest, each with what to add to it. That is not 0 for a strict bound.
pub(in crate::model) type Bounds = [Option<(TermId, i32)>; 2];

pub(in crate::model) struct Temporal {
    /// One of `XFGUWR`.
    pub operator: char,
    pub steps: Bounds,
    pub budgets: Vec<(StructureTerm, Bounds)>,
    pub operands: Vec<TermId>,
}

#[derive(Clone)]
pub(in crate::model) enum StructureTerm {
    First,
    Named(Name),
    Numbered(TermId),
    /// Each step counts 1.
    Steps,
}

pub(in crate::model) enum SpanTerm {
    Until(TermId),
    /// With what to add to it.
    Within(TermId, i32),
    At(TermId),
    Total,
    LongRun,
}

pub(in crate::model) enum MeasureTerm {
    Probability(TermId),
    Steady(TermId),
    Reward(StructureTerm, SpanTerm),
}

pub(in crate::model) struct OperationTerm {
    pub direction: Option<Direction>,
    pub threshold: Option<(Comparison, TermId)>,
    pub measure: MeasureTerm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filter {
    Extreme(Direction),
    /// The states that have the extreme.
    AtExtreme(Direction),
    Count,
    Sum,
    Average,
    First,
    Range,
    /// For all states (true), or for some.
    Quantifier(bool),
    State,
    /// With the zeros (true), or without.
    Print(bool),
}

impl Term {
    pub fn operands(&self) -> impl Iterator<Item = TermId> + '_ {
        let (pair, first, second): (_, &[TermId], &[TermId]) = match self {
            Self::Boolean(_) | Self::Number | Self::Name | Self::Label(_) | Self::Unsupported(_) => {
                ([None; 2], &[], &[])
            }
            Self::Not(operand) | Self::Negate(operand) | Self::Quantified(_, operand) => {
                ([Some(*operand), None], &[], &[])
            }
            Self::Implies(left, right) | Self::Iff(left, right) | Self::Compare(_, left, right) => {
                ([Some(*left), Some(*right)], &[], &[])
            }
            Self::Junction(_, list) | Self::Chain(list, _) | Self::Call(_, list) | Self::Count(_, list) => {
                ([None; 2], list, &[])
            }
            Self::Cases(conditions, values) => ([None; 2], conditions, values),
            Self::Temporal(temporal) => ([None; 2], &temporal.operands, &[]),
            Self::Filter(_, value, states) | Self::Stored(value, states) => ([Some(*value), *states], &[], &[]),
            Self::Operation(operation) => match operation.measure {
                MeasureTerm::Probability(inner)
                | MeasureTerm::Steady(inner)
                | MeasureTerm::Reward(_, SpanTerm::Until(inner) | SpanTerm::Within(inner, _) | SpanTerm::At(inner)) => {
                    ([Some(inner), operation.threshold.map(|(_, bound)| bound)], &[], &[])
                }
                MeasureTerm::Reward(..) => ([operation.threshold.map(|(_, bound)| bound), None], &[], &[]),
            },
        };
        pair.into_iter().flatten().chain(first.iter().chain(second).copied())
    }
}

pub(in crate::model) struct Located {
    pub term: Term,
    pub span: Span,
    pub height: u32,
    /// Whether a label or a temporal operator is in it.
    pub has_structure: bool,
}

/// Flat, so that no depth can overflow the stack on a drop. Operands come first.
pub(in crate::model) type Terms = Vec<Located>;

#[derive(Clone, Copy)]
pub(in crate::model) enum Meaning {
    Constant(Type, Option<TermId>),
    Formula(TermId),
}

/// What a model and a property file can both declare.
#[derive(Default)]
pub(in crate::model) struct Declarations {
    pub names: Vec<(Name, Meaning)>,
    pub labels: Vec<(Name, TermId)>,
}

pub(in crate::model) enum Domain {
    Boolean,
    Range(TermId, TermId),
    Unbounded,
}

pub(in crate::model) struct Variable {
    pub name: Name,
    pub domain: Domain,
    pub initial: Option<TermId>,
}

pub(in crate::model) struct Update {
    pub probability: Option<TermId>,
    pub assignments: Vec<(Name, TermId)>,
}

pub(in crate::model) struct Command {
    pub span: Span,
    pub action: Option<Name>,
    pub guard: TermId,
    pub updates: Vec<Update>,
}

pub(in crate::model) enum Body {
    Own(Vec<Variable>, Vec<Command>),
    Renamed(Name, Vec<(Name, Name)>),
}

pub(in crate::model) enum Process {
    Module(Name),
    /// Another `system` block.
    Named(Name),
    /// Synchronised on the given actions, or else on all that the parts share.
    Parallel(Vec<Process>, Option<Vec<Name>>),
    /// Hides the actions that get no new name. Each list applies at once, and the lists in turn.
    Relabel(Box<Process>, Vec<Vec<(Name, Option<Name>)>>),
}

pub(in crate::model) struct RewardItem {
    /// Unless it is for a state: its action, if it has one.
    pub action: Option<Option<Name>>,
    pub guard: TermId,
    /// Storm's condition on the state that the step leads to.
    pub target: Option<TermId>,
    pub amount: TermId,
}

pub(in crate::model) struct RewardStructure {
    pub name: Option<Name>,
    pub items: Vec<RewardItem>,
}

#[derive(Default)]
pub(in crate::model) struct ModelFile {
    pub is_chain: bool,
    pub declarations: Declarations,
    pub globals: Vec<Variable>,
    pub modules: Vec<(Name, Body)>,
    pub initial: Option<TermId>,
    pub rewards: Vec<RewardStructure>,
    pub systems: Vec<(Option<Name>, Process)>,
}
