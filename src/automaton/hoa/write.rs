//! Writing HOA, as the standard has it and as Rabinizer does.

use crate::automaton::diagram::Cube;
use crate::automaton::dot::quoted;
use crate::automaton::{Automaton, GuardedEdge, guard_text};
use crate::base::error::Result;
use crate::base::{Interner, NONE, intern};
use indexmap::IndexMap;

fn edge_line(guard: &[Cube], target: u32, accepts: bool) -> String {
    let guard = guard_text(guard, "t", |atom| atom.to_string());
    format!("[{guard}] {target}{}\n", if accepts { " {0}" } else { "" })
}

impl Automaton {
    /// The automaton in standard HOA. That has no jumps, so each is merged with the next letter.
    pub fn to_hoa(&self) -> Result<String> {
        let (listed, order) = (self.guarded()?, self.entered_by_letters());
        let mut numbers = vec![NONE; self.size()];
        (0..).zip(&order).for_each(|(number, &state)| numbers[state as usize] = number);
        let mut text = self.header(order.len());
        for (number, &state) in order.iter().enumerate() {
            text += &format!("State: {number}\n");
            for source in self.jump_closure(state) {
                for listed in &listed[source as usize].edges {
                    // A jump is taken once, so acceptance on it would only blur the two parts.
                    let accepts = listed.edge.accepting && source == state;
                    text += &edge_line(&listed.guard, numbers[listed.edge.target as usize], accepts);
                }
            }
        }
        Ok(text + "--END--\n")
    }

    /// A translated automaton in Rabinizer's dialect, where a jump is a line with only its target.
    ///
    /// Tools that read it want two strict parts: only jumps lead from the first to the second, and only the second
    /// accepts. So a state that letters and jumps both lead to is written twice. DeepLTL also refuses two
    /// edges that differ only in their guards, so those are joined.
    pub(crate) fn to_rabinizer(&self) -> Result<String> {
        let (listed, component) = (self.guarded()?, self.shape().component_of());
        let recurs = |state: u32, listed: &GuardedEdge| {
            listed.edge.accepting && component[listed.edge.target as usize] == component[state as usize]
        };
        let mut is_accepting = vec![false; self.size()];
        for (state, own) in (0..).zip(&listed) {
            is_accepting[component[state as usize]] |= own.edges.iter().any(|edge| recurs(state, edge));
        }
        let mut copies: Interner<(u32, bool)> = [(self.initial, self.is_deterministic())].into_iter().collect();
        let (mut body, mut number) = (String::new(), 0);
        while let Some(&(state, has_jumped)) = copies.get_index(number) {
            body += &format!("State: {number}\n");
            let mut guards: IndexMap<(u32, bool), Vec<Cube>> = IndexMap::new();
            for edge in &listed[state as usize].edges {
                let target = intern(&mut copies, (edge.edge.target, has_jumped));
                guards.entry((target, has_jumped && recurs(state, edge))).or_default().extend(edge.guard.clone());
            }
            body.extend(guards.iter().map(|(&(target, accepts), guard)| edge_line(guard, target, accepts)));
            let stays = !is_accepting[component[state as usize]];
            for &target in self.jump_closure(state)[usize::from(stays)..].iter().filter(|_| !has_jumped) {
                body += &format!("{}\n", intern(&mut copies, (target, true)));
            }
            number += 1;
        }
        Ok(self.header(number) + &body + "--END--\n")
    }

    fn header(&self, states: usize) -> String {
        let atoms: String = self.atoms.iter().map(|atom| format!(" {}", quoted(atom))).collect();
        let shape = if self.is_deterministic() { "deterministic" } else { "semi-deterministic" };
        format!(
            "HOA: v1\ntool: \"ltlcheck\"\nStates: {states}\nStart: 0\nAP: {}{atoms}\nacc-name: Buchi\n\
             Acceptance: 1 Inf(0)\nproperties: trans-labels explicit-labels trans-acc {shape}\n--BODY--\n",
            self.atoms.len(),
        )
    }
}
