//! Acceptance conditions.

/// The edges in an acceptance set, or those outside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EdgeSet {
    pub mark: u32,
    pub complemented: bool,
}

impl EdgeSet {
    pub fn contains(self, marks: &[u32]) -> bool {
        marks.contains(&self.mark) != self.complemented
    }
}

#[derive(Clone, Debug)]
pub(super) enum Condition {
    Inf(EdgeSet),
    Fin(EdgeSet),
    /// True if empty.
    And(Vec<Condition>),
    /// False if empty.
    Or(Vec<Condition>),
}

/// One way of accepting: some sets are seen finitely often, and others infinitely often.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Way {
    pub finite: std::collections::BTreeSet<EdgeSet>,
    pub infinite: std::collections::BTreeSet<EdgeSet>,
}

impl Condition {
    /// The condition that the standard gives to the words of an `acc-name:`, if it is a small one.
    pub fn named(words: &[&str]) -> Option<Self> {
        let count = |word: &str| word.parse::<u8>().ok().map(u32::from);
        let inf = |mark: u32| Self::Inf(EdgeSet { mark, complemented: false });
        let fin = |mark: u32| inf(mark).negated();
        let pairs = |count: u32| (0..count).map(|pair| vec![fin(2 * pair), inf(2 * pair + 1)]);
        Some(match *words {
            ["all"] => Self::And(Vec::new()),
            ["none"] => Self::Or(Vec::new()),
            ["Buchi"] => inf(0),
            ["co-Buchi"] => fin(0),
            ["generalized-Buchi", sets] => Self::And((0..count(sets)?).map(inf).collect()),
            ["generalized-co-Buchi", sets] => Self::Or((0..count(sets)?).map(fin).collect()),
            ["Rabin", size] => Self::Or(pairs(count(size)?).map(Self::And).collect()),
            ["Streett", size] => Self::And(pairs(count(size)?).map(Self::Or).collect()),
            ["generalized-Rabin", size, ref widths @ ..] if count(size)? as usize == widths.len() => {
                let mut marks = 0..;
                let mut pair = |width: &&str| {
                    let finite = fin(marks.next()?);
                    Some(Self::And(marks.by_ref().take(count(width)? as usize).map(inf).chain([finite]).collect()))
                };
                Self::Or(widths.iter().map(&mut pair).collect::<Option<_>>()?)
            }
            ["parity", order @ ("min" | "max"), good @ ("even" | "odd"), sets] => {
                let (sets, is_good) = (count(sets)?, |mark: u32| mark.is_multiple_of(2) == (good == "even"));
                let least_significant_first = (0..sets).map(|rank| if order == "min" { sets - 1 - rank } else { rank });
                let decide = |rest: Option<Self>, mark: u32| match (rest, is_good(mark)) {
                    (None, true) => Some(inf(mark)),
                    (None, false) => Some(fin(mark)),
                    (Some(rest), true) => Some(Self::Or(vec![inf(mark), rest])),
                    (Some(rest), false) => Some(Self::And(vec![fin(mark), rest])),
                };
                least_significant_first.fold(None, decide)?
            }
            _ => return None,
        })
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Inf(set) => Self::Fin(*set),
            Self::Fin(set) => Self::Inf(*set),
            Self::And(list) => Self::Or(list.iter().map(Self::negated).collect()),
            Self::Or(list) => Self::And(list.iter().map(Self::negated).collect()),
        }
    }

    /// The disjunctive normal form, unless it has more than `most` disjuncts.
    pub fn ways(&self, most: usize) -> Option<Vec<Way>> {
        let mut ways = match self {
            Self::Inf(set) => vec![Way { infinite: [*set].into(), ..Way::default() }],
            Self::Fin(set) => vec![Way { finite: [*set].into(), ..Way::default() }],
            Self::Or(list) => list.iter().try_fold(Vec::new(), |mut ways, operand| {
                ways.extend(operand.ways(most)?);
                (ways.len() <= most).then_some(ways)
            })?,
            Self::And(list) => list.iter().try_fold(vec![Way::default()], |ways, operand| {
                let others = operand.ways(most / ways.len().max(1))?;
                let both = |way: &Way, other: &Way| Way {
                    finite: &way.finite | &other.finite,
                    infinite: &way.infinite | &other.infinite,
                };
                Some(
                    ways.iter()
                        .flat_map(|way| others.iter().map(|other| both(way, other)))
                        .filter(|way| way.finite.is_disjoint(&way.infinite))
                        .collect(),
                )
            })?,
        };
        ways.sort_unstable();
        ways.dedup();
        (ways.len() <= most).then_some(ways)
    }
}
