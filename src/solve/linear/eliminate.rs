//! Sparse state elimination without subtraction (Grassmann, Taksar and Heyman, Oper. Res. 1985).

use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::Partition;
use crate::solve::numbers::Scalar;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Eliminating a state with so many pairs of a source and a successor adds no more entries than it removes.
const CHEAP: u64 = 4;

/// `(Σ weight + exit)·x[s] = Σ weight·x[next] + b[s]`, over distinct states other than `s`.
#[derive(Clone)]
pub(crate) struct Equation<T> {
    pub terms: SmallVec<[(u32, T); 6]>,
    pub exit: T,
}

/// One eliminated state.
struct Pivot<T> {
    state: u32,
    mass: T,
    /// Its share that leaves.
    exit: T,
    /// Where its entries end in `inflows` and `outflows`.
    ends: [usize; 2],
}

/// A record of the elimination, which solves the equations for any `b`.
pub(crate) struct Factors<T> {
    pivots: Vec<Pivot<T>>,
    inflows: Vec<(u32, T)>,
    outflows: Vec<(u32, T)>,
    roundings: usize,
}

impl<T: Scalar> Factors<T> {
    /// Eliminates cheap states first (Markowitz). Gives up after `budget` operations.
    pub fn of(equations: Vec<Equation<T>>, budget: usize, limits: &Limits) -> Result<Option<Self>> {
        let all = 0..equations.len();
        Self::in_stages(equations, std::iter::once(all), budget, limits)
    }

    /// The same, but all states of one stage go before any of the next. Each state has to be in one stage.
    pub fn in_stages(
        mut equations: Vec<Equation<T>>,
        mut stages: impl Iterator<Item: Iterator<Item = usize>>,
        budget: usize,
        limits: &Limits,
    ) -> Result<Option<Self>> {
        let size = equations.len();
        let edges =
            || (0..).zip(&equations).flat_map(|(state, row)| row.terms.iter().map(move |&(next, _)| (next, state)));
        let mut sources: Vec<SmallVec<[u32; 8]>> =
            Partition::grouped(size, edges).iter().map(SmallVec::from_slice).collect();
        let mut in_degree: Vec<u32> = sources.iter().map(|sources| sources.len() as u32).collect();
        let cost = |in_degree: u32, row: &Equation<T>| u64::from(in_degree.saturating_mul(row.terms.len() as u32));
        let key = |cost: u64, state: usize| Reverse(cost << 32 | state as u64);
        let (mut queue, mut unseen) = (BinaryHeap::new(), stages.next());
        let mut gone = vec![false; size];
        let (mut slot, mut met) = (vec![NONE; size], Vec::new());
        let (inflows, outflows) = (Vec::with_capacity(4 * size), Vec::with_capacity(4 * size));
        let mut factors = Self { pivots: Vec::with_capacity(size), inflows, outflows, roundings: 0 };
        let mut work = 0;
        // The cheapest go in their order, which spares most states the queue.
        while let Some(stage) = &mut unseen {
            let Some(Reverse(entry)) = stage.next().map(|state| key(CHEAP, state)).or_else(|| queue.pop()) else {
                unseen = stages.next();
                continue;
            };
            let state = entry as u32 as usize;
            let current = cost(in_degree[state], &equations[state]);
            if current > entry >> 32 {
                queue.push(key(current, state));
                continue;
            }
            // The states that wait cost at least as much as this one. As separate cliques, they would take a third.
            if work + current as usize * queue.len() / 3 > budget {
                return Ok(None);
            }
            // The factors double their memory when they are full.
            let next =
                |flows: &Vec<_>| if flows.capacity() - flows.len() < size / 16 { size_of_val(&flows[..]) } else { 0 };
            limits.admit_bytes(next(&factors.inflows) + next(&factors.outflows))?;
            gone[state] = true;
            let terms = std::mem::take(&mut equations[state].terms);
            let mass = terms.iter().fold(equations[state].exit.clone(), |sum, (_, weight)| sum.plus(weight));
            let exit = equations[state].exit.over(&mass);
            let first = factors.outflows.len();
            factors.outflows.extend(terms.into_iter().map(|(next, weight)| (next, weight.over(&mass))));
            let outflows = &factors.outflows[first..];
            for (position, &(next, _)) in (0..).zip(outflows) {
                slot[next as usize] = position;
                in_degree[next as usize] -= 1;
            }
            met.clear();
            met.resize(outflows.len(), NONE);
            for source in std::mem::take(&mut sources[state]).into_iter().filter(|&source| !gone[source as usize]) {
                let row = &mut equations[source as usize];
                let Some(at) = row.terms.iter().position(|&(next, _)| next as usize == state) else { continue };
                let (_, flow) = row.terms.swap_remove(at);
                row.exit = row.exit.plus(&flow.times(&exit));
                for (next, weight) in &mut row.terms {
                    if let Some((_, share)) = outflows.get(slot[*next as usize] as usize) {
                        *weight = weight.plus(&flow.times(share));
                        met[slot[*next as usize] as usize] = source;
                    }
                }
                // Flow back to the source is a self-loop, and simply drops out of its mass.
                for ((next, share), _) in
                    outflows.iter().zip(&met).filter(|&((next, _), &met)| met != source && *next != source)
                {
                    row.terms.push((*next, flow.times(share)));
                    sources[*next as usize].push(source);
                    in_degree[*next as usize] += 1;
                }
                work += row.terms.len() + outflows.len();
                factors.roundings += outflows.len() + 3;
                factors.inflows.push((source, flow));
                if work > budget {
                    return Ok(None);
                }
            }
            outflows.iter().for_each(|&(next, _)| slot[next as usize] = NONE);
            factors.roundings += 2 * outflows.len() + 3;
            factors.pivots.push(Pivot {
                state: state as u32,
                mass,
                exit,
                ends: [factors.inflows.len(), factors.outflows.len()],
            });
        }
        Ok(Some(factors))
    }

