//! A confidence sequence for the chance of an event: an interval that holds at all numbers of runs
//! at once, so that sampling may stop at any time and for any reason.
//!
//! A chance p is ruled out by a mixture of likelihood ratios against chances above it. If the truth is
//! at most p, that is a supermartingale, which reaches 1/α with probability at most α (Ville's
//! inequality; see Waudby-Smith and Ramdas, JRSS B 2024).

/// The weight of the ratio against p + width/2, which is the first to reach the asked width. The rest
/// serves intervals that are cut short, and those that undecided runs leave less room.
const AIMED: f64 = 0.86;
const FINER: [(f64, f64); 2] = [(0.5, 0.015), (0.25, 0.005)];
const COARSER: f64 = 0.12;
/// More than the logarithms of the ratios can be off by rounding, as a share of their terms.
const ROUNDING: f64 = 1e-14;

pub(super) struct Sequence {
    /// How far above p each alternative lies, and the logarithm of its weight over α.
    alternatives: Vec<(f64, f64)>,
    /// Ends are multiples of one over this, a power of ten.
    grid: u64,
}

impl Sequence {
    /// Each end is wrong with probability at most `risk / 2`.
    pub fn new(risk: f64, width: f64) -> Self {
        let doublings = (1..).map(|times: i32| (2f64.powi(times), COARSER / f64::from(times) / f64::from(times + 1)));
        let factors =
            FINER.into_iter().chain([(1.0, AIMED)]).chain(doublings.take_while(|(factor, _)| factor * width < 4.0));
        Self {
            alternatives: factors.map(|(factor, weight)| (factor * width / 2.0, (weight * risk / 2.0).ln())).collect(),
            grid: 10u64.pow((100.0 / width).log10().ceil().min(15.0) as u32),
        }
    }

    /// Of `runs`, so many are known to fail and to succeed. The others may have gone either way.
    pub fn interval(&self, [failures, successes]: [u64; 2], runs: u64) -> [f64; 2] {
        [self.ruled_out(successes, runs), self.grid - self.ruled_out(failures, runs)]
            .map(|end| end as f64 / self.grid as f64)
    }

    /// The greatest chance on the grid that is too low for so many hits. Every ratio falls as p rises.
    fn ruled_out(&self, hits: u64, runs: u64) -> u64 {
        let (mut low, mut high) = (0, self.grid);
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if self.refutes(middle as f64 / self.grid as f64, hits, runs - hits) { &mut low } else { &mut high } =
                middle;
        }
        low
    }

    fn refutes(&self, chance: f64, hits: u64, misses: u64) -> bool {
        let ratio = |&(distance, weight): &(f64, f64)| {
            let distance = distance.min(1.0 - chance);
            let gain = hits as f64 * (distance / chance).ln_1p();
            let loss = if misses == 0 { 0.0 } else { misses as f64 * (-distance / (1.0 - chance)).ln_1p() };
            (weight + gain * (1.0 - ROUNDING) + loss * (1.0 + ROUNDING)).exp()
        };
        self.alternatives.iter().map(ratio).sum::<f64>() > 1.0
    }
}
