//! Seeded property tests. A failing case is shrunk before it is shown.

use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult, Testable};

/// Random choices from quickcheck's generator.
pub(crate) struct Dice<'a>(pub &'a mut Gen);

impl Dice<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        // Two draws, as one favours 0 and the type's extremes.
        (u64::arbitrary(self.0) ^ u64::arbitrary(self.0).rotate_left(29)) as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }
}

struct Property(fn(&mut Dice));

impl Testable for Property {
    fn result(&self, generator: &mut Gen) -> TestResult {
        self.0(&mut Dice(generator));
        TestResult::passed()
    }
}

/// The same `cases` each time. `LTLCHECK_TEST_SCALE` multiplies their number, for a longer search.
fn runner(cases: u64, size: usize) -> QuickCheck {
    let cases = cases * std::env::var("LTLCHECK_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    QuickCheck::new().rng(Gen::from_size_and_seed(size, 2023)).tests(cases).max_tests(cases)
}

/// Runs `property`, which asserts, on cases of up to `size` operators or states.
pub(crate) fn for_all<Case: Arbitrary + std::fmt::Debug>(cases: u64, size: usize, property: fn(Case)) {
    runner(cases, size).quickcheck(property);
}

/// For inputs of a special shape, which shrinking would destroy.
pub(crate) fn for_all_seeds(cases: u64, property: fn(&mut Dice)) {
    runner(cases, 100).quickcheck(Property(property));
}

/// Each way to leave out one item, as long as `least` remain.
pub(crate) fn without_one<T: Clone>(items: &[T], least: usize) -> Vec<Vec<T>> {
    (0..items.len()).filter(|_| items.len() > least).map(|at| [&items[..at], &items[at + 1..]].concat()).collect()
}

/// Each way to replace one item by a smaller one.
pub(crate) fn with_one_smaller<T: Clone>(items: &[T], smaller: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let with = |at: usize, item: T| [&items[..at], &[item], &items[at + 1..]].concat();
    (0..items.len()).flat_map(|at| smaller(&items[at]).into_iter().map(move |item| with(at, item))).collect()
}

/// Per state and choice: targets with their weights, which need not sum to anything.
pub(crate) type Rows = Vec<Vec<Vec<(usize, u64)>>>;

/// An MDP whose states have up to `CHOICES` choices, and labels as bits. Some have no choice.
#[derive(Clone, Debug)]
pub(crate) struct Sketch<const CHOICES: usize> {
    pub rows: Rows,
    pub labels: Vec<u8>,
}

impl<const CHOICES: usize> Arbitrary for Sketch<CHOICES> {
    fn arbitrary(generator: &mut Gen) -> Self {
        let (largest, mut dice) = (generator.size(), Dice(generator));
        // A high power makes some steps rare. Steps that mostly lead onwards make many SCCs.
        let (size, power, goes_onwards) = (3 + dice.below(largest - 2), dice.pick(&[1, 1, 6, 18]), dice.below(2) == 0);
        let mut choices = |state: usize| {
            let count = if state > 0 && dice.below(2 * size) == 0 { 0 } else { 1 + dice.below(CHOICES) };
            let branch = |dice: &mut Dice| {
                let onwards = (state + dice.below(4)).saturating_sub(1).min(size - 1);
                (if goes_onwards { onwards } else { dice.below(size) }, (1 + dice.below(9) as u64).pow(power))
            };
            (0..count).map(|_| (0..=dice.below(3)).map(|_| branch(&mut dice)).collect()).collect()
        };
        Self { rows: (0..size).map(&mut choices).collect(), labels: (0..size).map(|_| dice.below(8) as u8).collect() }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let without_state = |gone: usize| {
            let mut smaller = self.clone();
            smaller.rows.remove(gone);
            smaller.labels.remove(gone);
            smaller.rows.iter_mut().flatten().flatten().for_each(|(next, _)| *next -= usize::from(*next >= gone));
            smaller
        };
        let plain = |&(next, weight): &(usize, u64)| Vec::from_iter((weight > 1).then_some((next, 1)));
        let row = |row: &Vec<_>| [without_one(row, 1), with_one_smaller(row, plain)].concat();
        let rows =
            with_one_smaller(&self.rows, |choices| [without_one(choices, 1), with_one_smaller(choices, row)].concat());
        let labels = with_one_smaller(&self.labels, |&bits| Vec::from_iter((bits > 0).then(|| bits & (bits - 1))));
        let smaller = (1..self.rows.len()).filter(|_| self.rows.len() > 3).map(without_state);
        let smaller = smaller.chain(rows.into_iter().map(|rows| Self { rows, ..self.clone() }));
        Box::new(
            Vec::from_iter(smaller.chain(labels.into_iter().map(|labels| Self { labels, ..self.clone() }))).into_iter(),
        )
    }
}

#[test]
fn a_failing_case_shrinks() {
    fn is_tame((formula, sketch): (crate::Formula, Sketch<3>)) -> bool {
        !formula.to_string().contains(" xor ") || sketch.rows.iter().all(|choices| choices.len() < 2)
    }
    let failure = format!("{:?}", runner(500, 12).quicktest(is_tame as fn(_) -> _).unwrap_err());
    // One operator with two operands; three states, of which one has two choices of one branch.
    assert_eq!([failure.matches("Binary(").count(), failure.matches("Unary(").count()], [1, 0], "{failure}");
    assert!(failure.matches(", 1)]").count() <= 5 && failure.contains("labels: [0, 0, 0]"), "{failure}");
}
