//! Path formulas of properties, as formulas whose atoms the model can read without the property file.

use crate::base::error::Result;
use crate::base::limits::{MAX_ATOMS, MAX_NESTING};
use crate::ltl::{Binary, Formula, Node, Unary, Window};
use crate::model::Definition;
use crate::model::expression::Type;
use crate::model::language::scope::Resolver;
use crate::model::language::syntax::{Meaning, MeasureTerm, Temporal, Term, TermId};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Definitions that each use the one before twice grow exponentially when they are written out.
const MAX_EXPANSION: usize = 50_000_000;

pub(super) struct Writer<'a> {
    pub resolver: Resolver<'a>,
    pub model: &'a Definition,
    /// The properties whose name is not that of a label.
    named: FxHashMap<&'a str, TermId>,
    /// Per term: whether an operator of the property language, or the name of a property, is in it.
    pub has_operator: Vec<bool>,
    formula: Formula,
    /// Its atoms with such an operator.
    nested: IndexMap<String, TermId>,
    /// The size of all that has been written out.
    written: usize,
}

impl<'a> Writer<'a> {
    pub fn new(resolver: Resolver<'a>, model: &'a Definition, named: impl Iterator<Item = (&'a str, TermId)>) -> Self {
        let is_label =
            |name: &str| model.scope.labels.contains_key(name) || resolver.declared_labels.contains_key(name);
        let named = named.filter(|(name, _)| !is_label(name)).collect();
        let mut writer = Self {
            resolver,
            model,
            named,
            has_operator: Vec::new(),
            formula: Formula::empty(),
            nested: IndexMap::new(),
            written: 0,
        };
        for (term, located) in writer.resolver.terms.iter().enumerate() {
            let is_one =
                matches!(located.term, Term::Operation(_) | Term::Quantified(..) | Term::Filter(..) | Term::Stored(..))
                    || writer.referred(term).is_some();
            writer.has_operator.push(is_one || located.term.operands().any(|operand| writer.has_operator[operand]));
        }
        writer
    }

    /// The property that a term names.
    pub fn referred(&self, term: TermId) -> Option<TermId> {
        let Term::Label(name) = &self.resolver.terms[term].term else { return None };
        self.named.get(self.resolver.text(name)).copied()
    }

    /// The kind of the first part that cannot be checked. `referrers` are the names that have led here.
    pub fn unsupported(
        &mut self,
        term: TermId,
        referrers: &mut Vec<TermId>,
        depth: usize,
    ) -> Result<Option<&'static str>> {
        self.account(term, depth, 0)?;
        let terms = self.resolver.terms;
        let mut operands = Vec::from_iter(terms[term].term.operands());
        match &terms[term].term {
            Term::Unsupported(kind) => return Ok(Some(kind)),
            Term::Temporal(temporal) if !temporal.budgets.is_empty() => {
                return Ok(Some("reward bounds within a larger formula"));
            }
            &Term::Quantified(_, path) if matches!(&terms[path].term, Term::Temporal(it) if !it.budgets.is_empty()) => {
                return Ok(Some("reward bounds within `A` and `E`"));
            }
            Term::Operation(operation) => {
                if let MeasureTerm::Probability(path) = operation.measure
                    && let Term::Temporal(temporal) = &terms[path].term
                    && !temporal.operands.iter().any(|&operand| self.is_temporal(operand))
                {
                    operands = temporal.operands.clone();
                }
            }
            _ if referrers.contains(&term) => {
                return Err(self.resolver.error(term, "this property is defined in terms of itself"));
            }
            _ => operands.extend(self.referred(term)),
        }
        let outer = referrers.len();
        if self.referred(term).is_some() {
            self.account(term, depth, MAX_EXPANSION / 100_000)?;
            referrers.push(term);
        }
        let found =
            operands.into_iter().find_map(|operand| self.unsupported(operand, referrers, depth + 1).transpose());
        referrers.truncate(outer);
        found.transpose()
    }

    /// Whether it has a temporal operator that is not within `P` or one of its relatives.
    fn is_temporal(&self, term: TermId) -> bool {
        match &self.resolver.terms[term].term {
            Term::Temporal(_) => true,
            Term::Operation(_) | Term::Quantified(..) | Term::Filter(..) | Term::Stored(..) => false,
            other => other.operands().any(|operand| self.is_temporal(operand)),
        }
    }

    /// With the terms of those atoms that have an operator in them.
    pub fn formula(&mut self, term: TermId) -> Result<(Formula, IndexMap<String, TermId>)> {
        self.path(term, 0)?;
        let formula = std::mem::replace(&mut self.formula, Formula::empty());
        if formula.atoms().count() > MAX_ATOMS {
            let span = self.resolver.terms[term].span.clone();
            return Err(self
                .resolver
                .source
                .limit(span, format!("a formula may have at most {MAX_ATOMS} different atoms")));
        }
        Ok((formula, std::mem::take(&mut self.nested)))
    }

    /// A step bound, with what to add to it.
    pub fn steps(&mut self, (bound, shift): (TermId, i32)) -> Result<u32> {
        let steps = i64::from(self.resolver.constant_int(bound, Type::Int)?) + i64::from(shift);
        u32::try_from(steps).map_err(|_| self.resolver.error(bound, "this step bound contains no step"))
    }

    pub fn account(&mut self, term: TermId, depth: usize, size: usize) -> Result<()> {
        let span = self.resolver.terms[term].span.clone();
        self.written += size;
        match () {
            () if depth > MAX_NESTING => Err(self.resolver.source.too_deep(span)),
            () if self.written > MAX_EXPANSION => {
                Err(self.resolver.source.limit(span, "this is too large with its definitions written out"))
            }
            () => Ok(()),
        }
    }

