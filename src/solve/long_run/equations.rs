//! Solves for the rate and the bias of one policy. It only guesses: [`worths`](super::worths) verifies.

use super::bias::{Bias, Number};
use super::unichain::{Component, Unichain};
use super::worths::Worths;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{ChoiceId, StateId};
use crate::solve::bellman::LookAhead;
use crate::solve::linear::{Departure, Equation, Factors, Linear, Matrix, Solvers};
use crate::solve::numbers::{Scalar, Wide};

/// In floats, every step also returns to the anchor with this probability, so that no time overflows.
const RESTART: f64 = 1e-270;
/// The restart distorts the equations of a policy that takes more steps than this to return.
const LONGEST_TIME: f64 = 1e230;
/// An iterative method has to satisfy the equations of the time so closely.
const RESIDUAL: f64 = 1e-4;
/// Looking ahead counts a gain as at most so many times the greatest reward, or its rounding errors would hide the others.
const GREATEST_GAIN: f64 = 1e6;
/// States whose visits agree to within so many bits may be eliminated in any order.
const STAGE_BITS: i64 = 16;
/// The anchor moves if some state is visited so many times more often.
const RARELY: f64 = 1e3;

/// The steps until a run is next at the anchor, for all choices.
struct Returns<'a> {
    anchor: StateId,
    matrix: Matrix<'a>,
    /// Per choice: the probability that its step is no self-loop. The matrix is divided by it.
    masses: Vec<f64>,
    look_ahead: Option<LookAhead>,
}

impl<'a> Returns<'a> {
    fn new(&Component { mdp, weights, .. }: &Component<'a>, anchor: StateId) -> Self {
        let mut owners = mdp.states().flat_map(|state| mdp.choices(state).map(move |_| state));
        let (mut masses, mut moves) = (Vec::new(), Vec::new());
        let matrix = Matrix::new(mdp, mdp.transition_count(), |choice, row| {
            let state = owners.next().unwrap_or(anchor);
            let moving = mdp.branches(choice).iter().filter(|branch| branch.target != state || state == anchor);
            moves.clear();
            moves.extend(moving.map(|branch| (branch.target, weights.float(branch.weight))));
            moves.sort_unstable_by_key(|&(target, _)| target);
            let total = |run: &[(StateId, f64)]| run.iter().map(|&(_, weight)| weight).sum::<f64>();
            let (mass, mut exit) = (if moves.is_empty() { 1.0 } else { total(&moves) }, RESTART);
            for run in moves.chunk_by(|left, right| left.0 == right.0) {
                if run[0].0 == anchor {
                    exit += total(run) / mass;
                } else {
                    row.push((run[0].0.0, total(run) / mass));
                }
            }
            masses.push(mass);
            Departure { exit, ..Departure::default() }
        });
        Self { anchor, matrix, masses, look_ahead: None }
    }
}

enum Prepared {
    /// With the steps that each state takes to return.
    Floats(Linear, Vec<f64>),
    Wide(Factors<Wide>),
}

/// The equations of one policy after another.
pub(super) struct Equations<'a> {
    component: &'a Component<'a>,
    limits: &'a Limits,
    returns: Returns<'a>,
    /// `None` once floats have proved too short.
    solvers: Option<Solvers>,
    /// Whether wide floats eliminate rare states before busy ones.
    takes_rare_first: bool,
    prepared: Option<Prepared>,
    /// Of runs from all states as powers of two, for a direct method. The anchor counts as the busiest.
    visits: Vec<i64>,
    /// The steps from the anchor back to it.
    pub cycle: Wide,
}

impl<'a> Equations<'a> {
    pub fn new(component: &'a Component<'a>, anchor: StateId, limits: &'a Limits) -> Self {
        let methods = component.effort.solvers[usize::from(component.mdp.state_count() > component.effort.small)];
        let solvers = (!methods.is_empty()).then(|| Solvers::new(methods));
        Self {
            component,
            limits,
            returns: Returns::new(component, anchor),
            solvers,
            takes_rare_first: false,
            prepared: None,
            visits: Vec::new(),
            cycle: Wide::ZERO,
        }
    }

    pub fn is_direct(&self) -> bool {
        !matches!(&self.prepared, Some(Prepared::Floats(linear, _)) if !linear.is_direct())
    }

    /// Whether the policy stays away from the anchor for so long that the restart shows in its bias.
    pub fn is_distorted(&self) -> bool {
        matches!(&self.prepared, Some(Prepared::Floats(_, times)) if times.iter().any(|&time| time > LONGEST_TIME))
    }

    /// Changes to a stronger method, and tells whether there is one.
    pub fn give_way(&mut self) -> bool {
        match (self.is_direct(), &mut self.solvers) {
            (false, Some(solvers)) => solvers.give_way(),
            (_, solvers) => solvers.take().is_some() || !std::mem::replace(&mut self.takes_rare_first, true),
        }
    }

