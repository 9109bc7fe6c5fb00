//! The automaton as a picture: states in a row, edges to the right above it, and those back below.
//! Longer edges arch higher, so no two labels share a place.

use super::format::{grouped, shortened};
use super::html::{Page, escape};
use crate::automaton::{Automaton, guard_text};
use crate::ltl::quoted_if_needed;
use std::fmt::Write;

const MAX_STATES: usize = 24;
const MAX_EDGES: usize = 120;
const SPACING: f64 = 150.0;
const RADIUS: f64 = 17.0;
/// The height that one label needs.
const LANE: f64 = 22.0;
const LABEL_LENGTH: usize = 20;

struct Arrow {
    from: usize,
    to: usize,
    label: String,
    class: &'static str,
}

fn arrows(automaton: &Automaton) -> Option<Vec<Arrow>> {
    let mut arrows = Vec::new();
    for (from, state) in (automaton.size() <= MAX_STATES).then(|| automaton.guarded().ok())??.iter().enumerate() {
        for listed in &state.edges {
            let label = guard_text(&listed.guard, "true", |atom| quoted_if_needed(&automaton.atoms()[atom as usize]));
            let class = if listed.edge.accepting { "accepting" } else { "plain" };
            arrows.push(Arrow { from, to: listed.edge.target as usize, label, class });
        }
        arrows.extend(state.jumps.iter().map(|&to| Arrow {
            from,
            to: to as usize,
            label: "ε".to_owned(),
            class: "jump",
        }));
    }
    (arrows.len() <= MAX_EDGES).then_some(arrows)
}

pub(super) fn add_automaton(page: &mut Page, automaton: &Automaton) {
    page.text("h2", "Automaton");
    let Some(arrows) = arrows(automaton) else {
        let size = grouped(automaton.size());
        return page.text("p", &format!("With {size} states it is too large to draw. The policy file has all of it."));
    };
    page.text(
        "p class=\"note\"",
        "It reads the labels of the state that is being left. Thick edges accept, dashed ones are jumps, \
         and labels that fit no edge are rejected.",
    );
    page.raw(&format!("<div class=\"scroll\">{}</div>", draw(automaton, &arrows)));
    let rows = arrows.iter().map(|arrow| {
        vec![
            arrow.from.to_string(),
            shortened(&arrow.label, 2_000),
            arrow.to.to_string(),
            arrow.class.replace("plain", ""),
        ]
    });
    page.raw("<details><summary>Its edges in full</summary>");
    page.table("edges", &["from", "on", "to", ""], rows);
    page.raw("</details>");
}

fn draw(automaton: &Automaton, arrows: &[Arrow]) -> String {
    let x = |state: usize| SPACING * (state as f64 + 0.6);
    let (mut paths, mut labels, mut extent) = (String::new(), String::new(), [-RADIUS, RADIUS]);
    // The lanes that are taken, by twice the position of the label and by side.
    let mut taken = rustc_hash::FxHashMap::<(usize, bool), usize>::default();
    let mut by_span: Vec<&Arrow> = arrows.iter().collect();
    by_span.sort_by_key(|arrow| arrow.from.abs_diff(arrow.to));
    for Arrow { from, to, label, class } in by_span {
        let (span, is_above) = (from.abs_diff(*to), if from == to { *class == "plain" } else { from < to });
        let lane = taken.entry((from + to, is_above)).or_default();
        *lane = (*lane + 1).max(if span == 0 { 2 } else { span });
        let side = if is_above { -1.0 } else { 1.0 };
        let (apex, base) = (side * (10.0 + LANE * *lane as f64), side * 0.7 * RADIUS);
        let (inset, bulge) =
            if span == 0 { (-0.7 * RADIUS, -16.0) } else { (-side * 0.7 * RADIUS, -side * 22.0 * span as f64) };
        let (start, end, control) = (x(*from) + inset, x(*to) - inset, base + (apex - base) * 4.0 / 3.0);
        let _ = write!(
            paths,
            "<path class=\"edge {class}\" marker-end=\"url(#tip)\" \
             d=\"M{start:.0} {base:.0}C{:.0} {control:.0} {:.0} {control:.0} {end:.0} {base:.0}\"/>",
            start + bulge,
            end - bulge,
        );
        let (middle, height) = (f64::midpoint(start, end), apex + if is_above { -5.0 } else { 14.0 });
        let (whole, shown) = (escape(&shortened(label, 500)), escape(&shortened(label, LABEL_LENGTH)));
        let _ = write!(labels, "<text x=\"{middle:.0}\" y=\"{height:.0}\"><title>{whole}</title>{shown}</text>");
        extent = [extent[0].min(height), extent[1].max(height)];
    }
    for state in 0..automaton.size() {
        let _ = write!(labels, "<circle cx=\"{0}\" r=\"{RADIUS}\"/><text x=\"{0}\" y=\"4\">{state}</text>", x(state));
    }
    let (width, top, height) = (x(automaton.size()) - 0.4 * SPACING, extent[0] - 16.0, extent[1] - extent[0] + 24.0);
    format!(
        "<svg class=\"automaton\" role=\"img\" aria-label=\"the automaton\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 {top:.0} {width:.0} {height:.0}\"><defs><marker id=\"tip\" markerUnits=\"userSpaceOnUse\" \
         markerWidth=\"10\" markerHeight=\"10\" refX=\"9\" refY=\"5\" orient=\"auto\"><path d=\"M0 0L10 5L0 10z\"/></marker>\
         </defs><path class=\"edge\" marker-end=\"url(#tip)\" d=\"M{:.0} 0h28\"/>{paths}{labels}</svg>",
        x(automaton.initial() as usize) - RADIUS - 28.0,
    )
}
