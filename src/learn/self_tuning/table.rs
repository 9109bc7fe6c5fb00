//! The constants of the self-tuning learners, with the reasons. Only marks and sizes of data stand beside their code.
//!
//! One set serves every model and task. The values are empirical: each comment says what the constant trades off.
//! Limits count operations and never seconds, so a seed gives the same run on every machine. None bears on whether a
//! reported probability is right, since the checker computes that. Changing any of them changes the samples, and so
//! calls for a new [`REVISION`](crate::learn::REVISION).
//!
//! A pair is a state with one of its actions, and a try is one sample of a pair.

/// When training ends if no budget is given.
pub(super) mod budget {
    /// Every run gets this many steps, since rare outcomes show only in many samples.
    pub const BASE_STEPS: u64 = 2_000_000;
    /// A larger model needs more samples, so each pair adds this many steps.
    pub const STEPS_PER_PAIR: u64 = 300;
    /// Further pairs add none, or the budget would never end on an unbounded model.
    pub const COUNTED_PAIRS: u64 = 100_000;
    /// Giving up with probability 0 is the worst result, so the budget is this many times larger until a plan exists.
    pub const FACTOR_WITHOUT_A_PLAN: u64 = 10;
    /// A run that still makes progress goes on, for this many times the steps that its last progress took.
    pub const FACTOR_AFTER_PROGRESS: u64 = 8;
    /// New plans count as progress once they have together gained this share. Smaller gains are mostly noise.
    pub const PROGRESS: f64 = 0.002;
    /// The budget ends after this many operations at the latest, which is about a minute.
    pub const MAX_WORK: u64 = 13_000_000_000;
    /// A budget of episodes alone limits an episode to this many steps per known pair, so that it ends.
    pub const EPISODE_STEPS_PER_PAIR: u64 = 100;
}

/// What each activity counts as, in operations of a few nanoseconds. These stand in for a clock.
pub(super) mod work {
    pub const STEP: u64 = 25;
    pub const NEW_STATE: u64 = 5_000;
    pub const BELIEF_REVISION: u64 = 60;
    /// Looking at one predecessor of a node.
    pub const PREDECESSOR: u64 = 8;
    /// Computing the value of one choice, in policy improvement.
    pub const CHOICE: u64 = 20;
    /// Setting up the equation of one node, in policy evaluation.
    pub const EQUATION: u64 = 60;
    /// One transition, in the search for end components.
    pub const END_COMPONENT_TRANSITION: u64 = 40;
    /// One node, in finding the pairs that the plan uses.
    pub const PLANNED_NODE: u64 = 30;
    /// Finding the rival of one node.
    pub const RIVAL: u64 = 100;
    /// One pair, in listing the targets of a global route.
    pub const ROUTE_PAIR: u64 = 3;
    /// One state, in the search for a local route.
    pub const ROUTE_STATE: u64 = 40;
    /// One action, in a sweep over a route.
    pub const ROUTE_BACKUP: u64 = 8;

    /// Solving an SCC. Sparse elimination on a grid takes about n^1.5 operations.
    pub fn of_solving(nodes: usize) -> u64 {
        (nodes * (100 + 2 * nodes.isqrt())) as u64
    }
}

/// How often the plan is updated, and how thoroughly.
pub(super) mod planning {
    /// A round has at least this many steps, since fewer seldom change the plan.
    pub const SHORTEST_ROUND: u64 = 10;
    /// Later rounds last one over this of the steps so far, so their number grows only with the logarithm.
    pub const ROUND_DIVISOR: u64 = 30;
    /// Depths and effects are recomputed from all samples whenever the steps have grown by one over this.
    pub const REFRESH_DIVISOR: u64 = 4;
    /// This many operations of planning never delay a round, so small models always have a fresh plan.
    pub const FREE_WORK: u64 = 200_000_000;
    /// Beyond that, each step pays for this many, so planning cannot crowd out sampling.
    pub const WORK_PER_STEP: u64 = 40;
    /// A round is still due once the steps have grown by this factor.
    pub const LONGEST_DELAY: u64 = 2;

    /// A choice is only changed for one that is better by this share, which is above rounding errors.
    pub const LEAST_IMPROVEMENT: f64 = 1e-12;
    /// A smaller change of a value is not passed to predecessors. The next evaluation does that for less.
    pub const LEAST_PROPAGATED_CHANGE: f64 = 1e-3;
    /// Improvement stops after this many visits per node, since an exact evaluation then gains more.
    pub const VISITS_PER_NODE: usize = 4;
    /// A round has at least this many evaluations, since a gain may take one to reach the start.
    pub const MIN_EVALUATIONS: usize = 2;
    /// It has at most this many. The next round goes on from there.
    pub const MAX_EVALUATIONS: usize = 20;
    /// Between the two, it goes on while the value of the start grows by this share.
    pub const LEAST_GAIN: f64 = 1e-3;
    /// A jump has this risk, so that it is only taken where it gains something.
    pub const RISK_OF_A_JUMP: f64 = 1e-11;
}

