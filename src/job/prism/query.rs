//! A model and a property for PRISM, with our own answer.

use super::output::Kind;
use crate::base::error::{Error, Result};
use crate::check::Answer;
use crate::ltl::Shape;
use crate::model::{Export, Form, Measure, Question, Span, Whole};
use crate::solve::{Direction, Probability, Quantity};

pub(crate) struct Query {
    pub(super) export: Export,
    pub(super) property: String,
    pub(super) kind: Kind,
    /// Whether PRISM may compute the probability of the negation, and subtract that from 1.
    pub(super) is_complemented: bool,
    /// The least and the greatest over the initial states. A truth is 0 or 1.
    pub(super) ours: [Quantity; 2],
}

impl Query {
    pub fn needs_formula() -> Error {
        Error::input("--diff-prism needs a formula, since PRISM does not read automata")
    }

    /// `operator` is `P`, `Pmax` or `Pmin`.
    pub fn for_probability(export: Export, operator: &str, ours: [&Probability; 2]) -> Result<Self> {
        let property = export.property(operator).ok_or_else(Self::needs_formula)?;
        let is_complemented = export.shape == Shape::OtherSimple || export.shape == Shape::Nested && operator == "Pmin";
        Ok(Self { export, property, kind: Kind::Probability, is_complemented, ours: ours.map(Quantity::from) })
    }

    /// A reward is asked in terms of the export, since PRISM has no `T` and a grid has other variables there.
    /// Anything else goes as its `text`.
    pub fn for_value(space: &Whole, question: &Question, text: &str, answer: &Answer) -> Result<Self> {
        let truth = answer.holds().map(|holds| [0; 2].map(|_| Quantity::exactly(u8::from(holds).into())));
        let (kind, ours) = truth.map_or((Kind::Number, answer.finding.ends()), |truth| (Kind::Truth, Some(truth)));
        let ours = ours.ok_or_else(|| Error::input("this property has no value to compare"))?;
        let query = |export, property| Ok(Self { export, property, kind, is_complemented: true, ours: ours.clone() });
        let Form::Operation(operation) = &question.form else { return query(space.export(None)?, text.to_owned()) };
        let (structure, span) = match &operation.measure {
            Measure::Reward(_, Span::Until(path)) if !path.nested.is_empty() => None,
            Measure::Reward(structure, span) if kind == Kind::Number => Some((structure, span)),
            _ => None,
        }
        .unzip();
        let mut export = space.export(if let Some(Span::Until(path)) = span { Some(&path.formula) } else { None })?;
        let span = match span {
            None => return query(export, text.to_owned()),
            Some(Span::Until(_)) => export.path.clone().unwrap_or_default(),
            Some(Span::Within(steps)) => format!("C<={steps}"),
            Some(Span::At(steps)) => format!("I={steps}"),
            Some(Span::Total) => "C".to_owned(),
            Some(Span::LongRun) => "S".to_owned(),
        };
        let (all, own) = (&space.definition.rewards, structure.and_then(Option::as_ref));
        let number =
            own.and_then(|own| all.iter().position(|known| std::sync::Arc::ptr_eq(known, own))).unwrap_or_else(|| {
                export.model += "\nrewards\n  true : 1;\nendrewards\n";
                all.len()
            });
        let side = if space.definition.is_chain {
            ""
        } else if operation.direction == Direction::Max {
            "max"
        } else {
            "min"
        };
        query(export, format!("R{{{}}}{side}=? [ {span} ]", number + 1))
    }
}
