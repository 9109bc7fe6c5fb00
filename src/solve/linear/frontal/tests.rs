//! Dense fronts against sparse elimination.

use super::*;
use crate::graph::Mdp;
use crate::solve::linear::{Departure, Factors};
use crate::testing::for_all;
use approx::assert_relative_eq;

/// Gives `test` a chain, with its only policy. Each state has the weight `exit` besides those of its successors.
fn with_chain(mut rows: Vec<Vec<usize>>, exit: f64, test: impl FnOnce(&Matrix, &[ChoiceId])) {
    let mut block = Mdp::default();
    for (state, row) in rows.iter_mut().enumerate() {
        row.sort_unstable();
        row.dedup();
        row.retain(|&next| next != state);
        block.end_choice();
        block.end_state();
    }
    let weight = |state: usize, next: usize| (1 + (3 * state + next) % 7) as f64;
    let entries = rows.iter().map(Vec::len).sum();
    let matrix = Matrix::new(&block, entries, |choice, row| {
        let state = choice.0 as usize;
        let mass = rows[state].iter().fold(exit, |mass, &next| mass + weight(state, next));
        row.extend(rows[state].iter().map(|&next| (next as u32, weight(state, next) / mass)));
        Departure { exit: exit / mass, reward: 1.0, earned: 0.0 }
    });
    test(&matrix, &Vec::from_iter(block.all_choices()));
}

fn torus(side: usize) -> Vec<Vec<usize>> {
    let at = |x: usize, y: usize| x % side * side + y % side;
    let around = |x, y| vec![at(x + 1, y), at(x + side - 1, y), at(x, y + 1), at(x, y + side - 1)];
    (0..side * side).map(|state| around(state / side, state % side)).collect()
}

fn fronts(matrix: &Matrix, policy: &[ChoiceId], threads: usize) -> Fronts {
    let order = Dissection::of(matrix, usize::MAX, usize::MAX).unwrap();
    Fronts::of(&order, matrix, policy, &Limits { threads, ..Limits::default() }).unwrap()
}

fn assert_agrees(matrix: &Matrix, policy: &[ChoiceId]) {
    let sparse = Factors::of(matrix.equations(policy, f64::from), usize::MAX, &Limits::default()).unwrap().unwrap();
    let dense = fronts(matrix, policy, 1);
    let constants = || Vec::from_iter((0..matrix.size()).map(|state| (state % 3) as f64));
    let mut substituted = dense.pass_forwards(constants());
    for (state, shares, exit) in dense.backwards() {
        assert_relative_eq!(shares.clone().map(|(_, share)| share).sum::<f64>() + exit, 1.0, max_relative = 1e-12);
        substituted[state as usize] += shares.map(|(next, share)| share * substituted[next as usize]).sum::<f64>();
    }
    for (found, expected) in [
        (dense.solve(constants()), sparse.solve(constants())),
        (substituted, sparse.solve(constants())),
        (dense.solve_transposed(constants()), sparse.solve_transposed(constants())),
    ] {
        assert_relative_eq!(found[..], expected[..], max_relative = 1e-11);
    }
}

#[test]
fn any_pattern_has_the_solutions_of_sparse_elimination() {
    for_all(100, 90, |mut rows: Vec<Vec<usize>>| {
        rows.push(Vec::new());
        let size = rows.len();
        for row in &mut rows {
            row.truncate(row.len() % 5);
            row.iter_mut().for_each(|next| *next %= size);
        }
        with_chain(rows, 0.5, assert_agrees);
    });
}

#[test]
fn rare_exits_lose_no_digits() {
    with_chain(torus(24), 1e-40, assert_agrees);
}

#[test]
fn a_hub_does_not_fill_in_the_rest() {
    let mut rows = torus(20);
    rows.iter_mut().for_each(|row| row.push(0));
    rows[0] = (0..400).collect();
    with_chain(rows, 1e-3, |matrix, policy| {
        assert_agrees(matrix, policy);
        assert!(Dissection::of(matrix, usize::MAX, 50 * 400).is_some());
    });
}

#[test]
fn an_order_keeps_to_its_limits() {
    with_chain(torus(20), 1.0, |matrix, policy| {
        let entries = 2 * fronts(matrix, policy, 1).shares.len();
        assert!(Dissection::of(matrix, usize::MAX, entries).is_some());
        assert!(Dissection::of(matrix, usize::MAX, entries - 1).is_none());
        assert!(Dissection::of(matrix, entries, usize::MAX).is_none());
    });
}

#[test]
fn threads_change_no_factor() {
    with_chain(torus(130), 1e-3, |matrix, policy| {
        let (alone, together) = (fronts(matrix, policy, 1), fronts(matrix, policy, 3));
        assert!(alone.shares.len() > 2 * crate::solve::linear::dense::PARALLEL_FROM);
        assert!(alone.shares == together.shares && alone.inflows == together.inflows);
    });
}