/// How time counts against probability.
pub(super) mod time {
    /// The weight of time for the fastest policy. It gives up 1% of the probability to save 50 crossings of the model.
    pub const WEIGHT_FOR_FASTEST: f64 = 2e-4;
    /// After a change of the weight, planning goes on while an evaluation saves this share of one crossing.
    pub const LEAST_SAVING: f64 = 1e-2;
    /// The weight of what follows an accepting edge. At 0, the step on that edge could lead far from the next one.
    pub const SHARE_AFTER_ACCEPTING: f64 = 0.75;
    /// Costs are cut off here, so that their sums stay finite.
    pub const MAX_COST: f64 = 1e150;
}

/// How samples become beliefs.
pub(super) mod belief {
    /// A belief is revised when its tries have grown by one over this. Fewer new samples hardly move it.
    pub const GROWTH_DIVISOR: u64 = 8;
    /// A revision without new tries is dropped if it changes no weight by more than this share. That saves planning.
    pub const NEGLIGIBLE_CHANGE: f64 = 0.2;
    /// Every step has this risk, so that a plan never waits for ever. It is above rounding errors.
    pub const LEAST_RISK: f64 = 1e-11;
    /// Divided by the square of the tries, it is a further risk. It favours the better tested of two safe ways.
    pub const SAMPLING_RISK: f64 = 0.02;
    /// An untried action has this risk even if effects predict all its outcomes, so that tried ones are preferred.
    pub const UNTRIED_RISK: f64 = 0.01;
    /// An unseen effect is an edge of the graph above this probability. A false edge can destroy an end component.
    pub const LIKELY_EFFECT: f64 = 0.6;
    /// Below this probability it is dropped, which keeps beliefs short.
    pub const NEGLIGIBLE_EFFECT: f64 = 1e-4;
    /// An untried action may be part of an end component if effects explain this share of its outcomes.
    pub const EXPLAINED_SHARE: f64 = 0.7;
    /// Only this many predecessors are searched for a duplicate. A longer search costs more than the duplicate.
    pub const SEARCHED_PREDECESSORS: usize = 16;
}

/// How effects are fitted.
pub(super) mod effect {
    /// Only the commonest effects of an action are kept, since each costs time in every revision.
    pub const MAX_PER_ACTION: usize = 8;
    /// A change that only one pair has shown is no pattern.
    pub const LEAST_PAIRS: u64 = 2;
    /// An effect of a smaller share of the pairs would mostly predict outcomes that do not exist.
    pub const LEAST_PREVALENCE: f64 = 0.02;
    /// The rounds of expectation maximisation. They run on buckets of pairs, and so are cheap.
    pub const FITTING_ROUNDS: usize = 30;
    /// The first guess is that half of the pairs have the effect.
    pub const FIRST_PREVALENCE: f64 = 0.5;
    /// The first guess of its frequency stays below 1, where one miss would rule the effect out.
    pub const MAX_FIRST_FREQUENCY: f64 = 0.9;
}

/// How the drives share the steps.
pub(super) mod turn {
    /// A turn lasts one over this of the steps so far, so every drive comes round many times per doubling.
    pub const DIVISOR: u64 = 40;
    /// It has at least this many steps, so that a drive gets somewhere.
    pub const SHORTEST: u64 = 12;
    /// On a large model it lasts as long as this many global routes take to compute, since each turn needs a new one.
    pub const ROUTES: u64 = 4;
    /// A drive that is still on its way may take this many times its turn.
    pub const OVERTIME: u64 = 4;
    /// This many operations for routes are not charged, so small models always get exact routes.
    pub const FREE_WORK: u64 = 30_000_000;
    /// Beyond that, this many count as one step of the turn.
    pub const WORK_PER_STEP: u64 = 100;
    /// Once a plan exists, a new state costs its drive one step per this many known states, as it slows all planning.
    pub const STATES_PER_CHARGED_STEP: f64 = 30.0;

    /// What a step costs a drive. The drive that has paid least goes next, so half the price gives twice the steps.
    pub struct Price {
        pub base: f64,
        /// It is added in proportion to the share of the drive's steps that came after its last find.
        pub surcharge: f64,
    }

