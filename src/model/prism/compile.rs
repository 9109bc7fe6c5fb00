//! From a model's syntax to a program: variables with places, and commands ready to run.

use super::system::{self, Port};
use crate::base::error::Result;
use crate::base::suggest::hint;
use crate::model::expression::{Expr, Type};
use crate::model::language::scope::{Renaming, Resolver};
use crate::model::language::syntax::{self, Body, Domain, Meaning, ModelFile, Name};
use crate::model::program::{Command, Initial, Program, Unlinked, Update};
use crate::model::valuation::Layout;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// A module, with any renaming traced back to a body.
struct Module<'a> {
    name: Name,
    variables: &'a [syntax::Variable],
    commands: &'a [syntax::Command],
    renaming: Renaming<'a>,
}

struct Compiler<'a, 'r> {
    resolver: &'r mut Resolver<'a>,
    layout: Layout,
    /// Per variable: its module, unless it is global.
    owners: Vec<Option<usize>>,
}

pub(super) fn compile<'a>(file: &'a ModelFile, resolver: &mut Resolver<'a>) -> Result<Program> {
    let source = resolver.source;
    let modules = trace_modules(file, resolver)?;
    let mut compiler = Compiler { resolver, layout: Layout::default(), owners: Vec::new() };
    let initial = compiler.declare_variables(file, &modules)?;
    let mut ports: indexmap::IndexSet<Port> = Default::default();
    let mut commands = Vec::new();
    for (number, module) in modules.values().enumerate() {
        compiler.resolver.rename_by(&module.renaming);
        for (position, command) in module.commands.iter().enumerate() {
            let action = command.action.as_ref().map(|action| compiler.resolver.renamed(action));
            let name =
                action.map_or_else(|| format!("{}:{}", &source.text[module.name.clone()], position + 1), str::to_owned);
            let port = ports.insert_full(Port { module: number, action, name }).0 as u32;
            commands
                .push((compiler.resolver.typed(command.guard, Type::Bool)?, compiler.command(command, number, port)?));
        }
    }
    let (synchronisations, action_names) = system::compose(source, file, &ports)?;
    let written_actions = ports.iter().filter_map(|port| port.action.map(str::to_owned)).collect();
    let (source, is_chain, layout) = (source.clone(), file.is_chain, compiler.layout);
    Ok(Unlinked { source, is_chain, layout, initial, commands, synchronisations, action_names, written_actions }.link())
}

fn trace_modules<'a>(file: &'a ModelFile, resolver: &Resolver<'a>) -> Result<IndexMap<&'a str, Module<'a>>> {
    let source = resolver.source;
    let text = |name: &Name| &source.text[name.clone()];
    let bodies: IndexMap<&str, &Body> = file.modules.iter().map(|(name, body)| (text(name), body)).collect();
    let mut modules = IndexMap::new();
    for (name, body) in &file.modules {
        let (mut body, mut renaming, mut visited) = (body, Renaming::default(), FxHashSet::default());
        let (variables, commands) = loop {
            let (base, pairs) = match body {
                Body::Own(variables, commands) => break (variables, commands),
                Body::Renamed(base, pairs) => (base, pairs),
            };
            let unknown = || {
                source.error(
                    base.clone(),
                    format!("unknown module `{}`{}", text(base), hint(text(base), bodies.keys().copied())),
                )
            };
            body = bodies.get(text(base)).ok_or_else(unknown)?;
            if !visited.insert(text(base)) {
                return Err(source.error(base.clone(), "this module is a renaming of itself"));
            }
            let mut earlier = Renaming::default();
            for (old, new) in pairs {
                if matches!(resolver.meaning(text(old)), Some(Meaning::Formula(_))) {
                    return Err(source.error(
                        old.clone(),
                        "a formula cannot be renamed: it is expanded first, so rename what it uses",
                    ));
                }
                if earlier.insert(text(old), renaming.get(text(new)).copied().unwrap_or(text(new))).is_some() {
                    return Err(source.error(old.clone(), format!("`{}` is renamed twice", text(old))));
                }
            }
            renaming.extend(earlier);
        };
        if modules.insert(text(name), Module { name: name.clone(), variables, commands, renaming }).is_some() {
            return Err(source.error(name.clone(), format!("there already is a module `{}`", text(name))));
        }
    }
    Ok(modules)
}

