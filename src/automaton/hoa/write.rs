//! Writing standard HOA.

use crate::automaton::dot::quoted;
use crate::automaton::{Automaton, guard_text};
use crate::base::NONE;
use crate::base::error::Result;

impl Automaton {
    /// The automaton in standard HOA. That has no jumps, so each is merged with the next letter.
    pub fn to_hoa(&self) -> Result<String> {
        let (listed, order) = (self.guarded()?, self.entered_by_letters());
        let mut numbers = vec![NONE; self.size()];
        (0..).zip(&order).for_each(|(number, &state)| numbers[state as usize] = number);
        let atoms: String = self.atoms.iter().map(|atom| format!(" {}", quoted(atom))).collect();
        let shape = if self.is_deterministic() { "deterministic" } else { "semi-deterministic" };
        let mut text = format!(
            "HOA: v1\ntool: \"ltlcheck\"\nStates: {}\nStart: 0\nAP: {}{atoms}\nacc-name: Buchi\nAcceptance: 1 Inf(0)\n\
             properties: trans-labels explicit-labels trans-acc {shape}\n--BODY--\n",
            order.len(),
            self.atoms.len(),
        );
        for (number, &state) in order.iter().enumerate() {
            text += &format!("State: {number}\n");
            for source in self.jump_closure(state) {
                for listed in &listed[source as usize].edges {
                    let guard = guard_text(&listed.guard, "t", |atom| atom.to_string());
                    // A jump is taken once, so acceptance on it would only blur the two parts.
                    let mark = if listed.edge.accepting && source == state { " {0}" } else { "" };
                    text += &format!("[{guard}] {}{mark}\n", numbers[listed.edge.target as usize]);
                }
            }
        }
        Ok(text + "--END--\n")
    }
}
