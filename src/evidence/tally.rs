//! How the runs have ended.

/// Why a run has shown neither success nor failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Doubt {
    Truncated,
    /// It has had its share of the steps.
    CutOff,
    NoRule,
    /// It is in a bottom SCC that a foreign automaton does not accept.
    Automaton,
    /// It was decided by a promise that has turned out false.
    Promise,
}

impl Doubt {
    pub const ALL: [Self; 5] = [Self::Truncated, Self::CutOff, Self::NoRule, Self::Automaton, Self::Promise];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ground {
    Witness,
    Promise,
    Guess(Doubt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ending {
    pub succeeds: bool,
    pub ground: Ground,
}

/// Pairs count failures and successes.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub runs: u64,
    pub steps: u64,
    /// With the guesses.
    pub likely: [u64; 2],
    pub decided: [u64; 2],
    promised: [u64; 2],
    /// By [`Doubt`].
    pub doubts: [u64; 5],
    /// The likely successes in which the policy's memory had not rejected.
    pub accepted: u64,
}

impl Tally {
    pub fn add(&mut self, Ending { succeeds, ground }: Ending, memory_lives: bool) {
        self.runs += 1;
        self.likely[usize::from(succeeds)] += 1;
        self.accepted += u64::from(succeeds && memory_lives);
        match ground {
            Ground::Guess(doubt) => self.doubts[doubt as usize] += 1,
            Ground::Witness | Ground::Promise => self.decided[usize::from(succeeds)] += 1,
        }
        self.promised[usize::from(succeeds)] += u64::from(ground == Ground::Promise);
    }

    pub fn undecided(&self) -> u64 {
        self.doubts.iter().sum()
    }

    pub fn withdraw_promise(&mut self) {
        for (decided, promised) in self.decided.iter_mut().zip(std::mem::take(&mut self.promised)) {
            *decided -= promised;
            self.doubts[Doubt::Promise as usize] += promised;
        }
    }
}