    /// Tells whether it could afford to. It moves the anchor to a busier state where that is needed.
    pub fn prepare(&mut self, policy: &mut Unichain, worths: &Worths) -> Result<bool> {
        let mut moves_left = self.component.effort.anchors;
        loop {
            if policy.anchor != self.returns.anchor {
                self.returns = Returns::new(self.component, policy.anchor);
                self.solvers.iter_mut().for_each(Solvers::forget_order);
            }
            // The old factors go first, as they may be large.
            self.prepared = None;
            self.prepared = self.factor(&policy.choices, worths)?;
            let Some(prepared) = &self.prepared else { return Ok(false) };
            self.cycle = match prepared {
                Prepared::Floats(_, times) => times[policy.anchor].into(),
                Prepared::Wide(factors) => factors.solve(vec![1.0.into(); policy.choices.len()])[policy.anchor],
            };
            if let Some(busiest) = self.busier_state(prepared, policy).filter(|_| moves_left > 0) {
                (policy.anchor, moves_left) = (busiest, moves_left - 1);
            } else if self.is_reliable(prepared, &policy.choices) || !self.give_way() {
                let visits = self.prepared.iter().flat_map(|it| self.visits(it, &policy.choices, |_| true));
                let rank = |(state, visits): (StateId, Wide)| {
                    if state == policy.anchor { i64::MAX } else { visits.exponent() }
                };
                self.visits = self.component.mdp.states().zip(visits).map(rank).collect();
                return Ok(true);
            }
        }
    }

    fn factor(&mut self, policy: &[ChoiceId], worths: &Worths) -> Result<Option<Prepared>> {
        let Returns { matrix, masses, anchor, .. } = &self.returns;
        if let Some(solvers) = &mut self.solvers {
            let linear = solvers.prepare(matrix, policy, self.limits)?;
            let times = linear.solve(policy.iter().map(|&choice| masses[choice].recip()).collect(), self.limits)?;
            return Ok(Some(Prepared::Floats(linear, times)));
        }
        let _entry = self.limits.journal.method("elimination in wide floats", policy.len());
        let equation = |(state, &choice): (StateId, &ChoiceId)| {
            let mut equation = Equation { terms: Default::default(), exit: Wide::ZERO };
            equation.terms.extend(matrix.row(choice).map(|(next, _)| (next as u32, Wide::ZERO)));
            for branch in self.component.mdp.branches(choice) {
                let sum = match equation.terms.binary_search_by_key(&branch.target.0, |term| term.0) {
                    Ok(position) => &mut equation.terms[position].1,
                    Err(_) if branch.target == state && state != *anchor => continue,
                    Err(_) => &mut equation.exit,
                };
                *sum = *sum + worths.weight(branch.weight);
            }
            equation
        };
        let equations = || self.component.mdp.states().zip(policy).map(equation).collect();
        let work = self.component.effort.wide_work;
        let Some(cheapest) = Factors::of(equations(), work, self.limits)?.map(Prepared::Wide) else { return Ok(None) };
        if !self.takes_rare_first {
            return Ok(Some(cheapest));
        }
        // If a trap is eliminated before a state that leads into it, the small difference between the two is stored as
        // that of two huge numbers. This order avoids that, but it fills in more.
        let visits = self.visits(&cheapest, policy, |_| true);
        drop(cheapest);
        let (stage, mut order) =
            (|state: &usize| visits[*state].exponent() / STAGE_BITS, Vec::from_iter(0..policy.len()));
        order.sort_by_key(|&state| visits[state]);
        let stages = order.chunk_by(|left, right| stage(left) == stage(right)).map(|states| states.iter().copied());
        Ok(Factors::in_stages(equations(), stages, work, self.limits)?.map(Prepared::Wide))
    }

    /// The rounding error of the rate goes into the bias once per step to the anchor, so those have to be few.
    fn busier_state(&self, prepared: &Prepared, policy: &Unichain) -> Option<StateId> {
        if self.cycle <= Wide::from(RARELY * policy.class.len() as f64) {
            return None;
        }
        let visits = self.visits(prepared, &policy.choices, |state| state == policy.anchor);
        let busiest = self.component.mdp.states().zip(visits).max_by_key(|&(_, visits)| visits)?.0;
        (busiest != policy.anchor && policy.class.contains(&busiest)).then_some(busiest)
    }

    /// Per state: the steps that runs from all `starts` take there before they come to the anchor. An iterative
    /// method gives none.
    fn visits(&self, prepared: &Prepared, policy: &[ChoiceId], starts: impl Fn(StateId) -> bool) -> Vec<Wide> {
        let arriving = self.component.mdp.states().map(|state| f64::from(starts(state)));
        match prepared {
            Prepared::Wide(factors) => factors.solve_transposed(arriving.map(Wide::from).collect()),
            Prepared::Floats(linear, _) => {
                let stays = linear.solve_transposed(arriving.collect()).into_iter().flatten().zip(policy);
                stays.map(|(stays, &choice)| (stays / self.returns.masses[choice]).into()).collect()
            }
        }
    }

