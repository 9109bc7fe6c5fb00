//! Property files, and what their properties ask of a model.

use super::lex::Token;
use super::parser::{Dialect, Parser};
use super::scope::Resolver;
use super::syntax::{Declarations, Meaning, Name, ProbabilityTerm, Temporal, Term, TermId, Terms};
use crate::base::error::Result;
use crate::base::limits::{MAX_ATOMS, MAX_NESTING, with_deep_stack};
use crate::base::message::Place;
use crate::base::number::Rational;
use crate::base::source::{Source, Span};
use crate::ltl::{Binary, Formula, Node, Unary, Window};
use crate::model::Definition;
use crate::model::expression::{Comparison, Type};
use crate::solve::Direction;
use std::path::Path;

/// Definitions that each use the one before twice grow exponentially when they are written out.
const MAX_EXPANSION: usize = 50_000_000;

/// Properties in PRISM's syntax, with the constants and labels that they declare.
///
/// ```
/// let properties = ltlcheck::Properties::parse(r#"const int k; "soon": Pmax=? [ F<=k "a" ]"#)?;
/// let model = ltlcheck::Model::load_for("frozen-lake", "k=20", &properties, &Default::default())?;
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub struct Properties {
    source: Source,
    terms: Terms,
    declarations: Declarations,
    entries: Vec<(Option<Name>, TermId, Span)>,
}

/// A probability to compute, and perhaps to compare.
pub(crate) struct Query {
    pub formula: Formula,
    pub direction: Direction,
    pub threshold: Option<(Comparison, Rational)>,
}

pub(crate) struct Property {
    pub name: Option<String>,
    pub text: String,
    pub place: Place,
    /// Or else the kind of property that it is.
    pub query: Result<Query, &'static str>,
}

impl std::fmt::Debug for Properties {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Properties").field(&self.source.text).finish()
    }
}

impl Properties {
    /// Reads one property or several.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_source(Source::new("property", text))
    }

    /// Reads a property file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_source(Source::read(path.as_ref())?)
    }

    pub(crate) fn from_source(source: Source) -> Result<Self> {
        let mut parser = Parser::new(&source, Dialect::Property);
        let (mut declarations, mut entries) = (Declarations::default(), Vec::new());
        with_deep_stack(|| {
            while parser.token != Token::End {
                if !parser.eat(";") && !parser.declaration(&mut declarations)? {
                    let name = if parser.ahead(1) == Token::Symbol(":") {
                        parser.quoted().filter(|_| parser.eat(":"))
                    } else {
                        None
                    };
                    let start = parser.span.start;
                    entries.push((name, parser.property()?, start..parser.taken));
                }
            }
            if entries.is_empty() { Err(parser.unexpected("a property")) } else { Ok(()) }
        })?;
        Ok(Self { terms: parser.terms, source, declarations, entries })
    }

    pub(crate) fn open_constants(&self) -> Vec<String> {
        self.declarations.open_constants(&self.source).map(|(name, _)| name.to_owned()).collect()
    }

    pub(crate) fn resolve(&self, model: &Definition) -> Result<Vec<Property>> {
        let mut resolver = Resolver::new(&self.source, &self.terms, &model.scope, &model.constants);
        resolver.declare(&self.declarations)?;
        let mut converter = Converter { resolver, model, formula: Formula::empty(), written: 0 };
        let mut convert = |(name, term, span): &(Option<Name>, TermId, Span)| {
            let query = match (&self.terms[*term].term, self.unsupported(*term, model, true)) {
                (Term::Probability(probability), None) => Ok(converter.query(*term, probability)?),
                (_, kind) => Err(kind.unwrap_or("expressions without P")),
            };
            let lines =
                self.source.text[span.clone()].lines().map(|line| line.split("//").next().unwrap_or(line).trim());
            let name = name.clone().map(|name| self.source.text[name].to_owned());
            Ok(Property {
                name,
                text: lines.collect::<Vec<_>>().join(" "),
                place: self.source.place(span.start),
                query,
            })
        };
        with_deep_stack(|| self.entries.iter().map(&mut convert).collect())
    }

    fn unsupported(&self, term: TermId, model: &Definition, is_outermost: bool) -> Option<&'static str> {
        let text = |name: &Name| &self.source.text[name.clone()];
        match &self.terms[term].term {
            Term::Unsupported(kind) => Some(kind),
            Term::Probability(_) if !is_outermost => Some("nested P, or P within an expression"),
            Term::Label(name)
                if self.entries.iter().filter_map(|entry| entry.0.as_ref()).any(|own| text(own) == text(name))
                    && !model.scope.labels.contains_key(text(name))
                    && !self.declarations.labels.iter().any(|(own, _)| text(own) == text(name)) =>
            {
                Some("references to other properties")
            }
            other => with_deep_stack(|| other.operands().find_map(|operand| self.unsupported(operand, model, false))),
        }
    }
}

/// Turns path formulas into formulas whose atoms the model can read without the property file.
struct Converter<'a> {
    resolver: Resolver<'a>,
    model: &'a Definition,
    formula: Formula,
    /// The size of all that has been written out.
    written: usize,
}

impl Converter<'_> {
    fn query(&mut self, term: TermId, probability: &ProbabilityTerm) -> Result<Query> {
        let threshold = probability.threshold.map(|(comparison, bound)| {
            let value = self
                .resolver
                .constant(bound, Type::Real)?
                .approximate(&[])
                .map_err(|fault| self.resolver.error(bound, fault))?
                .into_fraction();
            if (Rational::ZERO..=Rational::ONE).contains(&value) {
                Ok((comparison, value))
            } else {
                Err(self.resolver.error(bound, "a threshold must lie between 0 and 1"))
            }
        });
        let threshold = threshold.transpose()?;
        // A threshold has to hold under every policy.
        let worst =
            threshold.as_ref().map(|(comparison, _)| if comparison.greater { Direction::Min } else { Direction::Max });
        let direction = (probability.direction.or(worst).or(self.model.is_chain.then_some(Direction::Max)))
            .ok_or_else(|| {
                self.resolver
                    .error(term, "on an MDP the probability depends on the policy: ask for `Pmax=?` or `Pmin=?`")
            })?;
        self.path(probability.path, 0)?;
        let formula = std::mem::replace(&mut self.formula, Formula::empty());
        if formula.atoms().count() > MAX_ATOMS {
            return Err(self.resolver.source.limit(
                self.resolver.terms[term].span.clone(),
                format!("a formula may have at most {MAX_ATOMS} different atoms"),
            ));
        }
        Ok(Query { formula, direction, threshold })
    }

    fn account(&mut self, term: TermId, depth: usize, size: usize) -> Result<()> {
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
            Term::Label(name) => {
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
        let mut step = |bound: Option<(TermId, i32)>| {
            let steps = bound.map(|(bound, shift)| {
                let steps = i64::from(self.resolver.constant_int(bound, Type::Int)?) + i64::from(shift);
                u32::try_from(steps).map_err(|_| self.resolver.error(bound, "this step bound contains no step"))
            });
            steps.transpose()
        };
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
    fn written_out(&mut self, term: TermId, depth: usize) -> Result<String> {
        let (terms, text) = (self.resolver.terms, &self.resolver.source.text);
        let span = &terms[term].span;
        let body = match &terms[term].term {
            Term::Label(name) => self.resolver.declared_labels.get(&text[name.clone()]).copied(),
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
