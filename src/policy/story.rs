//! What the runs of a policy are like, for a reader. Its figures are rough, and no result rests on them.

/// A state with the memory there. The same pair may recur, with another rest of the task.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spot {
    pub state: u32,
    /// On arrival, and after the policy's jumps.
    pub memory: [Option<u32>; 2],
    /// Its position among the state's, unless the run is over.
    pub action: Option<u32>,
    /// If the policy draws its move here: the number of that draw in the story. The other fields have the likeliest move.
    pub draw: Option<u32>,
    /// In one run. A part that a run never leaves counts for a few rounds.
    pub visits: f64,
    /// Of doing the task from here, if a model tells.
    pub chance: Option<f64>,
    /// The share of all runs whose last chance ends with the step from here, and the spot where most of them land.
    pub lost: Option<(f64, usize)>,
    /// Whether the policy has no rule here. Runs are not followed further.
    pub lacks_rule: bool,
    /// A better action, with the probability that the run gives away here.
    pub better: Option<(u32, f64)>,
}

/// One move of a draw.
#[derive(Clone, Copy)]
pub(crate) struct Tossed {
    pub probability: f64,
    /// After the policy's jumps.
    pub memory: Option<u32>,
    pub action: u32,
}

impl Spot {
    /// Sets what the policy does here. A draw is added to `draws`, with its likeliest move first.
    pub fn act(&mut self, moves: impl Iterator<Item = Tossed>, draws: &mut Vec<Vec<Tossed>>) {
        let mut moves = Vec::from_iter(moves);
        moves.sort_by(|left, right| right.probability.total_cmp(&left.probability));
        self.action = moves.first().map(|likeliest| likeliest.action);
        self.memory[1] = moves.first().map_or(self.memory[0], |likeliest| likeliest.memory);
        if moves.len() > 1 {
            self.draw = Some(draws.len() as u32);
            draws.push(moves);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Over,
    /// It goes on in this way for ever.
    Recurs,
    /// It was cut off, so its outcome is a guess.
    Undecided,
}

#[derive(Clone)]
pub(crate) struct Walk {
    pub spots: Vec<usize>,
    pub ending: Ending,
    /// That of its way until the outcome is certain, if it is the likeliest.
    pub likelihood: Option<f64>,
}

impl Walk {
    /// Where it first comes to its last spot. If it recurs, its loop starts there.
    pub fn loop_start(&self) -> usize {
        self.spots.iter().position(|spot| Some(spot) == self.spots.last()).unwrap_or(0)
    }
}

#[derive(Default)]
pub(crate) struct Story {
    pub spots: Vec<Spot>,
    pub draws: Vec<Vec<Tossed>>,
    /// A failure, and a success.
    pub walks: [Option<Walk>; 2],
    /// If it is from runs and not from a model: their number.
    pub runs: Option<usize>,
    /// The mean steps of those that were seen to succeed.
    pub mean_steps: Option<f64>,
}
