//! Rates in the long run, on components that mix slowly and with each linear solver.

use super::game::Game;
use crate::base::Id;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float, parse_rational};
use crate::graph::{Branch, Mdp, StateId, Weights};
use crate::solve::linear::{LinearMethod, Pace};
use crate::solve::strategy::table::{KRYLOV, LONG_RUN, LongRunEffort};
use crate::solve::{Accuracy, Direction, Gains, LongRun, Quantity};
use crate::testing::{Dice, for_all_seeds};

const ANY: usize = usize::MAX;

/// A gain, and targets with weights that need not sum to 1.
type Choice = (f64, Vec<(usize, u64)>);

struct Earning {
    mdp: Mdp,
    weights: Weights,
    gains: Gains,
}

impl Earning {
    fn new(states: impl Iterator<Item = Vec<Choice>>) -> Self {
        Self::weighted(states, Rational::from)
    }

    fn weighted(states: impl Iterator<Item = Vec<Choice>>, value: fn(u64) -> Rational) -> Self {
        let (mut floats, mut mdp) = (Vec::new(), Mdp::default());
        let rows = states.map(|choices| {
            floats.extend(choices.iter().map(|choice| choice.0));
            choices.into_iter().map(|choice| choice.1).collect()
        });
        // A game has two states of its own in front, which are left out again.
        let game = Game::weighted(rows, value);
        for state in game.mdp.states().skip(2) {
            game.mdp.choices(state).for_each(|choice| mdp.push_choice(game.mdp.branches(choice).iter().copied()));
            mdp.end_state();
        }
        Self { mdp, weights: game.weights, gains: Gains { floats, ..Gains::default() } }
    }

    fn long_run(&self, direction: Direction) -> LongRun<'_> {
        LongRun { mdp: &self.mdp, weights: &self.weights, gains: &self.gains, direction }
    }

    fn rate(&self, direction: Direction, effort: LongRunEffort, accuracy: Accuracy) -> Quantity {
        self.long_run(direction).solve_by(effort, accuracy, &Limits::default()).unwrap().quantity(StateId(0))
    }

    fn assert_rate(&self, direction: Direction, truth: &str) {
        let found = self.rate(direction, LONG_RUN, Accuracy::default());
        assert!(encloses(&found, &parse_rational(truth).unwrap()) && found.meets(Accuracy::default()), "{found}");
    }
}

fn encloses(found: &Quantity, truth: &Rational) -> bool {
    (from_float(found.lower())..=from_float(found.upper())).contains(truth)
}

/// The weights are powers of a tenth, with these exponents.
fn random(dice: &mut Dice, exponents: &[u64]) -> Earning {
    let (size, choices) = (2 + dice.below(9), dice.pick(&[1, 2, 3]));
    let choice = |dice: &mut Dice| {
        let gain = dice.pick(&[0.0, 0.0, 1.0, 1.0, 2.5, 1e6]);
        (gain, (0..=dice.below(3)).map(|_| (dice.below(size), dice.pick(exponents))).collect())
    };
    let states = (0..size).map(|_| (0..=dice.below(choices)).map(|_| choice(dice)).collect());
    Earning::weighted(states, |exponent| parse_rational(&format!("1e-{exponent}")).unwrap())
}

#[test]
fn no_solver_and_no_effort_loses_the_fraction_and_direct_solvers_reach_the_width() {
    const PACE: Pace = Pace { rough_sweeps: 0, look_ahead: 8 };
    const SOLVERS: [&[(LinearMethod, Pace)]; 5] = [
        &[(LinearMethod::Sparse { sweeps: ANY, work: ANY }, PACE)],
        &[(LinearMethod::Dissection { sweeps: ANY, per_root: 0, entries: ANY }, PACE)],
        &[(LinearMethod::GaussSeidel { sweeps: 100_000 }, PACE)],
        &[(KRYLOV, PACE)],
        &[],
    ];
    for_all_seeds(200, |dice| {
        let model = random(dice, &[0, 0, 0, 1]);
        let most = model.gains.floats.iter().copied().fold(0.0, f64::max);
        for direction in [Direction::Max, Direction::Min] {
            let truth = model.rate(direction, LONG_RUN, Accuracy::Exact).exact.unwrap();
            for solvers in SOLVERS {
                let effort = LongRunEffort { solvers: [solvers; 2], exact_states: 0, ..LONG_RUN };
                let found = model.rate(direction, effort, Accuracy::default());
                assert!(encloses(&found, &truth), "{solvers:?}: {found} excludes {truth}");
                // An iterative method may break down, and then gives way to a direct one.
                let is_iterative =
                    matches!(solvers, [(LinearMethod::GaussSeidel { .. } | LinearMethod::Krylov { .. }, _)]);
                assert!(found.meets(Accuracy::default()) || is_iterative, "{solvers:?}: {found}");
                let starved = LongRunEffort { policies: 1, corrections: 0, ..effort };
                let found = model.rate(direction, starved, Accuracy::default());
                assert!(encloses(&found, &truth) && found.upper() <= most, "{solvers:?}: {found} excludes {truth}");
            }
        }
    });
}

