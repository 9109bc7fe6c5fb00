//! What a command does in a state: the bits that each outcome flips, and its weight.
//!
//! That depends only on the bits that the command reads and writes, so it is remembered by those.

use super::commands::{Command, Program, Update};
use super::distribution::Distributions;
use crate::base::error::{Error, Result};
use crate::base::source::Span;
use crate::graph::WeightId;
use crate::model::expression::{Expr, Fault};
use crate::model::generator::SharedWeights;
use crate::model::memo::Memo;
use crate::model::state_set::{same, width_or};
use crate::model::valuation::Field;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// Up to this many branches are searched for equal successors pair by pair.
const FEW_BRANCHES: usize = 24;

/// A command that has run less often gets no memos. Some models have a command for each state.
const FEW_RUNS: u32 = 16;

/// All outcomes are forgotten when their flips take more words than this.
const MAX_WORDS: usize = 1 << 17;

struct Memos {
    /// Where the outcomes start and end.
    outcomes: Memo<(u32, u32)>,
    /// Per update and computed assignment. They serve a command that reads too much to be remembered whole.
    values: Vec<Vec<Memo<i32>>>,
}

impl Memos {
    #[cold]
    fn new(command: &Command, width: usize) -> Box<Self> {
        let mut bits = command.probability_bits.clone();
        bits.resize(width, 0);
        for update in &command.updates {
            update.mark_written(&mut bits);
            update.computed.iter().for_each(|(_, value, _)| value.mark_variables(&mut bits));
        }
        let values =
            |update: &Update| update.computed.iter().map(|(_, value, _)| Memo::of_values([value], width)).collect();
        Box::new(Self { outcomes: Memo::of_bits(&bits), values: command.updates.iter().map(values).collect() })
    }
}

/// One thread's outcomes of commands. `WIDTH` is as for [`width_or`].
pub(super) struct Effects<'a, const WIDTH: usize> {
    program: &'a Program,
    pub distributions: Distributions<'a>,
    /// Per command.
    memos: Vec<Option<Box<Memos>>>,
    runs: Vec<u32>,
    /// Per outcome: the bits of the state that it flips, and its weight.
    pub flips: Vec<u64>,
    pub weights: Vec<WeightId>,
    /// Memos refer only to outcomes before this one.
    kept: usize,
}

impl<'a, const WIDTH: usize> Effects<'a, WIDTH> {
    pub fn new(program: &'a Program, weights: SharedWeights) -> Self {
        let (memos, runs) = program.commands.iter().map(|_| (None, 0)).unzip();
        let distributions = Distributions::new(program, weights);
        Self { program, distributions, memos, runs, flips: Vec::new(), weights: Vec::new(), kept: 0 }
    }

    /// The distinct outcomes of a command in a state. They are valid until the next call.
    #[inline(always)]
    pub fn of(&mut self, command: u32, state: &[u64]) -> Result<Range<usize>> {
        match self.memos[command as usize].as_mut().and_then(|memos| memos.outcomes.recall(state)) {
            Some((start, end)) => Ok(start as usize..end as usize),
            None => self.evaluate(command, state),
        }
    }

    #[inline(never)]
    fn evaluate(&mut self, number: u32, state: &[u64]) -> Result<Range<usize>> {
        let (program, width) = (self.program, width_or::<WIDTH>(state.len()));
        let (command, state) = (&program.commands[number as usize], &state[..width]);
        if self.kept * width > MAX_WORDS {
            self.memos.iter_mut().flatten().for_each(|memos| memos.outcomes.forget());
            self.kept = 0;
        }
        let Self { distributions, flips, weights, kept, .. } = self;
        let (memos, first) = (&mut self.memos[number as usize], *kept);
        if memos.is_none() {
            self.runs[number as usize] += 1;
            *memos = (self.runs[number as usize] > FEW_RUNS).then(|| Memos::new(command, width));
        }
        flips.truncate(first * width);
        weights.truncate(first);
        let mut values = memos.as_mut().filter(|memos| memos.outcomes.is_paused()).map(|memos| &mut memos.values);
        for outcome in distributions.of(number, state)? {
            let ((update, weight), start) = (distributions.outcomes[outcome], flips.len());
            let values = values.as_mut().map_or(&mut [][..], |values| &mut values[update as usize]);
            flips.extend_from_slice(state);
            let successor = &mut flips[start..][..width];
            assign(program, &command.updates[update as usize], values, state, successor)?;
            successor.iter_mut().zip(state).for_each(|(after, before)| *after ^= before);
            weights.push(weight);
        }
        if weights.len() > first + 1 {
            merge_equal::<WIDTH>(flips, weights, first, width, distributions)?;
        }
        if memos.as_mut().is_some_and(|memos| memos.outcomes.offer(state, (first as u32, weights.len() as u32))) {
            *kept = weights.len();
        }
        Ok(first..weights.len())
    }
}

