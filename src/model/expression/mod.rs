//! Typed expressions over packed states, simplified as they are built.

mod evaluate;
mod exact;
mod index;
mod operators;
mod partial;
mod real;

use super::valuation::Field;
use crate::base::number::{Rational, to_float};
pub(crate) use exact::Approximation;
pub(crate) use index::Found;
pub(crate) use operators::{Comparison, Fault, Function, Operator, Semantics, Type};
use real::PRECISIONS;
pub(crate) use real::Real;
use std::sync::Arc;

/// Longer disjunctions and case distinctions are searched through an [`Index`].
const LONG_LIST: usize = 32;

pub(crate) type Index = index::Index<Expr>;

type Predicate = dyn Fn(&[u64]) -> Result<bool, Fault> + Send + Sync;

struct RealConstant {
    /// As PRISM computes it.
    double: f64,
    enclosure: Result<Real, Fault>,
    /// Where more bits would give a tighter enclosure.
    definition: Option<Expr>,
}

enum Kind {
    /// Booleans are 0 and 1.
    Int(i32),
    Real(Box<RealConstant>),
    Variable(Field),
    Within(Field, i32, i32),
    /// A label that no expression defines.
    Predicate(Box<Predicate>),
    Not(Expr),
    All(Vec<Expr>),
    Any(Vec<Expr>, Option<Box<Index>>),
    Compare(Comparison, Expr, Expr),
    /// Operands, and the operator before each but the first.
    Chain(Vec<Expr>, Vec<Operator>),
    /// Conditions, and one value more.
    Cases(Vec<Expr>, Vec<Expr>, Option<Box<Index>>),
    Call(Function, Vec<Expr>),
}

impl Kind {
    fn operands(&self) -> impl Iterator<Item = &Expr> {
        let (first, second): (&[Expr], &[Expr]) = match self {
            Self::Real(constant) => (constant.definition.as_slice(), &[]),
            Self::Int(_) | Self::Variable(_) | Self::Within(..) | Self::Predicate(_) => (&[], &[]),
            Self::Not(operand) => (std::slice::from_ref(operand), &[]),
            Self::Compare(_, left, right) => (std::slice::from_ref(left), std::slice::from_ref(right)),
            Self::All(list) | Self::Any(list, _) | Self::Chain(list, _) | Self::Call(_, list) => (list, &[]),
            Self::Cases(conditions, values, _) => (conditions, values),
        };
        first.iter().chain(second)
    }
}

/// What an expression's value depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    Nothing,
    One(Field),
    /// In the order of their numbers.
    Two(Field, Field),
    /// With the highest variable among them.
    Several(u32),
}

impl Reads {
    fn last(self) -> Option<u32> {
        match self {
            Self::Nothing => None,
            Self::One(field) | Self::Two(_, field) => Some(field.variable),
            Self::Several(last) => Some(last),
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            _ if self == other => self,
            (Self::One(left), Self::One(right)) if left.variable < right.variable => Self::Two(left, right),
            (Self::One(left), Self::One(right)) => Self::Two(right, left),
            (Self::One(one), two @ Self::Two(left, right)) | (two @ Self::Two(left, right), Self::One(one))
                if one == left || one == right =>
            {
                two
            }
            _ => Self::Several(self.last().max(other.last()).unwrap_or(0)),
        }
    }
}

struct Subexpression {
    kind: Kind,
    value_type: Type,
    semantics: Semantics,
    reads: Reads,
    depth: u32,
    /// Operations, with shared parts counted each time.
    size: u32,
}

impl Drop for Subexpression {
    fn drop(&mut self) {
        // Whichever thread drops a deep expression must have the stack for it.
        if self.depth > 64 {
            let kind = std::mem::replace(&mut self.kind, Kind::Int(0));
            stacker::maybe_grow(128 << 10, 4 << 20, || drop(kind));
        }
    }
}

/// The constructors expect operands of the right types.
#[derive(Clone)]
pub(crate) struct Expr(Arc<Subexpression>);

impl Expr {
    fn node(kind: Kind, value_type: Type) -> Self {
        Self::under(Semantics::Doubles, kind, value_type)
    }

