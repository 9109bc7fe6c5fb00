//! Constructors that simplify. Comments state each rule for [`Side::Any`]; its dual holds too.

use super::terms::{Side, Term, TermId, Terms};

/// Operands of a junction up to which each is compared with every other.
const MAX_COMPARED: usize = 200;

impl Terms {
    pub fn junction(&mut self, side: Side, operands: impl IntoIterator<Item = TermId>) -> TermId {
        // Conditions on one letter merge, also under `F` and under `GF`.
        let mut guards: [Vec<_>; 3] = Default::default();
        let mut list = Vec::new();
        for operand in operands.into_iter().flat_map(|operand| self.operands(operand, side)).collect::<Vec<_>>() {
            let recurring = self.body(operand, side.dual()).and_then(|body| self.body(body, side));
            let guard = |term: Option<TermId>| if let Term::Now(guard) = self.get(term?) { Some(*guard) } else { None };
            match [Some(operand), self.body(operand, side), recurring]
                .into_iter()
                .enumerate()
                .find_map(|(depth, term)| Some((depth, guard(term)?)))
            {
                Some((depth, guard)) => guards[depth].push(guard),
                None => list.push(operand),
            }
        }
        for (depth, guards) in guards.into_iter().enumerate().filter(|(_, guards)| !guards.is_empty()) {
            let guard = self.guards.join(side == Side::All, guards);
            let now = self.add(Term::Now(guard));
            list.push([side, side.dual()][..depth].iter().fold(now, |body, &side| self.modal(side, body)));
        }
        if list.contains(&side.zero()) {
            return side.zero();
        }
        list.retain(|&operand| operand != side.unit());
        self.drop_absorbed(side, &mut list);
        match list[..] {
            [] => side.unit(),
            [only] => only,
            _ => self.add(Term::Junction(side, list.into())),
        }
    }

    /// Sorts the operands of a junction, and drops those that another one absorbs.
    pub fn drop_absorbed(&mut self, side: Side, list: &mut Vec<TermId>) {
        list.sort_unstable();
        list.dedup();
        if list.len() <= MAX_COMPARED {
            for position in (0..list.len()).rev() {
                if list.iter().any(|&other| other != list[position] && self.within(side, list[position], other)) {
                    list.remove(position);
                }
            }
        }
    }

    pub fn next(&mut self, steps: u32, term: TermId) -> TermId {
        if steps == 0 || self.ignores_prefixes(term) {
            return term;
        }
        match *self.get(term) {
            Term::Next(more, inner) if steps.checked_add(more).is_some() => self.add(Term::Next(steps + more, inner)),
            _ => self
                .lift_out(term, |terms, rest| terms.next(steps, rest))
                .unwrap_or_else(|| self.add(Term::Next(steps, term))),
        }
    }

    /// Operands of a junction that ignore prefixes can leave any operator that `wrap` puts around.
    fn lift_out(&mut self, term: TermId, wrap: impl FnOnce(&mut Self, TermId) -> TermId) -> Option<TermId> {
        let &Term::Junction(side, ref list) = self.get(term) else { return None };
        let (mut lifted, rest): (Vec<_>, Vec<_>) = list.iter().partition(|&&operand| self.ignores_prefixes(operand));
        if lifted.is_empty() {
            return None;
        }
        let rest = self.junction(side, rest);
        lifted.push(wrap(self, rest));
        Some(self.junction(side, lifted))
    }

    /// `F body` or `G body`.
    pub fn modal(&mut self, side: Side, body: TermId) -> TermId {
        self.temporal(side, None, side.zero(), body)
    }

    pub fn temporal(&mut self, side: Side, bound: Option<u32>, left: TermId, right: TermId) -> TermId {
        if bound == Some(0) || right <= TermId::TRUE || self.within(side, left, right) || self.absorbs(right, side) {
            return right;
        }
        if bound.is_some() {
            return self.add(Term::Temporal(side, bound, left, right));
        }
        if let Some(&known) = self.rewritten.get(&(side, left, right)) {
            return known;
        }
        let simpler = self.lift_out(right, |terms, rest| terms.temporal(side, None, left, rest));
        let simpler = simpler.or_else(|| {
            if left == side.zero() { self.simpler_modal(side, right) } else { self.simpler_binary(side, left, right) }
        });
        let term = simpler.unwrap_or_else(|| self.add(Term::Temporal(side, None, left, right)));
        self.rewritten.insert((side, left, right), term);
        term
    }

    fn simpler_binary(&mut self, side: Side, left: TermId, right: TermId) -> Option<TermId> {
        // `a U (b U c)` is `b U c` if `a` implies `b`.
        if let Term::Temporal(own, None, inner_left, _) = *self.get(right)
            && own == side
            && self.within(side, left, inner_left)
        {
            return Some(right);
        }
        // `!a U a` is `F a`.
        (self.junction(side, [left, right]) == side.zero()).then(|| self.modal(side, right))
    }

    fn simpler_modal(&mut self, side: Side, body: TermId) -> Option<TermId> {
        match self.get(body).clone() {
            // `F X a` is `X F a`.
            Term::Next(steps, inner) => {
                let inner = self.modal(side, inner);
                Some(self.next(steps, inner))
            }
            // `F (a U b)` is `F b`.
            Term::Temporal(own, _, _, right) if own == side => Some(self.modal(side, right)),
            // `F (a | b)` is `F a | F b`.
            Term::Junction(own, list) if own == side => {
                let each: Vec<_> = list.iter().map(|&operand| self.modal(side, operand)).collect();
                Some(self.junction(side, each))
            }
            _ => self.simpler_persistence(side, self.body(body, side.dual())?),
        }
    }

    /// Rules for `FG core`.
    fn simpler_persistence(&mut self, side: Side, core: TermId) -> Option<TermId> {
        let persistently = |terms: &mut Self, core: TermId| {
            let always = terms.modal(side.dual(), core);
            terms.modal(side, always)
        };
        match self.get(core).clone() {
            // `FG (a U b)` is `FG (a | b) & GF b`.
            Term::Temporal(own, None, left, right) if own == side => {
                let (either, eventually) = (self.junction(side, [left, right]), self.modal(side, right));
                let parts = [persistently(self, either), self.modal(side.dual(), eventually)];
                Some(self.junction(side.dual(), parts))
            }
            // `FG (a | b)` is `FG a | FG b` if `b` changes its truth at most once, as `F c` and `G c` do.
            Term::Junction(own, list) if own == side => {
                let settles = |&operand: &TermId| self.absorbs(operand, side) || self.absorbs(operand, side.dual());
                let (mut parts, rest): (Vec<_>, Vec<_>) = list.iter().copied().partition(settles);
                if parts.is_empty() {
                    return None;
                }
                parts.push(self.junction(side, rest));
                let each: Vec<_> = parts.into_iter().map(|part| persistently(self, part)).collect();
                Some(self.junction(side, each))
            }
            _ => None,
        }
    }
}
