//! The cursor that all parsers of the language share, and declarations.

use super::lex::{Token, token_at};
use super::syntax::{Declarations, Located, Meaning, Name, Term, TermId, Terms};
use crate::base::error::{Error, Result};
use crate::base::limits::MAX_NESTING;
use crate::base::source::{Source, Span};
use crate::model::expression::Type;

/// Words that would be misread as names. PRISM reserves more.
const KEYWORDS: [&str; 18] = [
    "bool",
    "const",
    "double",
    "endinit",
    "endmodule",
    "endrewards",
    "endsystem",
    "false",
    "formula",
    "func",
    "global",
    "init",
    "int",
    "label",
    "module",
    "rewards",
    "system",
    "true",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum Dialect {
    Model,
    /// A condition on a state, which may use labels.
    Condition,
    Property,
    /// The number in a property's bound, while it is only tried out.
    Bound,
}

pub(in crate::model) struct Parser<'a> {
    pub source: &'a Source,
    pub dialect: Dialect,
    pub token: Token<'a>,
    pub span: Span,
    /// Where the last token that was taken ends.
    pub taken: usize,
    pub terms: Terms,
    /// Whether it has read something that Storm takes and PRISM does not.
    pub needs_storm: bool,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, dialect: Dialect) -> Self {
        let (token, span) = token_at(source, 0);
        Self { source, dialect, token, span, taken: 0, terms: Terms::new(), needs_storm: false, depth: 0 }
    }

    pub fn advance(&mut self) -> Span {
        self.taken = self.span.end;
        let (token, span) = token_at(self.source, self.taken);
        self.token = token;
        std::mem::replace(&mut self.span, span)
    }

    /// A parser at the same place, for trying out what comes next. It has no properties, so trials do not nest.
    pub fn for_trial(&self) -> Self {
        let (terms, span, dialect) = (Terms::new(), self.span.clone(), Dialect::Bound);
        Self { terms, span, dialect, ..*self }
    }

    /// Whether a line ends between the last token taken and the current one.
    pub fn is_on_new_line(&self) -> bool {
        self.source.text[self.taken..self.span.start].contains('\n')
    }

    pub fn rewind(&mut self, offset: usize) {
        (self.token, self.span) = token_at(self.source, offset);
        self.taken = offset;
    }

    /// The current token and those after it.
    pub fn upcoming(&self) -> impl Iterator<Item = Token<'a>> {
        let next = |(_, span): &(Token, Span)| Some(token_at(self.source, span.end));
        let tokens = std::iter::successors(Some((self.token, self.span.clone())), next);
        tokens.map(|(token, _)| token).take_while(|&token| token != Token::End)
    }

    /// The token `distance` after the current one.
    pub fn ahead(&self, distance: usize) -> Token<'a> {
        (0..distance).fold((self.token, self.span.clone()), |(_, span), _| token_at(self.source, span.end)).0
    }

    pub fn is(&self, text: &str) -> bool {
        matches!(self.token, Token::Word(found) | Token::Symbol(found) if found == text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn unexpected(&self, expected: &str) -> Error {
        self.source.unexpected(self.span.clone(), expected)
    }

    pub fn name(&mut self) -> Result<Name> {
        match self.token {
            Token::Word(word) if !KEYWORDS.contains(&word) => Ok(self.advance()),
            _ => Err(self.unexpected("a name")),
        }
    }

    /// The text between quotes, if that comes next.
    pub fn quoted(&mut self) -> Option<Name> {
        let Token::Quoted(text) = self.token else { return None };
        let start = self.span.start + self.source.text[self.span.start..].chars().next().map_or(0, char::len_utf8);
        self.advance();
        Some(start..start + text.len())
    }

    /// The name in a declaration, where Storm does without the quotes.
    pub fn label_name(&mut self) -> Result<Name> {
        if let Some(name) = self.quoted() {
            return Ok(name);
        }
        self.needs_storm = true;
        self.name().map_err(|_| self.unexpected("the label's name in quotes"))
    }

    pub fn separated<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, most: usize, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth > most {
            return Err(self.source.limit(self.span.clone(), format!("this is nested more than {most} deep")));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Adds a term that runs from `start` to the last token taken.
    pub fn push(&mut self, term: Term, start: usize) -> Result<TermId> {
        let (mut height, mut has_structure) = (0, matches!(term, Term::Label(_) | Term::Temporal(_)));
        for operand in term.operands().map(|operand| &self.terms[operand]) {
            (height, has_structure) = (height.max(operand.height + 1), has_structure || operand.has_structure);
        }
        if height as usize > MAX_NESTING {
            return Err(self.source.too_deep(self.span.clone()));
        }
        self.terms.push(Located { term, span: start..self.taken, height, has_structure });
        Ok(self.terms.len() - 1)
    }

    /// Reads a constant, a formula or a label, if one comes next.
    pub fn declaration(&mut self, declarations: &mut Declarations) -> Result<bool> {
        let is_old_constant = (self.is("prob") || self.is("rate")) && matches!(self.ahead(1), Token::Word(_));
        if self.eat("const") || is_old_constant {
            let types = [
                ("int", Type::Int),
                ("bool", Type::Bool),
                ("double", Type::Real),
                ("prob", Type::Real),
                ("rate", Type::Real),
            ];
            let is_typed = matches!(self.ahead(1), Token::Word(_));
            let value_type =
                types.into_iter().find(|(word, _)| is_typed && self.eat(word)).map_or(Type::Int, |(_, found)| found);
            let name = self.name()?;
            let value = if self.eat("=") { Some(self.expression()?) } else { None };
            declarations.names.push((name, Meaning::Constant(value_type, value)));
        } else if self.eat("formula") {
            let name = self.name()?;
            self.expect("=")?;
            declarations.names.push((name, Meaning::Formula(self.expression()?)));
        } else if self.eat("label") {
            let name = self.label_name()?;
            self.expect("=")?;
            declarations.labels.push((name, self.expression()?));
        } else {
            return Ok(false);
        }
        // In Storm's property files the end of the line is enough.
        if self.dialect == Dialect::Property && (self.is_on_new_line() || self.token == Token::End) {
            return Ok(true);
        }
        self.expect(";").map(|()| true)
    }
}
