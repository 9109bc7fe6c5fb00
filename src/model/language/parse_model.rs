//! Model files.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{Body, Command, Domain, ModelFile, Name, Process, Update, Variable};
use super::syntax::{RewardItem, RewardStructure};
use crate::base::error::{Error, Result};

/// Model types, and keywords that only they have.
const OTHER_TYPES: [&str; 13] =
    ["ctmc", "stochastic", "ctmdp", "ma", "pta", "pomdp", "popta", "lts", "smg", "csg", "idtmc", "imdp", "player"];

/// How deep the brackets of a `system` block may nest.
const MAX_PROCESS_NESTING: usize = 500;

impl Parser<'_> {
    pub fn model_file(&mut self) -> Result<ModelFile> {
        let (mut file, mut has_type) = (ModelFile::default(), false);
        let mut observation = None;
        while self.token != Token::End {
            if self.declaration(&mut file.declarations)? {
                continue;
            }
            let Token::Word(keyword) = self.token else { return Err(self.unexpected("a declaration or a module")) };
            if OTHER_TYPES.contains(&keyword) {
                return Err(self.refusal(&format!("`{keyword}`")));
            }
            let span = self.advance();
            match keyword {
                "dtmc" | "probabilistic" | "mdp" | "nondeterministic" => {
                    if std::mem::replace(&mut has_type, true) {
                        return Err(self.source.error(span, "the model's type is given twice"));
                    }
                    file.is_chain = matches!(keyword, "dtmc" | "probabilistic");
                }
                "observables" | "observable" => {
                    self.skip_observation(keyword)?;
                    observation = Some(span);
                }
                "global" => file.globals.push(self.variable()?),
                "module" => file.modules.push((self.name()?, self.module_body()?)),
                "rewards" => file.rewards.push(self.rewards()?),
                "init" => {
                    if file.initial.replace(self.expression()?).is_some() {
                        return Err(self.source.error(span, "the initial states are given twice"));
                    }
                    self.expect("endinit")?;
                }
                "system" => {
                    let is_named = matches!(self.ahead(1), Token::Quoted(_) | Token::Symbol("("))
                        || matches!(self.ahead(1), Token::Word(word) if word != "endsystem");
                    let name = if is_named { self.quoted() } else { None };
                    file.systems.push((name, self.process()?));
                    self.expect("endsystem")?;
                }
                _ => return Err(self.source.unexpected(span, "a declaration or a module")),
            }
        }
        if let Some(span) = observation.filter(|_| !has_type) {
            let reason =
                "without a type, a model with observables is a POMDP: ltlcheck reads models of type `dtmc` and `mdp`";
            return Err(self.source.error(span, reason));
        }
        if file.modules.is_empty() {
            return Err(self.unexpected("a module"));
        }
        Ok(file)
    }

    /// A chain or an MDP is fully observable, so what it declares to be observable changes nothing.
    fn skip_observation(&mut self, keyword: &str) -> Result<()> {
        self.needs_storm = true;
        if keyword == "observables" {
            self.separated(",", Self::name)?;
            return self.expect("endobservables");
        }
        self.label_name()?;
        self.expect("=")?;
        self.expression()?;
        self.expect(";")
    }

    fn refusal(&self, what: &str) -> Error {
        self.source.error(
            self.span.clone(),
            format!("{what} is not supported: ltlcheck reads models of type `dtmc` and `mdp`"),
        )
    }

    fn variable(&mut self) -> Result<Variable> {
        let name = self.name()?;
        self.expect(":")?;
        let domain = if self.eat("bool") {
            Domain::Boolean
        } else if self.eat("int") {
            Domain::Unbounded
        } else if self.eat("[") {
            let low = self.expression()?;
            self.expect("..")?;
            let high = self.expression()?;
            self.expect("]")?;
            Domain::Range(low, high)
        } else {
            return Err(if self.is("clock") {
                self.refusal("a clock")
            } else {
                self.unexpected("a range, `bool` or `int`")
            });
        };
        let initial = if self.eat("init") { Some(self.expression()?) } else { None };
        self.expect(";")?;
        Ok(Variable { name, domain, initial })
    }

    fn module_body(&mut self) -> Result<Body> {
        if self.eat("=") {
            let base = self.name()?;
            self.expect("[")?;
            let renamings = self.separated(",", |parser| {
                let old = parser.name()?;
                parser.expect("=")?;
                Ok((old, parser.name()?))
            })?;
            self.expect("]")?;
            return self.expect("endmodule").map(|()| Body::Renamed(base, renamings));
        }
        let (mut variables, mut commands) = (Vec::new(), Vec::new());
        while !self.eat("endmodule") {
            match self.token {
                Token::Symbol("[") => commands.push(self.command()?),
                Token::Word(_) if self.ahead(1) == Token::Symbol(":") => variables.push(self.variable()?),
                Token::Word("invariant") => return Err(self.refusal("an invariant")),
                _ => return Err(self.unexpected("a variable, a command or `endmodule`")),
            }
        }
        Ok(Body::Own(variables, commands))
    }

    fn action(&mut self) -> Result<Option<Name>> {
        self.expect("[")?;
        let action = if self.is("]") { None } else { Some(self.name()?) };
        self.expect("]").map(|()| action)
    }

    fn command(&mut self) -> Result<Command> {
        let start = self.span.start;
        let (action, guard) = (self.action()?, self.expression()?);
        self.expect("->")?;
        let updates = self.separated("+", Self::update)?;
        self.expect(";")?;
        Ok(Command { span: start..self.taken, action, guard, updates })
    }

    fn update(&mut self) -> Result<Update> {
        if self.is("[") {
            return Err(self.refusal("an interval of probabilities"));
        }
        let is_certain = self.is("(") && self.ahead(2) == Token::Symbol("'")
            || self.is("true") && self.ahead(1) != Token::Symbol("?");
        let probability = if is_certain { None } else { Some(self.expression()?) };
        if !is_certain && !self.eat(":") {
            return Err(self.unexpected("`:` after a probability (an update is written `(x'=1)`)"));
        }
        if self.eat("true") {
            return Ok(Update { probability, assignments: Vec::new() });
        }
        let assignments = self.separated("&", |parser| {
            parser.expect("(")?;
            let variable = parser.name()?;
            parser.expect("'")?;
            parser.expect("=")?;
            let value = parser.expression()?;
            parser.expect(")").map(|()| (variable, value))
        })?;
        Ok(Update { probability, assignments })
    }

    fn rewards(&mut self) -> Result<RewardStructure> {
        let (name, mut items) = (self.quoted(), Vec::new());
        while !self.eat("endrewards") {
            let (action, guard) = (self.is("[").then(|| self.action()).transpose()?, self.expression()?);
            let target = (action.is_some() && self.eat("->")).then(|| self.expression()).transpose()?;
            self.needs_storm |= target.is_some();
            self.expect(":")?;
            items.push(RewardItem { action, guard, target, amount: self.expression()? });
            self.expect(";")?;
        }
        Ok(RewardStructure { name, items })
    }

    /// `|[a]|` binds tightest, then `||`, then `|||`.
    fn process(&mut self) -> Result<Process> {
        let mut interleaved = Vec::new();
        loop {
            interleaved.push(Process::Parallel(self.separated("||", Self::restricted_process)?, None));
            if !self.eat("|||") {
                return Ok(Process::Parallel(interleaved, Some(Vec::new())));
            }
        }
    }

    fn restricted_process(&mut self) -> Result<Process> {
        let left = self.relabelled_process()?;
        if !self.eat("|") {
            return Ok(left);
        }
        self.expect("[")?;
        let actions = if self.is("]") { Vec::new() } else { self.separated(",", Self::name)? };
        self.expect("]")?;
        self.expect("|")?;
        Ok(Process::Parallel(vec![left, self.relabelled_process()?], Some(actions)))
    }

    fn relabelled_process(&mut self) -> Result<Process> {
        let process = if self.eat("(") {
            let inner = self.nested(MAX_PROCESS_NESTING, Self::process)?;
            self.expect(")").map(|()| inner)?
        } else {
            self.quoted().map_or_else(|| self.name().map(Process::Module), |name| Ok(Process::Named(name)))?
        };
        let mut changes = Vec::new();
        while self.is("/") || self.is("{") {
            let hides = self.eat("/");
            self.expect("{")?;
            changes.push(self.separated(",", |parser| {
                let old = parser.name()?;
                if hides {
                    return Ok((old, None));
                }
                parser.expect("<")?;
                parser.expect("-")?;
                Ok((old, Some(parser.name()?)))
            })?);
            self.expect("}")?;
        }
        Ok(Process::Relabel(Box::new(process), changes))
    }
}