    fn path(&mut self, term: TermId, depth: usize) -> Result<usize> {
        self.account(term, depth, 1)?;
        let located = &self.resolver.terms[term];
        let mut operand = |operand: &TermId| self.path(*operand, depth + 1);
        let node = match &located.term {
            Term::Boolean(value) => Node::Constant(*value),
            _ if !located.has_structure => return self.atom(term),
            Term::Not(inner) => Node::Unary(Unary::Not, operand(inner)?),
            Term::Junction(true, list) => Node::And(list.iter().map(operand).collect::<Result<_>>()?),
            Term::Junction(false, list) => Node::Or(list.iter().map(operand).collect::<Result<_>>()?),
            Term::Implies(left, right) => Node::Binary(Binary::Implies, operand(left)?, operand(right)?),
            Term::Iff(left, right) => Node::Binary(Binary::Iff, operand(left)?, operand(right)?),
            Term::Temporal(temporal) => {
                let operands = temporal.operands.iter().map(operand).collect::<Result<Vec<_>>>()?;
                self.temporal(term, temporal, &operands)?
            }
            Term::Label(name) if !self.has_operator[term] => {
                self.resolver.typed(term, Type::Bool)?;
                let name = self.resolver.text(name);
                return match self.resolver.declared_labels.get(name) {
                    Some(&body) => self.path(body, depth + 1),
                    None => Ok(self.formula.push_atom(name)),
                };
            }
            _ => return self.atom(term),
        };
        Ok(self.formula.push(node))
    }

    fn temporal(&mut self, term: TermId, temporal: &Temporal, operands: &[usize]) -> Result<Node> {
        let mut step = |bound: Option<(TermId, i32)>| bound.map(|bound| self.steps(bound)).transpose();
        let window = Window { from: step(temporal.steps[0])?.unwrap_or(0), to: step(temporal.steps[1])? };
        if window.to.is_some_and(|to| to < window.from) {
            return Err(self.resolver.error(term, "this step bound contains no step"));
        }
        Ok(match temporal.operator {
            'X' => Node::Unary(Unary::Next, operands[0]),
            'F' => Node::Unary(Unary::Finally(window), operands[0]),
            'G' => Node::Unary(Unary::Globally(window), operands[0]),
            'U' => Node::Binary(Binary::Until(window), operands[0], operands[1]),
            'W' => Node::Binary(Binary::WeakUntil(window), operands[0], operands[1]),
            _ => Node::Binary(Binary::Release(window), operands[0], operands[1]),
        })
    }

    fn atom(&mut self, term: TermId) -> Result<usize> {
        if self.has_operator[term] {
            let text = plain(self.resolver.text(&self.resolver.terms[term].span)).replace('"', "'");
            let atom = self.formula.push_atom(&text);
            self.nested.insert(text, term);
            return Ok(atom);
        }
        self.resolver.typed(term, Type::Bool)?;
        let text = self.written_out(term, 0)?;
        // A bare name would be taken for the label of that name.
        Ok(self.formula.push_atom(&if self.model.scope.labels.contains_key(&text) {
            format!("({text})")
        } else {
            text
        }))
    }

    /// The text of a term, with what the property file defines put in.
    pub fn written_out(&mut self, term: TermId, depth: usize) -> Result<String> {
        let (terms, text) = (self.resolver.terms, &self.resolver.source.text);
        let span = &terms[term].span;
        let body = match &terms[term].term {
            Term::Label(name) => {
                self.resolver.declared_labels.get(&text[name.clone()]).copied().or(self.referred(term))
            }
            Term::Name => match self.resolver.meaning(&text[span.clone()]) {
                Some(Meaning::Formula(body) | Meaning::Constant(Type::Bool | Type::Int, Some(body))) => Some(body),
                Some(Meaning::Constant(Type::Real, Some(body))) => {
                    return Ok(format!("(1.0*({}))", self.written_out(body, depth + 1)?));
                }
                Some(Meaning::Constant(value_type, None)) => {
                    let value = self.model.constants.text(&text[span.clone()]).unwrap_or_default();
                    let value = value.trim_start_matches('+');
                    let is_word = value.chars().all(|character| character.is_alphanumeric() || character == '.');
                    let value = if is_word { value.to_owned() } else { format!("({value})") };
                    return Ok(if value_type == Type::Real { format!("(1.0*{value})") } else { value });
                }
                None => None,
            },
            _ => None,
        };
        self.account(term, depth, if terms[term].height == 0 { span.len() } else { 1 })?;
        if let Some(body) = body {
            let inner = self.written_out(body, depth + 1)?;
            return Ok(if terms[body].height == 0 { inner } else { format!("({inner})") });
        }
        let mut operands: Vec<TermId> = terms[term].term.operands().collect();
        // The operator of an old-style filter reaches around its other operand.
        operands
            .retain(|&operand| terms[operand].span.start > span.start || !matches!(terms[term].term, Term::Filter(..)));
        operands.sort_unstable_by_key(|&operand| terms[operand].span.start);
        let (mut written, mut copied) = (String::new(), span.start);
        for operand in operands {
            written += &plain(&text[copied..terms[operand].span.start]);
            written += &self.written_out(operand, depth + 1)?;
            copied = terms[operand].span.end;
        }
        Ok(written + &plain(&text[copied..span.end]))
    }
}

/// The text between operands, on one line and without comments.
fn plain(text: &str) -> String {
    text.split('\n').map(|line| line.split("//").next().unwrap_or(line)).collect::<Vec<_>>().join(" ")
}
