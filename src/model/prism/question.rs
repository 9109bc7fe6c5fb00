//! What a property asks of a model.

use crate::base::message::Place;
use crate::base::number::Rational;
use crate::ltl::Formula;
use crate::model::expression::{Comparison, Expr, Function, Operator};
pub(crate) use crate::model::language::syntax::Filter;
use crate::model::rewards::Structure;
use crate::solve::Direction;
use std::ops::Bound;
use std::sync::Arc;

pub(crate) struct Property {
    pub name: Option<String>,
    pub text: String,
    pub place: Place,
    pub asked: Asked,
    /// Where a name in it may not mean what was meant.
    pub warnings: Vec<String>,
}

pub(crate) enum Asked {
    Probability(Query),
    /// With its text, in which the definitions of its file are written out.
    Value(Question, String),
    /// The kind of property that it is.
    Unsupported(&'static str),
}

impl Property {
    /// The bound of its outermost operator.
    pub fn threshold(&self) -> Option<&Rational> {
        let threshold = match &self.asked {
            Asked::Probability(query) => &query.threshold,
            Asked::Value(Question { form: Form::Operation(operation), .. }, _) => &operation.threshold,
            _ => return None,
        };
        threshold.as_ref().map(|(_, bound)| bound)
    }

    pub fn query(&self) -> Option<&Query> {
        if let Asked::Probability(query) = &self.asked { Some(query) } else { None }
    }

    /// Whether it is true or false. One that is not supported may be, unless it is plainly one `=?` operator.
    pub fn may_be_truth(&self) -> bool {
        match &self.asked {
            Asked::Probability(query) => query.threshold.is_some(),
            Asked::Value(question, _) => question.is_truth,
            Asked::Unsupported(_) => !is_one_query(&self.text),
        }
    }
}

/// Whether the text is an operator with `=?`, whose bracket closes only at the end.
fn is_one_query(text: &str) -> bool {
    let Some((head, rest)) = text.split_once('[') else { return false };
    let mut depth = 1;
    let end = rest.find(|character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        depth == 0
    });
    let head = head.replace(char::is_whitespace, "");
    head.strip_suffix("=?").is_some_and(|operator| !operator.contains(['<', '>', '=']))
        && end.is_some_and(|end| rest[end + 1..].trim().is_empty())
}

/// The probability of a formula over the model's own atoms, perhaps to be compared.
pub(crate) struct Query {
    pub formula: Formula,
    pub direction: Direction,
    pub threshold: Option<(Comparison, Rational)>,
}

/// Anything that has a value in each state.
pub(crate) struct Question {
    pub form: Form,
    /// Or else it is a number.
    pub is_truth: bool,
    pub place: Place,
}

pub(crate) enum Form {
    /// With no operator in it.
    Plain(Expr),
    Operation(Box<Operation>),
    /// Whether all paths (true) satisfy a formula, or some path does.
    Quantified(bool, Box<Path>),
    /// Of a value, over the states that satisfy a condition.
    Filter(Filter, Box<[Question; 2]>),
    Not(Box<Question>),
    /// A conjunction (true) or a disjunction.
    Junction(bool, Vec<Question>),
    Compare(Comparison, Box<[Question; 2]>),
    Chain(Vec<Question>, Vec<Operator>),
    /// Conditions, and one value more.
    Cases(Vec<Question>, Vec<Question>),
    Call(Function, Vec<Question>),
}

pub(crate) struct Operation {
    pub measure: Measure,
    pub direction: Direction,
    pub threshold: Option<(Comparison, Rational)>,
}

pub(crate) enum Measure {
    /// If it has budgets, the formula is one temporal operator over conditions on states.
    Probability(Path, Vec<Budget>),
    /// Without a structure, each step counts 1.
    Reward(Option<Arc<Structure>>, Span),
    /// The share of the time in the long run.
    Steady(Question),
}

/// A formula, and those of its atoms that the model cannot read.
pub(crate) struct Path {
    pub formula: Formula,
    pub nested: Vec<(String, Question)>,
}

/// The operator looks only at the times at which so much has been earned.
pub(crate) struct Budget {
    /// Without one, each step counts 1.
    pub structure: Option<Arc<Structure>>,
    pub range: (Bound<Rational>, Bound<Rational>),
}

/// Which steps of a run count.
pub(crate) enum Span {
    /// Those until a co-safe formula is settled.
    Until(Path),
    Within(usize),
    At(usize),
    Total,
    LongRun,
}
