//! A model as an environment. It expands only the states that it gets to.

use super::alias::{AliasTables, Distribution};
use super::{Environment, Step};
use crate::automaton::Letter;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::{Id, Interner};
use crate::graph::StateId;
use crate::model::{Derived, Exploration, Letters, Pricer, Space, Value};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// It numbers states as its exploration does. That is its own or a whole model, so no other job can change a run.
pub(crate) struct Simulator<'a> {
    exploration: Exploration<'a>,
    /// Of all atoms that it is asked about.
    letters: Letters,
    /// Per state that it has been in.
    letter_of: Vec<Letter>,
    limits: Limits,
    tables: AliasTables,
    /// The start, and then the choices of the states that it has been in.
    distributions: Vec<Distribution>,
    /// Per state: where its choices are among those, or 0 before its first visit.
    first_choice: Vec<u32>,
    /// That of the current state.
    current: u32,
    terminates: bool,
    /// If steps have a cost of their own: that of each distribution.
    costs: Option<(Pricer, Vec<f64>)>,
    /// The first states, as far as `recall` has had to look.
    by_values: Interner<Vec<Value>>,
    random: Xoshiro256PlusPlus,
    /// The current state and the generator of the run that is [set aside](Self::swap_runs).
    aside: (u32, Xoshiro256PlusPlus),
}

impl<'a> Simulator<'a> {
    pub fn new(exploration: Exploration<'a>, atoms: &[String], seed: u64, limits: &Limits) -> Result<Self> {
        // The learner's generator has the same seed, and this stream never meets it.
        let (mut random, mut tables) = (Xoshiro256PlusPlus::seed_from_u64(seed), AliasTables::default());
        random.jump();
        let mut other = random.clone();
        other.jump();
        Ok(Self {
            letters: Letters::new(&exploration.definition, atoms, &Derived::new())?,
            letter_of: Vec::new(),
            limits: limits.uninterruptible(),
            distributions: vec![tables.add(&exploration.initial_distribution()?, &exploration.weights)],
            tables,
            first_choice: vec![0; exploration.state_count()],
            exploration,
            current: 0,
            terminates: false,
            costs: None,
            by_values: Interner::default(),
            random,
            aside: (0, other),
        })
    }

    /// Then a state that only loops has no action.
    pub fn terminating(self) -> Self {
        Self { terminates: true, ..self }
    }

    /// Then a step costs what it earns in the reward structure of this name.
    pub fn with_cost(self, name: Option<&str>) -> Result<Self> {
        let model = &self.exploration.definition;
        let pricer = name.map(|name| Pricer::new(&model.structure(name)?, model)).transpose()?;
        Ok(Self { costs: pricer.map(|pricer| (pricer, vec![0.0])), ..self })
    }

    /// Sets the current run aside, and takes up the other one, which has random numbers of its own.
    pub fn swap_runs(&mut self) {
        std::mem::swap(&mut self.current, &mut self.aside.0);
        std::mem::swap(&mut self.random, &mut self.aside.1);
    }

    /// The states so far.
    pub fn space(&self) -> &Space {
        &self.exploration
    }

    #[inline]
    fn draw(&mut self, distribution: usize) -> Result<u32> {
        let state = self.tables.sample(self.distributions[distribution], self.random.next_u64());
        self.current = match self.first_choice[state] {
            0 => self.visit(state)?,
            first => first,
        };
        Ok(state.0)
    }

    #[cold]
    fn visit(&mut self, state: StateId) -> Result<u32> {
        self.exploration.expand(state, &self.limits)?;
        let (space, first) = (&*self.exploration, self.distributions.len() as u32);
        self.letter_of.resize(space.state_count(), Letter::NONE);
        self.letter_of[state] = with_deep_stack(|| self.letters.read(space, state))?;
        if let Some((pricer, costs)) = &mut self.costs {
            costs.extend(pricer.of_choices(space, state)?.into_iter().map(|amount| pricer.amounts.float(amount)));
        }
        self.distributions
            .extend(space.choices(state).map(|choice| self.tables.add(space.mdp.branches(choice), &space.weights)));
        self.first_choice.resize(space.state_count(), 0);
        self.first_choice[state] = first;
        Ok(first)
    }
}

