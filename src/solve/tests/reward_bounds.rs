//! Bounds on rewards, against the model unfolded by what has been earned.

use super::game::{Game, assert_encloses, fraction};
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::{Id, Interner, intern};
use crate::graph::{Branch, Mdp, StateId};
use crate::solve::{Accuracy, Direction, Forever, Problem, RewardBounded};
use crate::testing::{Dice, for_all_seeds};
use std::ops::{Bound, RangeBounds};

/// The exact value of each root.
fn by_unfolding(problem: &RewardBounded, cap: &Rational) -> Vec<Rational> {
    let (mut mdp, mut verdicts, mut pairs) = (Mdp::default(), Vec::new(), Interner::default());
    let nothing = vec![Rational::ZERO; problem.ranges.len()];
    let roots = Vec::from_iter(problem.roots.iter().map(|&root| intern(&mut pairs, (root, nothing.clone()))));
    while let Some((state, totals)) = pairs.get_index(mdp.state_count()).cloned() {
        let is_due = totals.iter().zip(problem.ranges).all(|(total, range)| range.contains(total));
        let is_over = totals
            .iter()
            .zip(problem.ranges)
            .any(|(total, range)| !RangeBounds::<Rational>::contains(&(Bound::Unbounded, range.1.as_ref()), total));
        let verdict = if is_over { Some(problem.at_the_end) } else { problem.verdicts[usize::from(is_due)][state] };
        verdicts.push(verdict);
        for choice in problem.mdp.choices(state).filter(|_| verdict.is_none()) {
            let price = &problem.prices[problem.price_of[choice].index()];
            let next =
                Vec::from_iter(totals.iter().zip(price).map(|(total, amount)| (total + amount).min(cap.clone())));
            for branch in problem.mdp.branches(choice) {
                mdp.push_branch(Branch {
                    target: StateId(intern(&mut pairs, (branch.target, next.clone()))),
                    ..*branch
                });
            }
            mdp.end_choice();
        }
        mdp.end_state();
    }
    let (&RewardBounded { weights, direction, .. }, forever) = (problem, Forever::Is(problem.at_the_end));
    let unfolded = Problem { mdp: &mdp, weights, direction, verdicts: &verdicts, forever, gains: None };
    let solution = unfolded.solve(Accuracy::Exact, &Limits::default()).unwrap();
    roots.into_iter().map(|root| fraction(&solution, StateId(root))).collect()
}

#[test]
fn epochs_give_the_values_of_the_unfolded_model() {
    for_all_seeds(1_000, |dice| {
        let (size, bounds, choices) = (4 + dice.below(12), dice.pick(&[1, 1, 2, 3]), dice.pick(&[1, 2, 3]));
        // Around a ring, a state recurs only after many epochs.
        let (is_ring, largest) = (dice.below(4) == 0, [80, 16, 6][bounds - 1]);
        let game = Game::new((2..size).map(|state| {
            let onwards = 2 + (state - 1) % (size - 2);
            let target =
                |dice: &mut Dice| if is_ring { dice.pick(&[onwards, onwards, 0, 1]) } else { dice.below(size) };
            let row = |dice: &mut Dice| (0..=dice.below(3)).map(|_| (target(dice), 1 + dice.below(5) as u64)).collect();
            (0..=dice.below(choices)).map(|_| row(dice)).collect()
        }));
        let halves = |count: usize| Rational::from(count) / Rational::from(2);
        let price = |dice: &mut Dice| (0..bounds).map(|_| halves(dice.pick(&[0, 0, 0, 1, 2, 2, 3, 11]))).collect();
        let prices = Vec::from_iter((0..=dice.below(4)).map(|_| price(dice)));
        let end = |dice: &mut Dice, most: usize| match (dice.below(4), halves(dice.below(most))) {
            (0, value) => Bound::Included(value),
            (1, value) => Bound::Excluded(value),
            _ => Bound::Unbounded,
        };
        let verdicts = |dice: &mut Dice, options: &[Option<bool>]| {
            Vec::from_iter((0..size).map(|state| if state < 2 { Some(state == 1) } else { dice.pick(options) }))
        };
        let (early, due) =
            (verdicts(dice, &[None]), verdicts(dice, &[None, None, None, None, Some(true), Some(false)]));
        let problem = RewardBounded {
            mdp: &game.mdp,
            weights: &game.weights,
            direction: dice.pick(&[Direction::Max, Direction::Min]),
            ranges: &Vec::from_iter((0..bounds).map(|_| (end(dice, largest / 2), end(dice, largest)))),
            prices: &prices,
            price_of: &Vec::from_iter(game.mdp.all_choices().map(|_| dice.below(prices.len()) as u32)),
            verdicts: [&early, &due],
            at_the_end: dice.below(2) == 0,
            roots: &Vec::from_iter((0..=dice.below(2)).map(|_| StateId::new(dice.below(size)))),
        };
        let [bounded, exact] =
            [Accuracy::default(), Accuracy::Exact].map(|it| problem.solve(it, &Limits::default()).unwrap());
        for (root, truth) in (0..).map(StateId).zip(by_unfolding(&problem, &halves(largest))) {
            assert_eq!(fraction(&exact, root), truth);
            assert_encloses(&bounded.at(root), &truth);
        }
    });
}
