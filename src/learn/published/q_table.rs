//! The collapsed Q table: a row per state and automaton state, made when it is first needed.

use crate::automaton::Memory;
use crate::base::Id;
use crate::base::NONE;
use crate::base::error::Result;
use crate::graph::StateId;
use crate::learn::known::Known;

/// Rows are padded to whole blocks, which are searched without a branch.
type Block = [f64; 4];

/// Smaller values count as 0. They would soon be subnormal, and slow on some processors.
const NEGLIGIBLE: f64 = 1e-290;

/// The actions of a state, and then the jumps of an automaton state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    first_block: u32,
    pub choices: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Payoff {
    pub reward: f64,
    pub discount: f64,
}

pub(crate) struct QTable {
    step_size: f64,
    initial_value: f64,
    /// Per automaton state: its position among those that can occur.
    columns: Vec<u32>,
    width: usize,
    rows: Vec<Row>,
    blocks: Vec<Block>,
}

#[inline]
fn larger(left: f64, right: f64) -> f64 {
    if left > right { left } else { right }
}

#[inline]
fn largest(block: &Block) -> f64 {
    larger(larger(block[0], block[2]), larger(block[1], block[3]))
}

/// The first position of the largest value.
#[inline]
fn first_largest(block: &Block) -> usize {
    let sides = [usize::from(block[1] > block[0]), 2 + usize::from(block[3] > block[2])];
    std::hint::select_unpredictable(larger(block[2], block[3]) > larger(block[0], block[1]), sides[1], sides[0])
}

impl QTable {
    pub fn new(known: &Known, initial_value: f64, step_size: f64) -> Self {
        let mut columns = vec![NONE; known.table.width()];
        (0..).zip(&known.memories).for_each(|(column, &memory)| columns[memory] = column);
        Self { step_size, initial_value, columns, width: known.memories.len(), rows: Vec::new(), blocks: Vec::new() }
    }

    #[inline]
    pub fn find(&self, state: StateId, memory: Memory) -> Option<Row> {
        self.rows.get(state.index() * self.width + self.columns[memory] as usize).copied().filter(|row| row.choices > 0)
    }

    #[inline]
    pub fn row(&mut self, known: &Known, state: StateId, memory: Memory) -> Result<Row> {
        self.find(state, memory).map_or_else(|| self.add_row(known, state, memory), Ok)
    }

    #[cold]
    fn add_row(&mut self, known: &Known, state: StateId, memory: Memory) -> Result<Row> {
        let column = self.columns[memory];
        if column == NONE {
            return Err(crate::Error::input("the environment has shown labels that its alphabet lacks"));
        }
        let choices = known.states[state].actions as usize + known.table.jumps(memory).len();
        let (rows, blocks) = (known.states.len() * self.width, self.blocks.len() + choices.div_ceil(4));
        known.limits.admit_table(if blocks > NONE as usize {
            usize::MAX
        } else {
            rows * size_of::<Row>() + blocks * size_of::<Block>()
        })?;
        let row = Row { first_block: self.blocks.len() as u32, choices: choices as u32 };
        self.rows.resize(rows, Row::default());
        self.rows[state.index() * self.width + column as usize] = row;
        self.blocks.resize(blocks, [f64::NEG_INFINITY; 4]);
        self.blocks[row.first_block as usize..].as_flattened_mut()[..choices].fill(self.initial_value);
        Ok(row)
    }

    #[inline]
    fn later_blocks(&self, row: Row) -> &[Block] {
        &self.blocks[row.first_block as usize + 1..][..(row.choices as usize - 1) / 4]
    }

    #[inline]
    pub fn best_value(&self, row: Row) -> f64 {
        let first = largest(&self.blocks[row.first_block as usize]);
        if row.choices <= 4 { first } else { self.later_blocks(row).iter().map(largest).fold(first, larger) }
    }

    /// Ties go to the first.
    #[inline]
    pub fn best_choice(&self, row: Row) -> usize {
        let first = &self.blocks[row.first_block as usize];
        let mut best = (first_largest(first), largest(first));
        if row.choices > 4 {
            for (number, block) in self.later_blocks(row).iter().enumerate() {
                best = std::hint::select_unpredictable(
                    largest(block) > best.1,
                    (4 * (number + 1) + first_largest(block), largest(block)),
                    best,
                );
            }
        }
        best.0
    }

    /// Q(s, a) ← Q(s, a) + α·(r + γ·max Q(s′, ·) − Q(s, a)).
    #[inline(always)]
    pub fn learn(&mut self, [row, next]: [Row; 2], choice: usize, payoff: Payoff) {
        let target = payoff.reward + payoff.discount * self.best_value(next);
        let value = &mut self.blocks.as_flattened_mut()[4 * row.first_block as usize + choice];
        *value += self.step_size * (target - *value);
        if *value < NEGLIGIBLE {
            *value = 0.0;
        }
    }
}