    fn under(semantics: Semantics, kind: Kind, value_type: Type) -> Self {
        let mut reads = match kind {
            Kind::Variable(field) | Kind::Within(field, ..) => Reads::One(field),
            Kind::Predicate(_) => Reads::Several(u32::MAX),
            _ => Reads::Nothing,
        };
        let (mut depth, mut size) = (0, 1u32);
        for Self(operand) in kind.operands() {
            (reads, depth, size) =
                (reads.and(operand.reads), depth.max(operand.depth + 1), size.saturating_add(operand.size));
        }
        Self(Arc::new(Subexpression { kind, value_type, semantics, reads, depth, size }))
    }

    /// A constant that cannot be evaluated stays as it is, and fails only where it is used.
    fn folded(self) -> Self {
        if !self.is_constant() {
            return self;
        }
        let real = |double: f64| {
            let enclosure = self.enclose(&[], PRECISIONS[0]);
            let definition = matches!(enclosure, Ok(Real::Between(..)) | Err(Fault::Undecided)).then(|| self.clone());
            Kind::Real(Box::new(RealConstant { double, enclosure, definition }))
        };
        let kind = match self.value_type() {
            Type::Real => self.real(&[]).map(real),
            _ => self.int(&[]).map(Kind::Int),
        };
        let value_type = self.value_type();
        kind.map_or(self, |kind| Self::node(kind, value_type))
    }

    pub fn boolean(value: bool) -> Self {
        Self::node(Kind::Int(value.into()), Type::Bool)
    }

    pub fn integer(value: i32) -> Self {
        Self::node(Kind::Int(value), Type::Int)
    }

    pub fn fraction(value: Rational) -> Self {
        let constant =
            RealConstant { double: to_float(&value), enclosure: Ok(Real::Fraction(value)), definition: None };
        Self::node(Kind::Real(Box::new(constant)), Type::Real)
    }

    pub fn variable(field: Field) -> Self {
        if field.is_boolean {
            Self::node(Kind::Within(field, 1, 1), Type::Bool)
        } else {
            Self::node(Kind::Variable(field), Type::Int)
        }
    }

    pub fn within(field: Field, low: i32, high: i32) -> Self {
        Self::node(Kind::Within(field, low, high), Type::Bool)
    }

    pub fn predicate(holds: impl Fn(&[u64]) -> Result<bool, Fault> + Send + Sync + 'static) -> Self {
        Self::node(Kind::Predicate(Box::new(holds)), Type::Bool)
    }

    /// The same number, typed as real.
    pub fn into_real(self) -> Self {
        Self::node(Kind::Chain(vec![self], Vec::new()), Type::Real).folded()
    }

    pub fn not(self) -> Self {
        match self.0.kind {
            Kind::Within(field, low, high) if field.is_boolean && low == high => {
                Self::node(Kind::Within(field, 1 - low, 1 - low), Type::Bool)
            }
            _ => Self::node(Kind::Not(self), Type::Bool).folded(),
        }
    }

    /// A conjunction (`unit` true) or a disjunction.
    pub fn junction(unit: bool, operands: Vec<Self>) -> Self {
        let mut list = Vec::with_capacity(operands.len());
        for operand in operands {
            match (&operand.0.kind, unit) {
                (&Kind::Int(value), _) if (value == 1) == unit => {}
                (Kind::Int(_), _) => return operand,
                (Kind::All(inner), true) | (Kind::Any(inner, _), false) if inner.len() <= LONG_LIST => {
                    list.extend_from_slice(inner)
                }
                _ => list.push(operand),
            }
        }
        if list.len() <= 1 {
            return list.pop().unwrap_or_else(|| Self::boolean(unit));
        }
        let index = if unit { None } else { index_if_long(&list) };
        Self::node(if unit { Kind::All(list) } else { Kind::Any(list, index) }, Type::Bool).folded()
    }

    pub fn compare(comparison: Comparison, left: Self, right: Self, semantics: Semantics) -> Self {
        let Comparison { less, equal, greater } = comparison;
        match (&left.0.kind, &right.0.kind) {
            (Kind::Int(_), Kind::Variable(_)) => {
                Self::compare(Comparison { less: greater, equal, greater: less }, right, left, semantics)
            }
            (&Kind::Variable(field), &Kind::Int(value)) if !(less && greater) => {
                let low = if less { Some(field.low) } else { value.checked_add((!equal).into()) };
                let high = if greater { Some(field.high) } else { value.checked_sub((!equal).into()) };
                low.zip(high).map_or_else(
                    || Self::boolean(false),
                    |(low, high)| Self::node(Kind::Within(field, low, high), Type::Bool),
                )
            }
            _ => Self::under(semantics, Kind::Compare(comparison, left, right), Type::Bool).folded(),
        }
    }

