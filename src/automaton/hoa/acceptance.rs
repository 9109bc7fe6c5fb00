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
