//! The transitions of a block, in floating point.

use super::eliminate::Equation;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, Mdp, StateId};

/// A new row is compared with at most so many earlier ones.
const REMEMBERED: usize = 1 << 14;

/// How a choice leaves the block, and what it earns.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Departure {
    /// The probability of leaving.
    pub exit: f64,
    /// The value of leaving.
    pub reward: f64,
    /// What each step earns.
    pub earned: f64,
}

/// Where the columns and the shares of a row start.
#[derive(Clone, Copy)]
struct Row {
    columns: u32,
    shares: u32,
}

/// A row per choice and a column per state. Most rows of a large block differ only in their columns, so equal lists of
/// shares are stored once. A sweep then reads four bytes per entry.
pub(crate) struct Matrix<'a> {
    pub block: &'a Mdp,
    /// With one more, which ends the last.
    rows: Vec<Row>,
    /// All are below [`size`](Self::size).
    columns: Vec<u32>,
    shares: Vec<f64>,
    /// Per choice, as an index into `departures`.
    pub departure_of: Vec<u32>,
    pub departures: Vec<Departure>,
}

/// One of `count` places, for the numbers of a list.
fn place_of(numbers: impl Iterator<Item = f64>, count: usize) -> usize {
    let folded = numbers.fold(0u64, |hash, number| hash.rotate_left(7).wrapping_add(number.to_bits()));
    ((folded ^ folded >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (count - 1)
}

impl<'a> Matrix<'a> {
    /// `row` gives each choice its distinct columns with their shares, and returns its departure. `entries` is about
    /// the number of those in all.
    pub fn new(
        block: &'a Mdp,
        entries: usize,
        mut row: impl FnMut(ChoiceId, &mut Vec<(u32, f64)>) -> Departure,
    ) -> Self {
        let (choices, size) = (block.choice_count(), block.state_count());
        let (mut rows, mut columns, mut shares) =
            (Vec::with_capacity(choices + 1), Vec::with_capacity(entries), Vec::<f64>::new());
        let (mut departure_of, mut departures) = (Vec::with_capacity(choices), vec![Departure::default()]);
        let places = choices.next_power_of_two().min(REMEMBERED);
        let (mut recent_shares, mut recent_departures, mut own) = (vec![0u32; places], vec![0u32; places], Vec::new());
        for choice in block.all_choices() {
            own.clear();
            let departure = row(choice, &mut own);
            assert!(own.iter().all(|&(column, _)| column.index() < size), "a row stays within its block");
            let own_shares = || own.iter().map(|&(_, share)| share);
            let start = &mut recent_shares[place_of(own_shares(), places)];
            let earlier = shares.get(start.index()..start.index() + own.len());
            if !earlier.is_some_and(|earlier| earlier.iter().copied().eq(own_shares())) {
                *start = shares.len() as u32;
                shares.extend(own_shares());
            }
            rows.push(Row { columns: columns.len() as u32, shares: *start });
            columns.extend(own.iter().map(|&(column, _)| column));
            let Departure { exit, reward, earned } = departure;
            let number = &mut recent_departures[place_of([exit, reward, earned].into_iter(), places)];
            if departures[number.index()] != departure {
                *number = departures.len() as u32;
                departures.push(departure);
            }
            departure_of.push(*number);
        }
        rows.push(Row { columns: columns.len() as u32, shares: 0 });
        Self { block, rows, columns, shares, departure_of, departures }
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.block.state_count()
    }

    /// The cost of one pass over the equations.
    pub fn sweep_cost(&self) -> usize {
        self.columns.len() + self.block.choice_count()
    }

    #[inline]
    pub fn choices(&self, state: usize) -> Ids<ChoiceId> {
        self.block.choices(StateId::new(state))
    }

    /// The columns of all choices of a state. One may come several times.
    #[inline]
    pub fn successors(&self, state: usize) -> &[u32] {
        let choices = self.choices(state).range();
        &self.columns[self.rows[choices.start].columns.index()..self.rows[choices.end].columns.index()]
    }

    /// The columns and the shares of a row, in no particular order.
    #[inline(always)]
    pub fn entries(&self, choice: ChoiceId) -> (&[u32], &[f64]) {
        let (end, row) = (self.rows[choice.index() + 1].columns.index(), self.rows[choice]);
        let (start, shares) = (row.columns.index(), row.shares.index());
        // SAFETY: `new` has stored this row's columns up to the start of the next, and as many shares.
        unsafe { (self.columns.get_unchecked(start..end), self.shares.get_unchecked(shares..shares + (end - start))) }
    }

    #[inline]
    pub fn row(&self, choice: ChoiceId) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (columns, shares) = self.entries(choice);
        columns.iter().zip(shares).map(|(&column, &share)| (column.index(), share))
    }

    /// `start` plus the row of `choice` times `N` vectors at once.
    ///
    /// It adds four terms to each other before it adds them to the sum, so that few additions wait for the one before.
    /// No term meets more roundings than in a plain sum.
    #[inline(always)]
    pub fn weigh<const N: usize>(&self, choice: ChoiceId, start: [f64; N], values: &[[f64; N]]) -> [f64; N] {
        assert_eq!(values.len(), self.size());
        let (columns, shares) = self.entries(choice);
        let (columns, shares) = (columns.as_chunks::<4>(), shares.as_chunks::<4>());
        // SAFETY: every column is below the size, which is the number of values.
        let term = |column: u32, share: f64| unsafe { values.get_unchecked(column.index()) }.map(|value| share * value);
        let plus = |left: [f64; N], right: [f64; N]| std::array::from_fn(|lane| left[lane] + right[lane]);
        let mut sum = start;
        for (columns, shares) in columns.0.iter().zip(shares.0) {
            let term = |at: usize| term(columns[at], shares[at]);
            sum = plus(sum, plus(plus(term(0), term(1)), plus(term(2), term(3))));
        }
        for (&column, &share) in columns.1.iter().zip(shares.1) {
            sum = plus(sum, term(column, share));
        }
        sum
    }

    /// The same for one vector.
    #[inline(always)]
    pub fn times(&self, choice: ChoiceId, start: f64, values: &[f64]) -> f64 {
        self.weigh(choice, [start], values.as_chunks::<1>().0)[0]
    }

    #[inline]
    pub fn departure(&self, choice: ChoiceId) -> Departure {
        self.departures[self.departure_of[choice] as usize]
    }

    /// What one step of `choice` earns, and gains from the exits.
    #[inline]
    pub fn gain(&self, choice: ChoiceId) -> f64 {
        let Departure { exit, reward, earned } = self.departure(choice);
        exit * reward + earned
    }

    pub fn equations<T>(&self, policy: &[ChoiceId], number: impl Fn(f64) -> T) -> Vec<Equation<T>> {
        let equation = |&choice: &ChoiceId| Equation {
            terms: self.row(choice).map(|(column, share)| (column as u32, number(share))).collect(),
            exit: number(self.departure(choice).exit),
        };
        policy.iter().map(equation).collect()
    }

    pub fn gains(&self, policy: &[ChoiceId]) -> Vec<f64> {
        policy.iter().map(|&choice| self.gain(choice)).collect()
    }

    /// The states of the middle level of a breadth-first search. That is about how many it takes to cut the block in two.
    pub fn waist(&self) -> usize {
        let (mut order, mut is_seen, mut start) = (vec![0], vec![false; self.size()], 0);
        is_seen[0] = true;
        while start < order.len() && 2 * order.len() < self.size() {
            for position in std::mem::replace(&mut start, order.len())..order.len() {
                for &next in self.successors(order[position]) {
                    if !std::mem::replace(&mut is_seen[next.index()], true) {
                        order.push(next.index());
                    }
                }
            }
        }
        order.len() - start
    }
}
