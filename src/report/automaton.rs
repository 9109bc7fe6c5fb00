//! The automaton as a picture: states in a row, edges to the right above it, and those back below.
//! Longer edges arch higher, so no two labels share a place.

use super::format::shortened;
use super::html::table;
use crate::automaton::{Automaton, guard_text};
use crate::base::number::grouped;
use crate::ltl::quoted_if_needed;
use maud::{Markup, html};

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

pub(super) fn picture_and_edges(automaton: &Automaton) -> Markup {
    let Some(arrows) = arrows(automaton) else {
        let size = grouped(automaton.size());
        return html! { p { "With " (size) " states it is too large to draw. The policy file has all of it." } };
    };
    let rows = arrows.iter().map(|arrow| {
        vec![
            arrow.from.to_string(),
            shortened(&arrow.label, 2_000),
            arrow.to.to_string(),
            arrow.class.replace("plain", ""),
        ]
    });
    html! {
        p.note {
            "It reads the labels of the state that is being left. Thick edges accept, dashed ones are jumps, \
             and labels that fit no edge are rejected."
        }
        div.scroll { (draw(automaton, &arrows)) }
        details { summary { "Its edges in full" } (table("edges", &["from", "on", "to", ""], rows)) }
    }
}

fn draw(automaton: &Automaton, arrows: &[Arrow]) -> Markup {
    let x = |state: usize| SPACING * (state as f64 + 0.6);
    let (mut paths, mut labels, mut extent) = (Vec::new(), Vec::new(), [-RADIUS, RADIUS]);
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
        let (first, second) = (start + bulge, end - bulge);
        let curve =
            format!("M{start:.0} {base:.0}C{first:.0} {control:.0} {second:.0} {control:.0} {end:.0} {base:.0}");
        paths.push(html! { path.edge.(class) marker-end="url(#tip)" d=(curve) {} });
        let (middle, height) = (f64::midpoint(start, end), apex + if is_above { -5.0 } else { 14.0 });
        labels.push(html! {
            text x=(pixels(middle)) y=(pixels(height)) {
                title { (shortened(label, 500)) }
                (shortened(label, LABEL_LENGTH))
            }
        });
        extent = [extent[0].min(height), extent[1].max(height)];
    }
    let [width, top, height] =
        [x(automaton.size()) - 0.4 * SPACING, extent[0] - 16.0, extent[1] - extent[0] + 24.0].map(pixels);
    let entry = pixels(x(automaton.initial() as usize) - RADIUS - 28.0);
    html! {
        svg.automaton role="img" aria-label="the automaton" width=(width) height=(height)
            viewBox=(format!("0 {top} {width} {height}")) {
            defs {
                marker #tip markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="10" refX="9" refY="5"
                    orient="auto" { path d="M0 0L10 5L0 10z" {} }
            }
            path.edge marker-end="url(#tip)" d=(format!("M{entry} 0h28")) {}
            @for part in paths.iter().chain(&labels) { (part) }
            @for state in 0..automaton.size() {
                circle cx=(pixels(x(state))) r=(pixels(RADIUS)) {}
                text x=(pixels(x(state))) y="4" { (state) }
            }
        }
    }
}

fn pixels(length: f64) -> String {
    format!("{length:.0}")
}
