//! Reading HOA.

use super::acceptance::{Condition, EdgeSet};
use super::lex::{Token, tokens};
use super::{Claims, Hoa, HoaEdge, HoaState};
use crate::automaton::diagram::{Diagram, Diagrams};
use crate::automaton::guarded::MAX_GUARD_NODES;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, MAX_ATOMS, MAX_NESTING, with_deep_stack};
use crate::base::source::{Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};

impl Hoa {
    /// The file word for word: what its edges without labels mean is still open.
    pub(super) fn read(source: Source, limits: &Limits) -> Result<Self> {
        let mut tokens = tokens(&source)?;
        tokens.reverse();
        let guards = Diagrams::with_capacity(MAX_GUARD_NODES);
        let mut reader =
            Reader { source: &source, limits, tokens, guards, header: Header::default(), states: Vec::new() };
        let condition = with_deep_stack(|| {
            let condition = reader.header()?;
            reader.body().map(|()| condition)
        })?;
        let Reader { guards, header: Header { atoms, starts, claims, .. }, states, .. } = reader;
        Ok(Self { atoms, warnings: Vec::new(), guards, starts, states, condition, claims, source })
    }
}

#[derive(Default)]
struct Header<'a> {
    state_count: Option<u32>,
    starts: Vec<(u32, Span)>,
    atoms: Vec<(String, Span)>,
    aliases: FxHashMap<&'a str, Diagram>,
    set_count: u32,
    claims: Claims,
    /// The highest atom in any label. An alias may use it before the atoms are listed.
    highest_atom: Option<(u32, Span)>,
}

struct Reader<'a> {
    source: &'a Source,
    limits: &'a Limits,
    /// Those still to read, last first. The end is never taken.
    tokens: Vec<(Token<'a>, Span)>,
    guards: Diagrams,
    header: Header<'a>,
    states: Vec<HoaState>,
}