#[test]
fn rare_steps_cost_no_precision() {
    for_all_seeds(600, |dice| {
        let model = random(dice, &[0, 0, 0, 1, 9, 17, 35, 100, 160, 280]);
        for direction in [Direction::Max, Direction::Min] {
            let [found, truth] = [Accuracy::default(), Accuracy::Exact].map(|it| model.rate(direction, LONG_RUN, it));
            assert!(encloses(&found, truth.exact.as_ref().unwrap()), "{found} excludes {}", truth.value());
            assert!(found.meets(Accuracy::default()) || found.upper() < 1e-290, "{found} for {}", truth.value());
        }
    });
}

#[test]
fn the_policy_of_a_rate_achieves_it_from_every_state() {
    for_all_seeds(300, |dice| {
        let mut model = random(dice, &[0, 0, 1, 17]);
        // A further choice leads round all states, so they are one end component.
        let (mut mdp, mut floats) = (Mdp::default(), Vec::new());
        for state in model.mdp.states() {
            model.mdp.choices(state).for_each(|choice| mdp.push_choice(model.mdp.branches(choice).iter().copied()));
            floats.extend(model.mdp.choices(state).map(|choice| model.gains.floats[choice]).chain([1.0]));
            mdp.push_choice([Branch::certain(StateId::new((state.index() + 1) % model.mdp.state_count()))]);
            mdp.end_state();
        }
        (model.mdp, model.gains.floats) = (mdp, floats);
        for long_run in [Direction::Max, Direction::Min].map(|direction| model.long_run(direction)) {
            let (members, limits) = (Vec::from_iter(model.mdp.states()), Limits::default());
            let (rate, policy) = long_run.rate(&members, |_| true, Accuracy::default(), &limits).unwrap();
            let (mdp, gains) = (&model.mdp.following(&policy), &model.gains.selected(policy.into_iter().map(Some)));
            let achieved = LongRun { mdp, gains, ..long_run }.solve(Accuracy::Exact, &limits).unwrap();
            assert!(members.iter().all(|&state| encloses(&rate, &achieved.quantity(state).exact.unwrap())), "{rate}");
        }
    });
}

/// Both halves drift to their outer wall, and mirror each other. So the step from the middle decides the share of each.
fn two_wells(depth: usize, width: usize, drift: u64) -> Earning {
    Earning::new((0..(2 * depth + 1) * width).map(|at| {
        let (x, y) = (at / width, at % width);
        let step = |[left, right, down, up]: [u64; 4]| {
            let along =
                [(x.saturating_sub(1), left), ((x + 1).min(2 * depth), right)].map(|(x, it)| (x * width + y, it));
            let across = [(y.saturating_sub(1), down), ((y + 1).min(width - 1), up)].map(|(y, it)| (x * width + y, it));
            (if x > depth { 10.0 } else { 0.0 }, [along, across].concat())
        };
        match x.cmp(&depth) {
            // The second choice ties with the first.
            std::cmp::Ordering::Less => vec![step([drift, 1, 2, 2]), step([drift, 1, 1, 3])],
            std::cmp::Ordering::Equal => vec![step([5, 5, 1, 1]), step([1, 9, 1, 1])],
            std::cmp::Ordering::Greater => vec![step([1, drift, 2, 2])],
        }
    }))
}

#[test]
fn two_regions_that_rarely_meet_get_their_shares() {
    // The middle takes a share of the time below 1e-40, which the bounds cannot tell from none.
    for model in [two_wells(2_000, 1, 3), two_wells(50, 40, 9), two_wells(60, 12, 1_000_000)] {
        model.assert_rate(Direction::Max, "9");
        model.assert_rate(Direction::Min, "5");
    }
}

#[test]
fn states_that_only_lead_into_a_deep_trap_do_not_hide_the_best_rate() {
    // Beside each state of two wells lies a detour back to it. It costs a step, and earns nothing.
    let (depth, size) = (400, 801);
    let wells = (0..2 * size).map(|at: usize| {
        let (x, gain) = (at % size, if at > depth { 10.0 } else { 0.0 });
        let step = |left, right| (gain, vec![(x.saturating_sub(1), left), ((x + 1).min(size - 1), right)]);
        let detour = (gain, vec![(size + x, 1)]);
        match x.cmp(&depth) {
            _ if at >= size => vec![(0.0, vec![(x, 1)])],
            std::cmp::Ordering::Less => vec![step(3, 1), detour],
            std::cmp::Ordering::Equal => vec![step(5, 5), step(1, 9)],
            std::cmp::Ordering::Greater => vec![step(1, 3), detour],
        }
    });
    Earning::new(wells).assert_rate(Direction::Max, "9");
}

#[test]
fn a_share_of_a_queue_does_not_depend_on_a_buffer_that_is_never_full() {
    let size = 6_000;
    let queue = Earning::new((0..size).map(|length: usize| {
        let step = |up: u64| vec![((length + 1).min(size - 1), up), (length.saturating_sub(1), 10 - up)];
        [6, 3].map(|up| (f64::from(length == 3_000), step(up))).to_vec()
    }));
    queue.assert_rate(Direction::Max, "2/9");
}

#[test]
fn a_long_periodic_ring_is_shared_evenly() {
    let size = 10_000;
    let ring = (0..size).map(|at| vec![(at as f64, vec![((at + 1) % size, 1), ((at + size - 1) % size, 1)])]);
    Earning::new(ring).assert_rate(Direction::Max, "9999/2");
}