/// Among the branches from `first` on, adds each to the first one that has the same words.
pub(super) fn merge_equal<const WIDTH: usize>(
    words: &mut Vec<u64>,
    weights: &mut Vec<WeightId>,
    first: usize,
    width: usize,
    distributions: &mut Distributions,
) -> Result<()> {
    let (width, mut kept) = (width_or::<WIDTH>(width), first);
    let mut places = (weights.len() - first > FEW_BRANCHES).then(FxHashMap::<SmallVec<[u64; 2]>, usize>::default);
    for branch in first..weights.len() {
        let own = &words[branch * width..][..width];
        let place = match &mut places {
            None => (first..kept).find(|&earlier| same(&words[earlier * width..][..width], own)).unwrap_or(kept),
            Some(places) => *places.entry(own.into()).or_insert(kept),
        };
        if place < kept {
            weights[place] = distributions.sum(weights[place], weights[branch])?;
            continue;
        }
        if kept < branch {
            weights[kept] = weights[branch];
            words.copy_within(branch * width..(branch + 1) * width, kept * width);
        }
        kept += 1;
    }
    weights.truncate(kept);
    words.truncate(kept * width);
    Ok(())
}

/// `memos` has one for each computed assignment, or none at all.
#[inline(always)]
pub(super) fn assign(
    program: &Program,
    update: &Update,
    memos: &mut [Memo<i32>],
    state: &[u64],
    successor: &mut [u64],
) -> Result<()> {
    for &(word, bits, values) in &update.fixed {
        successor[word] = successor[word] & !bits | values;
    }
    for (position, assignment @ (field, value, _)) in update.computed.iter().enumerate() {
        let value = match memos.get_mut(position) {
            Some(memo) => memo.get_or_try(state, || value.int(state)),
            None => value.int(state),
        };
        match value {
            Ok(value) if field.admits(value) => field.write(successor, value),
            _ => return Err(refusal(program, assignment, value, state)),
        }
    }
    Ok(())
}

#[cold]
fn refusal(
    program: &Program,
    (field, _, span): &(Field, Expr, Span),
    value: Result<i32, Fault>,
    state: &[u64],
) -> Error {
    let (name, low, high) = (&program.layout.names[field.variable as usize], field.low, field.high);
    match value {
        Ok(value) => {
            program.error_in(span, state, format!("`{name}` would become {value}, outside its range [{low}..{high}]"))
        }
        Err(fault) => program.error_in(span, state, fault),
    }
}

#[cfg(test)]
mod tests {
    use crate::base::limits::Limits;
    use crate::model::Model;
    use crate::model::generator::Batch;
    use crate::testing::{Dice, for_all_seeds};
    use std::sync::{Arc, Mutex};

    /// Three modules of two variables each, with unused variables that spread them over up to four words.
    fn random_model(dice: &mut Dice) -> String {
        let (mut text, padding) = (format!("{}\n", dice.pick(&["mdp", "mdp", "dtmc"])), dice.below(4));
        for module in 0..3 {
            text += &format!("module m{module} v{} : [0..3]; v{} : [0..3];\n", 2 * module, 2 * module + 1);
            text.extend((0..2).filter(|_| module < padding).map(|pad| format!("p{module}{pad} : [0..2000000000];\n")));
            for action in ["a", "a", "b", ""] {
                let update = |dice: &mut Dice| {
                    let (own, [x, y]) = (2 * module + dice.below(2), [(); 2].map(|()| dice.below(6)));
                    match dice.below(4) {
                        0 => "true".to_owned(),
                        1 => format!("(v{own}'={})", dice.below(4)),
                        2 => format!("(v{own}'=min(v{own}+1,3))"),
                        _ => format!("(v{own}'=mod(v{x}+v{y}+1,4))"),
                    }
                };
                let ([x, y, z], [a, b, c]) = ([(); 3].map(|()| dice.below(6)), [(); 3].map(|()| update(dice)));
                let guard = dice.pick(&["true", &format!("!(v{x}=3 | v{y}>v{z})")]).to_owned();
                let varying = format!("v{z}/3 : {a} + 1-v{z}/3 : {b}");
                let updates = dice.pick(&[&a, &varying, &format!("0.2 : {a} + 0.3 : {b} + 0.5 : {c}")]).clone();
                text += &format!("[{action}] {guard} -> {updates};\n");
            }
            text += "endmodule\n";
        }
        text
    }

    fn expect_same_as_fresh_expanders(text: &str, step: usize) {
        let space = Model::from_prism(text, "", &Limits::default()).unwrap().into_space();
        let (generator, weights) = (&space.definition.generator, Arc::new(Mutex::new(space.weights.clone())));
        for state in space.all_states().step_by(step) {
            let mut batch = Batch::default();
            batch.fill(&mut *generator.expander(weights.clone()), space.states.get(state)).unwrap();
            let branches = Vec::from_iter(space.choices(state).flat_map(|choice| space.mdp.branches(choice)));
            let successors = branches.iter().flat_map(|branch| space.states.get(branch.target)).copied();
            assert_eq!(Vec::from_iter(successors), batch.successors, "{text}");
            assert!(branches.iter().map(|branch| branch.weight).eq(batch.weights), "{text}");
        }
    }

    #[test]
    fn remembered_outcomes_are_those_that_evaluation_gives() {
        for_all_seeds(16, |dice| expect_same_as_fresh_expanders(&random_model(dice), 23));
    }

    #[test]
    fn outcomes_stay_right_when_memos_pause_and_forget() {
        let steps = Vec::from_iter((1..=40).map(|step| format!("1/40 : (x'=mod(x+{step},7000))"))).join(" + ");
        let text = format!(
            "mdp module m x : [0..6999]; b : bool; [] true -> {steps};
             [] true -> 0.5 : (b'=!b) + 0.5 : (x'=mod(3*x+1,7000)); endmodule"
        );
        expect_same_as_fresh_expanders(&text, 61);
    }
}