    /// The frontier soon runs dry on a small model, and must then leave the steps to others.
    pub const FRONTIER: Price = Price { base: 2.0, surcharge: 16.0 };
    /// Most variables hide nothing, so novelty has the steepest surcharge. The price is multiplied by their number.
    pub const NOVELTY: Price = Price { base: 2.0, surcharge: 60.0 };
    /// Retries sharpen every estimate even if they find nothing new, so they stay cheap.
    pub const RETRY: Price = Price { base: 1.0, surcharge: 2.0 };
    /// Without a plan only a new outcome helps. This price also grows with the logarithm of the quota.
    pub const RETRY_WITHOUT_A_PLAN: Price = Price { base: 1.0, surcharge: 8.0 };
    /// These steps are added to the retries' own in that share, so that early bad luck costs little.
    pub const RETRY_GRACE: u64 = 2_000;
    /// An audit that finds nothing has still made the plan safer, so it has no surcharge.
    pub const AUDIT: f64 = 1.0;
    /// Trials repeat the plan's commonest steps, which need further samples least.
    pub const TRIAL: f64 = 3.0;
}

/// What each drive wants.
pub(super) mod drive {
    /// The frontier begins within this many steps of the start. The radius doubles when nothing is left.
    pub const FIRST_RADIUS: f64 = 16.0;
    /// A pair is on the frontier if it leads to a new state with more than this probability.
    pub const FRONTIER_NOVELTY: f64 = 0.1;
    /// The novelty drive adds this to that probability, so it also retries pairs that seem to have nothing new.
    pub const BASE_NOVELTY: f32 = 0.1;
    /// A state that has already led to a new value gets this many times fewer tries. The search goes on from there.
    pub const QUOTA_DIVISOR_AFTER_A_FIND: f64 = 16.0;
    /// Variables beyond this number get no novelty drive of their own. It is the width of a bit set.
    pub const MAX_VARIABLES: usize = 32;

    /// A drive widens its targets after one over this of its steps without reaching one. They seem out of reach.
    pub const PATIENCE_DIVISOR: u64 = 40;
    /// The novelty drive exists for places that are hard to reach, so it persists longer.
    pub const NOVELTY_PATIENCE_DIVISOR: u64 = 2;
    /// Every drive also gets this many crossings of the known states, since steps can slip.
    pub const PATIENCE_CROSSINGS: u64 = 6;
    /// It gets these steps too, for models that are only a few steps deep.
    pub const BASE_PATIENCE: u64 = 20;
    /// A drive has no reachable target if even a quota of this many times all tries finds none.
    pub const MAX_QUOTA_FACTOR: f64 = 4.0;
    /// These are added to all tries there, for the first steps of a run.
    pub const MAX_QUOTA_BASE: u64 = 16;

    /// The model counts as still growing if this share of its states came within the last two doublings of the steps.
    pub const GROWING_SHARE: f64 = 0.2;
    /// Full quotas then go to this many times the square root of the states, or no state would get retries.
    pub const BREADTH_FACTOR: f64 = 8.0;

    /// A trial takes a rival action in two of five draws. It has to follow the plan often enough to get far.
    pub const RIVAL_DRAWS: u32 = u32::MAX / 5 * 2;
    /// An action is no rival if it lags by this many standard deviations.
    pub const RIVAL_DEVIATIONS: f64 = 2.5;
    /// Nor is it one if its deviation is below this share of the value, as more samples would change nothing.
    pub const NEGLIGIBLE_DEVIATION: f64 = 1e-6;
    /// Nor if the planned action has this many times its variance. That action then needs the samples.
    pub const VARIANCE_RATIO: f64 = 4.0;
}

/// How the way to a target is planned.
pub(super) mod route {
    /// A local route covers this many states, and plans that many steps ahead.
    pub const LOCAL_STATES: usize = 150;
    /// On a large model it covers one over this of the states, which is still far cheaper than a global route.
    pub const LOCAL_DIVISOR: usize = 8;
    /// Its search ends at this many times the states that the first target took, which leaves room for a safe detour.
    pub const DETOUR_FACTOR: usize = 2;
    /// These states are added, for a target that is very near.
    pub const DETOUR_STATES: usize = 8;
    /// A global route plans this many steps beyond the depth of the model, so its discount is never extreme.
    pub const EXTRA_HORIZON: u32 = 5;
    /// Sweeps go on while the value at the route's beginning grows by this share. A rough route is good enough.
    pub const LEAST_GAIN: f64 = 0.05;
    /// They end after this many in any case, as the route is soon replaced.
    pub const MAX_SWEEPS: usize = 40;
    /// A route only passes a target for one that is this many times as good, since the nearer one is certain.
    pub const PASSING_FACTOR: f64 = 3.0;
    /// The episode is restarted where the route is worth less than this share of its value at the start.
    pub const RESTART_SHARE: f64 = 0.3;
}
