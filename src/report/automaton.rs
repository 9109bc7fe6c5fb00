//! The automaton as a picture. Each state is a box that lists its edges, and lines run beside the boxes, in one lane
//! per target. So no text can meet another, or a line.

use super::format::{printable, shortened};
use super::memory::Memories;
use crate::automaton::{Automaton, guard_text};
use crate::base::error::{Error, Result};
use crate::base::number::grouped;
use crate::ltl::{Formula, quoted_if_needed};
use maud::{Markup, PreEscaped, html};
use std::collections::BTreeMap;

const MAX_STATES: usize = 40;
const MAX_EDGES: usize = 300;
/// Characters in a line, and the lines of one text.
const WRAP: (usize, usize) = (32, 6);
/// Pixels: the width of a character, the height of a line, the distance of lanes, and a box's padding.
const CHARACTER: usize = 8;
const LINE: usize = 18;
const LANE: usize = 11;
const PADDING: usize = 8;
/// For the number of a state or a target.
const GUTTER: usize = 44;

struct Row {
    /// `None` for the head of a box.
    target: Option<usize>,
    class: &'static str,
    full: String,
    lines: Vec<String>,
    top: usize,
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for piece in text.split_inclusive([';', '&', '|']).flat_map(|piece| {
        Vec::from_iter(Vec::from_iter(piece.trim().chars()).chunks(WRAP.0 - 1).map(String::from_iter))
    }) {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line = piece,
            Some(line) if line.chars().count() + piece.chars().count() < WRAP.0 => *line += &format!(" {piece}"),
            _ => lines.push(piece),
        }
    }
    if lines.len() > WRAP.1 {
        lines.truncate(WRAP.1);
        lines[WRAP.1 - 1] = "…".to_owned();
    }
    lines
}

/// Per state its rows, and the height of all.
fn boxes(memories: &Memories) -> Option<(Vec<Vec<Row>>, usize)> {
    let (automaton, mut top, mut boxes) = (memories.automaton, 2 * LINE, Vec::new());
    let states = (automaton.size() <= MAX_STATES).then(|| automaton.guarded().ok())??;
    for (number, state) in (0..).zip(&states) {
        let edges = state.edges.iter().map(|listed| {
            let guard =
                guard_text(&listed.guard, "anything", |atom| quoted_if_needed(&automaton.atoms()[atom as usize]));
            (Some(listed.edge.target as usize), if listed.edge.accepting { "accepting" } else { "plain" }, guard)
        });
        let jumps = state.jumps.iter().map(|&target| (Some(target as usize), "jump", "jump".to_owned()));
        let mut rows = Vec::new();
        for (target, class, full) in
            [(None, "head", memories.words(Some(number)))].into_iter().chain(edges).chain(jumps)
        {
            rows.push(Row { target, class, lines: wrapped(&full), full, top });
            top += LINE * rows[rows.len() - 1].lines.len() + if target.is_none() { PADDING + PADDING / 2 } else { 2 };
        }
        top += LINE + PADDING;
        boxes.push(rows);
    }
    (boxes.iter().map(Vec::len).sum::<usize>() <= MAX_EDGES).then_some((boxes, top - LINE))
}

/// Per target: its lane on one side. Targets whose lines do not overlap share one.
fn lanes(edges: impl Iterator<Item = [usize; 2]>) -> BTreeMap<usize, usize> {
    let mut spans = BTreeMap::<usize, [usize; 2]>::new();
    for [source, target] in edges {
        let span = spans.entry(target).or_insert([target; 2]);
        *span = [span[0].min(source), span[1].max(source)];
    }
    let (mut sorted, mut taken) = (Vec::from_iter(spans), Vec::<(usize, [usize; 2])>::new());
    sorted.sort_by_key(|(_, span)| span[1] - span[0]);
    let place = |(target, span): (usize, [usize; 2])| {
        let is_free =
            |lane: &usize| taken.iter().all(|(other, used)| other != lane || used[1] <= span[0] || span[1] <= used[0]);
        let lane = (1..).find(is_free).unwrap_or(1);
        taken.push((lane, span));
        (target, lane)
    };
    sorted.into_iter().map(place).collect()
}