impl<'a> Reader<'a> {
    fn peek(&self) -> &Token<'a> {
        self.tokens.last().map_or(&Token::End, |(token, _)| token)
    }

    fn span(&self) -> Span {
        self.tokens.last().map_or(0..0, |(_, span)| span.clone())
    }

    fn eat(&mut self, wanted: &Token<'a>) -> bool {
        self.tokens.pop_if(|(token, _)| token == wanted).is_some()
    }

    fn expect(&mut self, word: &'a str) -> Result<()> {
        if self.eat(&Token::Word(word)) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    fn unexpected(&self, expected: &str) -> Error {
        self.source.unexpected(self.span(), expected)
    }

    fn number(&mut self, what: &str) -> Result<u32> {
        let &Token::Number(number) = self.peek() else { return Err(self.unexpected(what)) };
        self.tokens.pop();
        Ok(number)
    }

    fn header(&mut self) -> Result<Condition> {
        if !self.eat(&Token::Header("HOA")) {
            return Err(self.unexpected("`HOA: v1`"));
        }
        if self
            .tokens
            .pop_if(
                |(token, _)| matches!(token, Token::Word(version) if *version == "v1" || version.starts_with("v1.")),
            )
            .is_none()
        {
            return Err(self.unexpected("the version `v1`"));
        }
        let (mut condition, mut seen) = (None, FxHashSet::default());
        while let Some((Token::Header(name), span)) =
            self.tokens.pop_if(|(token, _)| matches!(token, Token::Header(name) if *name != "State"))
        {
            match name {
                "States" | "AP" | "Acceptance" if !seen.insert(name) => {
                    return Err(self.source.error(span, format!("`{name}:` is given twice")));
                }
                "States" => self.header.state_count = Some(self.number("the number of states")?),
                "Start" => {
                    let span = self.span();
                    let start = self.single_state()?;
                    self.header.starts.push((start, span));
                }
                "AP" => self.atoms()?,
                "Alias" => self.alias()?,
                "Acceptance" => {
                    self.header.set_count = self.number("the number of acceptance sets")?;
                    condition = Some(self.condition(false, 0)?);
                }
                // By the standard, only a header in upper case can change the meaning.
                _ if name.starts_with(char::is_uppercase) => {
                    return Err(self.source.error(span, format!("the header `{name}:` is not supported")));
                }
                _ => {
                    let words = self.header_words();
                    match name {
                        "properties" => self.header.claims.properties.extend(words),
                        "acc-name" => self.header.claims.acceptance_name = Some((words, span.start)),
                        _ => {}
                    }
                }
            }
        }
        let span = self.span();
        self.expect("--BODY--")?;
        for (start, span) in self.header.starts.clone() {
            self.admit_state(start, span)?;
        }
        condition.ok_or_else(|| self.source.error(span, "the header has no `Acceptance:` line"))
    }

    /// The rest of a header's line, as it is written.
    fn header_words(&mut self) -> Vec<String> {
        let goes_on =
            |(token, _): &mut (Token, Span)| !matches!(token, Token::Header(_) | Token::End | Token::Word("--BODY--"));
        std::iter::from_fn(|| self.tokens.pop_if(goes_on)).map(|(_, span)| self.source.text[span].to_owned()).collect()
    }

    fn atoms(&mut self) -> Result<()> {
        let span = self.span();
        let count = self.number("the number of atoms")? as usize;
        while let Some((Token::Text(name), span)) = self.tokens.pop_if(|(token, _)| matches!(token, Token::Text(_))) {
            self.header.atoms.push((name, span));
        }
        match self.header.atoms.len() {
            listed if listed != count => {
                Err(self.source.error(span, format!("{count} atoms are announced, but {listed} are listed")))
            }
            listed if listed > MAX_ATOMS => {
                Err(self.source.limit(span, format!("an automaton may have at most {MAX_ATOMS} atoms")))
            }
            _ => Ok(()),
        }
    }

    fn alias(&mut self) -> Result<()> {
        let Some((Token::Word(name), span)) =
            self.tokens.pop_if(|(token, _)| matches!(token, Token::Word(name) if name.starts_with('@')))
        else {
            return Err(self.unexpected("an alias such as `@a`"));
        };
        let guard = self.guard(false, 0)?;
        self.header
            .aliases
            .insert(name, guard)
            .map_or(Ok(()), |_| Err(self.source.error(span, format!("`{name}` is defined twice"))))
    }

    /// Operands joined by `&` if `conjunction`, and by `|` otherwise.
    fn separated<T>(
        &mut self,
        conjunction: bool,
        depth: usize,
        mut operand: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        if depth > MAX_NESTING {
            return Err(self.source.too_deep(self.span()));
        }
        let mut list = vec![operand(self)?];
        while self.eat(&Token::Word(if conjunction { "&" } else { "|" })) {
            list.push(operand(self)?);
        }
        Ok(list)
    }

    fn guard(&mut self, conjunction: bool, depth: usize) -> Result<Diagram> {
        let list = self.separated(conjunction, depth, |reader| {
            if conjunction { reader.literal(depth) } else { reader.guard(true, depth) }
        })?;
        Ok(self.guards.join(conjunction, list))
    }

    fn literal(&mut self, depth: usize) -> Result<Diagram> {
        let mut negated = false;
        while self.eat(&Token::Word("!")) {
            negated = !negated;
        }
        let span = self.span();
        let guard = match *self.peek() {
            Token::Word("t") => Diagram::TRUE,
            Token::Word("f") => Diagram::FALSE,
            Token::Number(atom) if atom as usize >= MAX_ATOMS => {
                return Err(self.source.error(span, format!("there is no atom {atom}")));
            }
            Token::Number(atom) => {
                if self.header.highest_atom.as_ref().is_none_or(|(highest, _)| atom > *highest) {
                    self.header.highest_atom = Some((atom, span));
                }
                self.guards.literal(atom, true)
            }
            Token::Word(name) if name.starts_with('@') => *self
                .header
                .aliases
                .get(name)
                .ok_or_else(|| self.source.error(span, format!("the alias `{name}` is not defined")))?,
            Token::Word("(") => {
                self.tokens.pop();
                let inner = self.guard(false, depth + 1)?;
                if *self.peek() != Token::Word(")") {
                    return Err(self.unexpected("`)`"));
                }
                inner
            }
            _ => return Err(self.unexpected("the number of an atom, an alias, `t` or `f`")),
        };
        self.tokens.pop();
        Ok(if negated { self.guards.not(guard) } else { guard })
    }

    fn condition(&mut self, conjunction: bool, depth: usize) -> Result<Condition> {
        let mut list = self.separated(conjunction, depth, |reader| {
            if conjunction { reader.basic_condition(depth) } else { reader.condition(true, depth) }
        })?;
        Ok(match list.len() {
            1 => list.remove(0),
            _ if conjunction => Condition::And(list),
            _ => Condition::Or(list),
        })
    }

    fn basic_condition(&mut self, depth: usize) -> Result<Condition> {
        let condition = match ["t", "f", "(", "Inf", "Fin"].into_iter().find(|word| self.eat(&Token::Word(word))) {
            None => return Err(self.unexpected("`Inf`, `Fin`, `t` or `f`")),
            Some("t") => return Ok(Condition::And(Vec::new())),
            Some("f") => return Ok(Condition::Or(Vec::new())),
            Some("(") => self.condition(false, depth + 1)?,
            Some(name) => {
                self.expect("(")?;
                let set = EdgeSet { complemented: self.eat(&Token::Word("!")), mark: self.mark()? };
                if name == "Inf" { Condition::Inf(set) } else { Condition::Fin(set) }
            }
        };
        self.expect(")").map(|()| condition)
    }

    fn mark(&mut self) -> Result<u32> {
        let (span, count) = (self.span(), self.header.set_count);
        let mark = self.number("the number of an acceptance set")?;
        if mark < count {
            Ok(mark)
        } else {
            Err(self.source.error(span, format!("there is no acceptance set {mark}: the header announces {count}")))
        }
    }

    fn marks(&mut self, mut marks: Vec<u32>) -> Result<Vec<u32>> {
        if self.eat(&Token::Word("{")) {
            while !self.eat(&Token::Word("}")) {
                marks.push(self.mark()?);
            }
        }
        marks.sort_unstable();
        Ok(marks)
    }

    fn label(&mut self) -> Result<Option<Diagram>> {
        if !self.eat(&Token::Word("[")) {
            return Ok(None);
        }
        let guard = self.guard(false, 0)?;
        self.expect("]").map(|()| Some(guard))
    }

    fn single_state(&mut self) -> Result<u32> {
        let state = self.number("the number of a state")?;
        if *self.peek() == Token::Word("&") {
            return Err(self.source.error(self.span(), "alternating automata are not supported"));
        }
        Ok(state)
    }

    fn admit_state(&mut self, state: u32, span: Span) -> Result<u32> {
        if let Some(count) = self.header.state_count.filter(|&count| state >= count) {
            return Err(self.source.error(span, format!("there is no state {state}: the header announces {count}")));
        }
        self.limits.admit_automaton(state as usize + 1)?;
        self.states.resize_with(self.states.len().max(state as usize + 1), HoaState::default);
        Ok(state)
    }

    fn state_number(&mut self) -> Result<u32> {
        let span = self.span();
        let state = self.single_state()?;
        self.admit_state(state, span)
    }

    fn body(&mut self) -> Result<()> {
        while self.eat(&Token::Header("State")) {
            let (state_guard, span) = (self.label()?, self.span());
            let state = self.state_number()? as usize;
            if self.states[state].declared.replace(span.clone()).is_some() {
                return Err(self.source.error(span, format!("state {state} is declared twice")));
            }
            self.tokens.pop_if(|(token, _)| matches!(token, Token::Text(_)));
            let state_marks = self.marks(Vec::new())?;
            while matches!(self.peek(), Token::Number(_) | Token::Word("[")) {
                let (start, own_guard) = (self.span(), self.label()?);
                if own_guard.and(state_guard).is_some() {
                    return Err(self.source.error(start, "a state and its edges cannot both have labels"));
                }
                let guard = own_guard.or(state_guard);
                let edge = HoaEdge {
                    guard: guard.unwrap_or(Diagram::FALSE),
                    target: self.state_number()?,
                    marks: self.marks(state_marks.clone())?,
                    span: start,
                };
                let HoaState { edges, jumps, .. } = &mut self.states[state];
                if guard.is_some() { edges } else { jumps }.push(edge);
            }
        }
        self.expect("--END--")?;
        if *self.peek() != Token::End {
            return Err(self.source.error(self.span(), "the file goes on after its automaton; it must hold just one"));
        }
        if let Some((atom, span)) =
            self.header.highest_atom.clone().filter(|(atom, _)| *atom as usize >= self.header.atoms.len())
        {
            return Err(self
                .source
                .error(span, format!("there is no atom {atom}: the header lists {}", self.header.atoms.len())));
        }
        Ok(())
    }
}
