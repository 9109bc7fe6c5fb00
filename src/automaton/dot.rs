//! Graphviz output.

use super::{Automaton, guard_text};
use crate::base::error::Result;
use crate::ltl::quoted_if_needed;

/// A string in double quotes, as DOT and HOA write it.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', " "))
}

impl Automaton {
    /// The automaton for Graphviz. Jumps are dashed, and accepting edges are thick and marked.
    pub fn to_dot(&self) -> Result<String> {
        let mut text = String::from("digraph ldba {\n  rankdir=LR;\n  node [shape=circle];\n  start [shape=point];\n");
        text += &format!("  start -> {};\n", self.initial);
        for (number, state) in self.guarded()?.iter().enumerate() {
            for listed in &state.edges {
                // Graphviz reads `&lt;` in a label as an entity.
                let guard = guard_text(&listed.guard, "true", |atom| {
                    quoted_if_needed(&self.atoms[atom as usize]).replace('&', "&amp;")
                });
                let (mark, style) = if listed.edge.accepting { (" ●", ", penwidth=2") } else { ("", "") };
                text += &format!("  {number} -> {} [label={}{style}];\n", listed.edge.target, quoted(&(guard + mark)));
            }
            for target in &state.jumps {
                text += &format!("  {number} -> {target} [label=\"ε\", style=dashed];\n");
            }
        }
        Ok(text + "}\n")
    }
}