impl Environment for Simulator<'_> {
    #[inline]
    fn reset(&mut self) -> Result<u32> {
        self.draw(0)
    }

    #[inline]
    fn step(&mut self, action: usize) -> Result<Step> {
        let choice = self.current as usize + action;
        Ok(Step::new(self.draw(choice)?, false).with_cost(self.costs.as_ref().map_or(1.0, |(_, costs)| costs[choice])))
    }

    fn action_count(&self, state: u32) -> usize {
        let (space, state) = (&*self.exploration, StateId(state));
        if self.terminates && space.only_loops(state) { 0 } else { space.choices(state).len() }
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        atoms.iter().map(|atom| self.letters.holds(self.letter_of[state as usize], atom)).collect()
    }

    fn variables(&self) -> Vec<String> {
        self.exploration.variables().to_vec()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.exploration.values(StateId(state))
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        self.exploration.action_name(StateId(state), action)
    }

    fn recall(&mut self, values: &[Value], _actions: &[String]) -> Result<Option<u32>> {
        while !self.by_values.contains(values) && self.by_values.len() < self.exploration.state_count() {
            self.by_values.insert(self.exploration.values(StateId::new(self.by_values.len())));
        }
        let state = self.by_values.get_index_of(values).map(StateId::new);
        state.filter(|&state| self.first_choice[state] == 0).map(|state| self.visit(state)).transpose()?;
        Ok(state.map(|state| state.0))
    }

    fn default_actions(&self) -> Vec<String> {
        self.exploration.definition.action_names()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Format, Model, ModelBuilder, ModelText};

    fn unbuilt(text: &str, is_grid: bool) -> Model {
        ModelText::new("m", if is_grid { Format::Grid } else { Format::Prism }, text).read(&Default::default()).unwrap()
    }

    /// What can be seen of a run that takes its actions in turn.
    fn walk(model: &Model, atom: &str, steps: usize) -> Vec<(Vec<Value>, Vec<bool>, String)> {
        let atoms = [atom.to_owned()];
        let mut simulator =
            Simulator::new(model.exploration(&Limits::default()).unwrap(), &atoms, 7, &Limits::default()).unwrap();
        let mut state = simulator.reset().unwrap();
        let step = |time: usize| {
            let action = time % simulator.action_count(state);
            let seen = (simulator.values(state), simulator.labels(state, &atoms), simulator.action_name(state, action));
            state = simulator.step(action).unwrap().state;
            seen
        };
        (0..steps).map(step).collect()
    }

    #[test]
    fn samples_follow_the_distribution() {
        let (mut builder, due) = (ModelBuilder::new("die", &["s"], &["a"]), [0.05, 0.5, 0.15, 0.2, 0.1]);
        let outcomes: Vec<_> =
            (0..).zip(due).map(|(side, share)| (builder.state(vec![Value::Int(side)]), share)).collect();
        outcomes.iter().for_each(|&(state, _)| builder.action(state, "roll", &outcomes));
        let (seen, mut shares) = (walk(&builder.build(&outcomes).unwrap(), "a", 200_000), [0.0; 5]);
        seen.iter().for_each(|(values, ..)| shares[values[0].to_string().parse::<usize>().unwrap()] += 5e-6);
        approx::assert_abs_diff_eq!(&shares[..], &due[..], epsilon = 4e-3);
    }

    #[test]
    fn a_run_is_the_same_whether_or_not_the_model_is_built() {
        let program = "mdp module m x : [0..40]; [on] x<40 -> 1/(x+2):(x'=x+1) + 1-1/(x+2):(x'=max(x-1,0)); \
            [on] mod(x,3)=0 -> 0.3:(x'=x+1) + 0.7:true; [leap] x<38 -> (x'=x+2); endmodule";
        for (model, atom) in
            [(unbuilt(program, false), "deadlock"), (unbuilt(include_str!("../../models/frozen-lake.toml"), true), "h")]
        {
            let on_demand = walk(&model, atom, 500);
            assert!(model.if_built().is_none() && on_demand.iter().any(|(_, labels, _)| labels[0]));
            model.whole(&Limits::default()).unwrap();
            assert_eq!(walk(&model, atom, 500), on_demand);
        }
    }

    #[test]
    fn a_model_too_large_to_build_can_be_walked() {
        let text = "dtmc module m x : [0..1000000]; [go] true -> 0.5:(x'=x+1) + 0.5:true; endmodule module n = m [x=y] endmodule";
        assert!(walk(&unbuilt(text, false), "x+y>900", 1_000)[999].1[0]);
    }
}