    /// The first half of a solve. Per state: what it gains until it comes to a state that was eliminated later, or exits.
    pub fn pass_forwards(&self, mut values: Vec<T>) -> Vec<T> {
        for (position, pivot) in self.pivots.iter().enumerate() {
            let value = values[pivot.state as usize].over(&pivot.mass);
            for (source, flow) in &self.inflows[self.entries(position, 0)] {
                values[*source as usize] = values[*source as usize].plus(&flow.times(&value));
            }
            values[pivot.state as usize] = value;
        }
        values
    }

    /// The states from the last eliminated to the first, each with its shares of the later ones and of the exit.
    pub fn backwards(&self) -> impl Iterator<Item = (u32, &[(u32, T)], &T)> {
        let pivots = self.pivots.iter().enumerate().rev();
        pivots.map(|(position, pivot)| (pivot.state, &self.outflows[self.entries(position, 1)], &pivot.exit))
    }

    pub fn solve(&self, constants: Vec<T>) -> Vec<T> {
        let mut values = self.pass_forwards(constants);
        for (state, shares, _) in self.backwards() {
            let own = values[state as usize].clone();
            values[state as usize] =
                shares.iter().fold(own, |sum, (next, share)| sum.plus(&share.times(&values[*next as usize])));
        }
        values
    }

    /// For the transposed equations, which tell where runs spend their time.
    pub fn solve_transposed(&self, mut values: Vec<T>) -> Vec<T> {
        for (position, pivot) in self.pivots.iter().enumerate() {
            for (next, share) in &self.outflows[self.entries(position, 1)] {
                values[*next as usize] = values[*next as usize].plus(&share.times(&values[pivot.state as usize]));
            }
        }
        for (position, pivot) in self.pivots.iter().enumerate().rev() {
            let (inflows, own) = (self.inflows[self.entries(position, 0)].iter(), values[pivot.state as usize].clone());
            let sum = inflows.fold(own, |sum, (source, flow)| sum.plus(&flow.times(&values[*source as usize])));
            values[pivot.state as usize] = sum.over(&pivot.mass);
        }
        values
    }

    /// Those of a pivot among the inflows (0) or the outflows (1).
    #[inline]
    fn entries(&self, position: usize, list: usize) -> std::ops::Range<usize> {
        position.checked_sub(1).map_or(0, |before| self.pivots[before].ends[list])..self.pivots[position].ends[list]
    }

    /// Summed over all changes of a row: the roundings that one of its entries can have met.
    pub fn roundings(&self) -> usize {
        self.roundings
    }
}