    pub fn chain(operands: Vec<Self>, operators: Vec<Operator>, semantics: Semantics) -> Self {
        let value_type = if operators.contains(&Operator::Divide) { Type::Real } else { common_type(&operands) };
        Self::under(semantics, Kind::Chain(operands, operators), value_type).folded()
    }

    pub fn cases(conditions: Vec<Self>, values: Vec<Self>, semantics: Semantics) -> Self {
        let (value_type, index) = (common_type(&values), index_if_long(&conditions));
        Self::under(semantics, Kind::Cases(conditions, values, index), value_type).folded()
    }

    pub fn call(function: Function, arguments: Vec<Self>, semantics: Semantics) -> Self {
        let value_type = match function {
            Function::Min | Function::Max | Function::Pow => common_type(&arguments),
            Function::Log => Type::Real,
            _ => Type::Int,
        };
        Self::under(semantics, Kind::Call(function, arguments), value_type).folded()
    }

    pub fn value_type(&self) -> Type {
        self.0.value_type
    }

    pub fn is_constant(&self) -> bool {
        self.0.reads == Reads::Nothing
    }

    pub fn depth(&self) -> usize {
        self.0.depth as usize
    }

    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    /// Whether a part of it may read bits that [`mark_variables`](Self::mark_variables) does not know of.
    pub fn has_predicate(&self) -> bool {
        self.0.reads.last() == Some(u32::MAX)
    }

    /// Whether it only compares integer variables and constants, and so has a value in every state.
    fn cannot_fail(&self) -> bool {
        !matches!(self.0.kind, Kind::Real(_) | Kind::Predicate(_) | Kind::Chain(..) | Kind::Cases(..) | Kind::Call(..))
            && self.0.kind.operands().all(Self::cannot_fail)
    }

    /// The conjuncts `!a` and `!b` of `!(a | b)`, which an index may tabulate where the whole reads too much.
    fn negated_disjuncts(&self) -> Option<impl Iterator<Item = Self>> {
        let Kind::Not(operand) = &self.0.kind else { return None };
        let Kind::Any(list, None) = &operand.0.kind else { return None };
        Some(list.iter().cloned().map(Self::not))
    }

    /// Sets the bits of the variables that it reads.
    pub fn mark_variables(&self, words: &mut [u64]) {
        match self.0.reads {
            Reads::Nothing => {}
            Reads::One(field) => words[field.word as usize] |= field.bits(),
            Reads::Two(..) | Reads::Several(_) => {
                self.0.kind.operands().for_each(|operand| operand.mark_variables(words))
            }
        }
    }
}

impl index::Condition for Expr {
    fn conjuncts(&self) -> Option<Vec<Self>> {
        let list = match &self.0.kind {
            Kind::All(list) => list,
            Kind::Int(truth) => return (*truth == 1).then(Vec::new),
            _ => std::slice::from_ref(self),
        };
        // An index tests tabulated conjuncts first, and that must not hide the fault of an earlier one.
        let (mut conjuncts, mut is_safe) = (Vec::with_capacity(list.len()), true);
        for conjunct in list {
            is_safe = is_safe && conjunct.cannot_fail();
            match conjunct.negated_disjuncts().filter(|_| is_safe) {
                Some(parts) => conjuncts.extend(parts),
                None => conjuncts.push(conjunct.clone()),
            }
        }
        Some(conjuncts)
    }

    #[inline]
    fn test(&self, state: &[u64]) -> Result<bool, Fault> {
        self.holds(state)
    }

    fn variables(&self) -> Option<(Field, Option<Field>)> {
        match self.0.reads {
            Reads::One(field) => Some((field, None)),
            Reads::Two(first, second) => Some((first, Some(second))),
            Reads::Nothing | Reads::Several(_) => None,
        }
    }

    fn required_value(&self) -> Option<(Field, i32)> {
        if let Kind::Within(field, low, high) = self.0.kind { (low == high).then_some((field, low)) } else { None }
    }
}

fn index_if_long(conditions: &[Expr]) -> Option<Box<Index>> {
    (conditions.len() > LONG_LIST).then(|| Box::new(Index::new(conditions)))
}

fn common_type(operands: &[Expr]) -> Type {
    operands
        .iter()
        .map(Expr::value_type)
        .reduce(|common, next| if next == Type::Real { next } else { common })
        .unwrap_or(Type::Int)
}
