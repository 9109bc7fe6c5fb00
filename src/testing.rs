//! Seeded randomness for the property tests.

use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult, Testable};

/// Random choices from quickcheck's generator.
pub(crate) struct Dice<'a>(&'a mut Gen);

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

/// Runs `property`, which asserts, on the same `cases` each time. `LTLCHECK_TEST_SCALE` multiplies
/// their number, for a longer search.
pub(crate) fn for_all_seeds(cases: u64, property: fn(&mut Dice)) {
    let cases = cases * std::env::var("LTLCHECK_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 2023))
        .tests(cases)
        .max_tests(cases)
        .quickcheck(Property(property));
}