impl<'a> Compiler<'a, '_> {
    fn declare_variables(&mut self, file: &'a ModelFile, modules: &IndexMap<&str, Module<'a>>) -> Result<Initial> {
        let globals = Module { name: 0..0, variables: &file.globals, commands: &[], renaming: Renaming::default() };
        let owners = || {
            std::iter::once((None, &globals))
                .chain(modules.values().enumerate().map(|(number, module)| (Some(number), module)))
        };
        for (_, module) in owners() {
            self.resolver.rename_by(&module.renaming);
            for variable in module.variables {
                let name = self.resolver.renamed(&variable.name);
                self.resolver
                    .expect_new(name, if module.renaming.is_empty() { &variable.name } else { &module.name })?;
                self.resolver.variables.insert(name, None);
            }
        }
        let mut values = Vec::new();
        for (owner, module) in owners() {
            self.resolver.rename_by(&module.renaming);
            for variable in module.variables {
                values.push(self.place(variable, file.initial.is_some())?);
                self.owners.push(owner);
            }
        }
        self.resolver
            .variables
            .values_mut()
            .zip(&self.layout.fields)
            .for_each(|(slot, &field)| *slot = Some(Expr::variable(field)));
        self.resolver.rename_by(&Renaming::default());
        if let Some(condition) = file.initial {
            return Ok(Initial::Condition(
                self.resolver.typed(condition, Type::Bool)?,
                self.resolver.terms[condition].span.clone(),
            ));
        }
        let mut words = vec![0; self.layout.width()];
        self.layout.fields.iter().zip(values).for_each(|(field, value)| field.write(&mut words, value));
        Ok(Initial::State(words))
    }

    /// Gives a variable its place, and returns its initial value.
    fn place(&mut self, variable: &syntax::Variable, has_init_block: bool) -> Result<i32> {
        let resolver = &mut *self.resolver;
        let name = resolver.renamed(&variable.name);
        let (low, high, value_type) = match variable.domain {
            Domain::Boolean => (0, 1, Type::Bool),
            Domain::Unbounded => (i32::MIN, i32::MAX, Type::Int),
            Domain::Range(low, high) => {
                (resolver.constant_int(low, Type::Int)?, resolver.constant_int(high, Type::Int)?, Type::Int)
            }
        };
        if low > high {
            return Err(resolver
                .source
                .error(variable.name.clone(), format!("the range [{low}..{high}] of `{name}` is empty")));
        }
        let field = self.layout.add(name, low, high, value_type == Type::Bool);
        let Some(initial) = variable.initial else {
            return Ok(if matches!(variable.domain, Domain::Unbounded) { 0 } else { low });
        };
        match resolver.constant_int(initial, value_type)? {
            _ if has_init_block => {
                Err(resolver.error(initial, "a model with `init…endinit` cannot also give a variable an initial value"))
            }
            value if !field.admits(value) => Err(resolver
                .error(initial, format!("the initial value {value} of `{name}` is outside its range [{low}..{high}]"))),
            value => Ok(value),
        }
    }

    fn command(&mut self, command: &syntax::Command, module: usize, port: u32) -> Result<Command> {
        let updates = command.updates.iter().map(|update| self.update(update, module)).collect::<Result<Vec<_>>>()?;
        let mut probability_bits = Vec::new();
        for update in updates.iter().filter(|update| !update.probability.is_constant()) {
            probability_bits.resize(self.layout.width(), 0);
            update.probability.mark_variables(&mut probability_bits);
        }
        Ok(Command { span: command.span.clone(), port, updates, probability_bits })
    }

    fn update(&mut self, update: &syntax::Update, module: usize) -> Result<Update> {
        let resolver = &mut *self.resolver;
        let probability =
            update.probability.map_or_else(|| Ok(Expr::integer(1)), |term| resolver.typed(term, Type::Real))?;
        let mut compiled = Update { probability, fixed: Vec::new(), computed: Vec::new() };
        let mut assigned = FxHashSet::default();
        for (target, value) in &update.assignments {
            let name = resolver.renamed(target);
            let refuse = |message: String| Err(resolver.source.error(target.clone(), message));
            let Some(variable) = resolver.variables.get_index_of(name) else {
                return refuse(format!("unknown variable `{name}`{}", hint(name, resolver.variables.keys().copied())));
            };
            if self.owners[variable].is_some_and(|owner| owner != module) {
                return refuse(format!("`{name}` belongs to another module, and only that one may change it"));
            }
            if !assigned.insert(variable) {
                return refuse(format!("`{name}` is assigned twice in one update"));
            }
            let field = self.layout.fields[variable];
            let value = resolver.typed(*value, if field.is_boolean { Type::Bool } else { Type::Int })?;
            // A constant that is out of range is an error only if the command is ever taken.
            match value.is_constant().then(|| value.int(&[]).ok()).flatten().filter(|&value| field.admits(value)) {
                Some(value) => match compiled.fixed.iter_mut().find(|entry| entry.0 == field.word as usize) {
                    Some((_, bits, values)) => (*bits, *values) = (*bits | field.bits(), *values | field.encode(value)),
                    None => compiled.fixed.push((field.word as usize, field.bits(), field.encode(value))),
                },
                None => compiled.computed.push((field, value, target.clone())),
            }
        }
        Ok(compiled)
    }
}