    fn is_reliable(&self, prepared: &Prepared, policy: &[ChoiceId]) -> bool {
        let Returns { matrix, masses, .. } = &self.returns;
        match prepared {
            Prepared::Wide(_) => true,
            // Dense fronts are far faster than wide floats, and a distorted bias still shows better choices.
            Prepared::Floats(Linear::Dense(_), times) => times.iter().all(|time| time.is_finite()),
            Prepared::Floats(Linear::Sparse(_), times) => times.iter().all(|&time| time < LONGEST_TIME),
            Prepared::Floats(_, times) => policy.iter().zip(times).all(|(&choice, time)| {
                let after: f64 = matrix.row(choice).map(|(next, share)| share * times[next]).sum();
                ((time - after) * masses[choice] - 1.0).abs() < RESIDUAL
            }),
        }
    }

    /// The rate of a policy that earns `gains` per state, times `1 + nudge`. With it comes the bias by which each step,
    /// but for that of the anchor, is worth this much.
    pub fn solve(&self, policy: &[ChoiceId], gains: Vec<Wide>, nudge: f64) -> Result<(Wide, Bias<Wide>)> {
        let Returns { masses, anchor, .. } = &self.returns;
        let (anchor, zeros) = (*anchor, || policy.iter().map(|_| 0.0));
        let (linear, times) = match &self.prepared {
            None => return Ok((Wide::ZERO, Bias::flat(zeros(), anchor).shifted(0))),
            Some(Prepared::Floats(linear, times)) => (linear, times),
            Some(Prepared::Wide(factors)) => {
                let rate = factors.solve(gains.clone())[anchor] / self.cycle;
                let rate = rate + rate * nudge.into();
                return Ok((
                    rate,
                    sparse_bias(
                        factors,
                        gains.into_iter().map(|gain| gain - rate).collect(),
                        (anchor, &self.visits),
                        0,
                    ),
                ));
            }
        };
        let scale = gains.iter().map(|gain| gain.exponent()).max().unwrap_or(0);
        let per_stay = |gain: &dyn Fn(usize) -> f64| {
            Vec::from_iter((0..).zip(policy).map(|(state, &choice)| gain(state) / masses[choice]))
        };
        let gains = Vec::from_iter(gains.into_iter().map(|gain| gain.shifted(-scale).float()));
        let totals = linear.solve(per_stay(&|state| gains[state]), self.limits)?;
        let rate = totals[anchor] / times[anchor] * (1.0 + nudge);
        let excess = || per_stay(&|state| gains[state] - rate);
        let bias = match linear {
            Linear::Sparse(factors) => sparse_bias(factors, excess(), (anchor, &self.visits), scale),
            Linear::Dense(fronts) => {
                let (constants, mut bias) = (fronts.pass_forwards(excess()), Bias::flat(zeros(), anchor));
                for (state, shares, exit) in fronts.backwards() {
                    bias.substitute(state, constants[state.index()], shares.chain([(anchor.0, exit)]), &self.visits);
                }
                bias.shifted(scale)
            }
            _ => Bias::flat(totals.iter().zip(times).map(|(total, time)| total - rate * time), anchor).shifted(scale),
        };
        Ok((Wide::from(rate).shifted(scale), bias))
    }

    /// Lets what single steps gain spread, and switches choices on the way.
    pub fn look_ahead(&mut self, policy: &mut [ChoiceId], mut gains: Vec<f64>) -> Result<()> {
        let Returns { matrix, masses, look_ahead, .. } = &mut self.returns;
        let greatest = GREATEST_GAIN * self.component.gains.floats.iter().copied().fold(0.0, f64::max);
        for (state, &chosen) in policy.iter().enumerate() {
            if gains[chosen] > greatest {
                matrix.choices(state).for_each(|choice| gains[choice] = f64::NEG_INFINITY);
                gains[chosen] = greatest;
            }
        }
        gains.iter_mut().zip(&*masses).for_each(|(gain, mass)| *gain = (*gain / mass).min(greatest));
        let look_ahead = look_ahead.get_or_insert_with(|| LookAhead::new(matrix));
        look_ahead.run(matrix, policy, (&gains, |_| 0.0), self.component.effort.look_ahead, self.limits)
    }
}

fn sparse_bias<T: Number + Scalar>(
    factors: &Factors<T>,
    excess: Vec<T>,
    (anchor, visits): (StateId, &[i64]),
    scale: i64,
) -> Bias<Wide> {
    let constants = factors.pass_forwards(excess);
    let mut bias = Bias::flat(constants.iter().map(|_| T::from(0.0)), anchor);
    for (state, shares, &exit) in factors.backwards() {
        bias.substitute(state, constants[state.index()], shares.iter().copied().chain([(anchor.0, exit)]), visits);
    }
    bias.shifted(scale)
}