fn draw(memories: &Memories) -> Option<Markup> {
    let (boxes, height) = boxes(memories)?;
    let edges = || {
        boxes
            .iter()
            .enumerate()
            .flat_map(|(source, rows)| rows.iter().filter_map(move |row| Some((source, row.target?, row))))
    };
    let [back, on] = [true, false].map(|is_back| {
        lanes(
            edges()
                .filter(|&(source, target, _)| source != target && (target < source) == is_back)
                .map(|edge| [edge.0, edge.1]),
        )
    });
    let room = |lanes: &BTreeMap<usize, usize>| lanes.values().max().map_or(2, |lanes| LANE * (lanes + 1) + 2);
    let longest = boxes.iter().flatten().flat_map(|row| &row.lines).map(|line| line.chars().count()).max().unwrap_or(0);
    let (left, inner) = (room(&back), CHARACTER * longest.max(8) + GUTTER + 3 * PADDING);
    let (right, middle) = (left + inner, |row: &Row| row.top + LINE / 2);
    let width = right + room(&on);
    Some(html! {
        svg.automaton xmlns="http://www.w3.org/2000/svg" role="img" aria-label="the automaton" width=(width) height=(height)
            viewBox=(format!("0 0 {width} {height}")) {
            style { (PreEscaped(include_str!("automaton.css"))) }
            defs { marker #tip markerUnits="userSpaceOnUse" markerWidth="9" markerHeight="8" refX="8" refY="4" orient="auto" { path d="M0 0L9 4L0 8z" {} } }
            path.edge marker-end="url(#tip)" d=(format!("M{} {}v{LINE}", left + 2 * PADDING, boxes[memories.automaton.initial() as usize][0].top - LINE - PADDING / 2)) {}
            @for (source, target, row) in edges().filter(|edge| edge.0 != edge.1) {
                @let (side, lane) = if target < source { (left, left - LANE * (back[&target] + 1) + 4) } else { (right, right + LANE * (on[&target] + 1) - 4) };
                path.edge.(row.class) marker-end="url(#tip)" d=(format!("M{side} {}H{lane}V{}H{side}", middle(row), middle(&boxes[target][0]))) {}
            }
            @for (number, rows) in boxes.iter().enumerate() {
                @let (top, last) = (rows[0].top - PADDING / 2, &rows[rows.len() - 1]);
                rect.state x=(left) y=(top) width=(inner) height=(last.top + LINE * last.lines.len() + PADDING / 2 - top) rx="6" {}
                rect.head x=(left) y=(top) width=(inner) height=(LINE * rows[0].lines.len() + PADDING) rx="6" {}
                @for row in rows { g.(row.class) {
                    title { (shortened(&row.full, 2_000)) }
                    @for (at, line) in row.lines.iter().enumerate().filter(|(_, line)| !line.is_empty()) {
                        text x=(left + PADDING + if row.target.is_none() { GUTTER * 2 / 3 } else { 0 }) y=(row.top + LINE * at + 13)
                            textLength=[(!line.is_ascii()).then(|| CHARACTER * line.chars().count())] lengthAdjust=[(!line.is_ascii()).then_some("spacingAndGlyphs")] { (line) }
                    }
                    @match row.target {
                        None => text.number x=(left + PADDING) y=(row.top + 13) { (number) },
                        Some(target) => text.target x=(right - PADDING) y=(row.top + 13) {
                            (if row.class == "accepting" { "● " } else { "" }) @if target == number { "stay" } @else { "→" (target) }
                        },
                    }
                } }
            }
        }
    })
}

pub(super) fn picture(memories: &Memories) -> Markup {
    let size = memories.automaton.size() as u32;
    html! { @if let Some(picture) = draw(memories) {
        p.note {
            "The policy remembers one state of this automaton: what remains of the task. Below each are the labels on which it moves \
             on, read from the state that the run leaves; on others it rejects. ● accepts, and has to recur for ever. A dashed jump is the policy's own choice."
        }
        div.wide { (picture) }
    } @else {
        p.note { "The policy remembers one of " (grouped(size)) " states of an automaton, too many to draw. The first stand for:" }
        ul.plain { @for memory in 0..size.min(MAX_STATES as u32 / 4) { li { (memories.show(Some(memory), 300)) } } }
    } }
}

impl Automaton {
    /// Its picture. With the formula that it is for, each state shows what remains of that.
    pub fn to_svg(&self, formula: Option<&Formula>) -> Result<String> {
        let too_large = || Error::limit(format!("a picture has room for {MAX_STATES} states and {MAX_EDGES} edges"));
        draw(&Memories::new(self, formula)).map(|picture| printable(&picture.0)).ok_or_else(too_large)
    }
}
