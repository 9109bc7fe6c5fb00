//! A success and a failure to step through.

use super::board::Cell;
use super::format::{rounded, shortened};
use super::map::{frame, line, pin};
use super::memory::Memories;
use super::scene::Scene;
use crate::base::number::{counted, grouped};
use crate::model::Value;
use crate::policy::{Ending, Spot, Walk};
use maud::{Markup, html};

/// The steps that are shown at each end of a long run.
const ENDS: usize = 120;
const MAX_VARIABLES: usize = 100;
/// Cells around a run on a large map.
const MARGIN: usize = 4;

/// The position of a variable, and its new value.
type Change = (usize, String);

fn summary(walk: &Walk, succeeds: bool) -> String {
    let steps = counted(grouped(walk.spots.len() - 1), ["step", "steps"]);
    let course = match (walk.ending, succeeds) {
        (Ending::Over, true) => format!("The task is done after {steps}."),
        (Ending::Over, false) => format!("The task is lost after {steps}."),
        (Ending::Recurs, true) => format!("These {steps} end with a round, and such rounds go on for ever."),
        (Ending::Recurs, false) if walk.spots.len() == 2 => {
            "This step repeats for ever, without doing the task.".to_owned()
        }
        (Ending::Recurs, false) => {
            format!("These {steps} end with a round. Such rounds go on for ever, without doing the task.")
        }
        (Ending::Undecided, _) => format!("It was still undecided after {steps}, and only looks like one."),
    };
    course
        + &walk
            .likelihood
            .filter(|_| walk.ending == Ending::Over)
            .map(|share| format!(" It is the likeliest way, with probability {}.", rounded(share, 2)))
            .unwrap_or_default()
}

impl Scene<'_> {
    pub fn runs(&self) -> Markup {
        html! { div.runs { @for (succeeds, id, title) in [(true, "success", "A success"), (false, "failure", "A failure")] {
            @if let Some(walk) = &self.story.walks[usize::from(succeeds)] {
                section.run id=(id) { h3 { (title) } p.note { (summary(walk, succeeds)) } (self.player(walk, id)) }
            }
        } } }
    }

    fn player(&self, walk: &Walk, id: &str) -> Markup {
        let is_shown = |&(time, _): &(usize, &Spot)| time < ENDS || walk.spots.len() - time <= ENDS;
        let steps = Vec::from_iter(walk.spots.iter().map(|&spot| &self.story.spots[spot]).enumerate().filter(is_shown));
        let values = Vec::from_iter(steps.iter().map(|(_, spot)| (self.values)(spot.state)));
        let stage = self.stage(walk, id);
        html! {
            @if let Some(stage) = &stage { (stage) } @else {
                p.variables { @for (name, value) in self.variables.iter().zip(&values[0]).take(MAX_VARIABLES) {
                    span { (name) " = " b { (shortened(&value.to_string(), 100)) } } " "
                } }
            }
            p.now { (self.memory(steps[0].1.memory[0], 200)) }
            div.controls {
                button data-by="-1" aria-label="one step back" { "‹" }
                button.play { "Play" }
                button data-by="1" aria-label="one step on" { "›" }
                input type="range" aria-label="step" value="0" max=(steps.len() - 1);
            }
            ol.steps { @for (position, &(time, spot)) in steps.iter().enumerate() {
                @let before = position.checked_sub(1);
                @let changes = self.changes(before.map(|before| &values[before][..]), &values[position]);
                @let set = stage.is_none().then(|| serde_json::to_string(&changes).unwrap_or_default());
                @let memory = before.is_none_or(|before| steps[before].1.memory[0] != spot.memory[0]);
                li.gap[before.is_some_and(|before| steps[before].0 + 1 < time)] data-set=[set]
                    data-cell=[self.cell(spot).map(|[row, column]| format!("{column}.5 {row}.5"))] {
                    span.time { (time) }
                    span {
                        (self.arrival(before.map(|before| steps[before].1), spot))
                        @if let Some(moves) = Some(self.moves(spot)).filter(|moves| !moves.is_empty()) { " " b { (moves) } }
                        @if memory && self.memories.is_some() { span.shift { (self.memory(spot.memory[0], 200)) } }
                    }
                    @if self.memories.is_some() { span.badge title="the memory" { (Memories::number(spot.memory[0])) } }
                    @if let Some(chance) = spot.chance { span.chance title="the probability from here" { (rounded(chance, 3)) } }
                }
            } }
        }
    }

    fn changes(&self, before: Option<&[Value]>, now: &[Value]) -> Vec<Change> {
        let differs = |&(at, value): &(usize, &Value)| before.is_none_or(|before| before[at] != *value);
        now.iter()
            .enumerate()
            .filter(differs)
            .take(MAX_VARIABLES)
            .map(|(at, value)| (at, shortened(&value.to_string(), 100)))
            .collect()
    }

    /// Off a map, it names only the variables that have changed.
    pub fn arrival(&self, from: Option<&Spot>, spot: &Spot) -> String {
        let Some(from) = from.filter(|_| self.board.is_none() && !self.variables.is_empty()) else {
            return self.place(spot);
        };
        let before = (self.values)(from.state);
        let changes = self.changes(Some(&before), &(self.values)(spot.state));
        let change = |(at, value): &Change| {
            format!("{} {} → {value}", self.variables[*at], shortened(&before[*at].to_string(), 100))
        };
        let changes = if changes.is_empty() {
            "no change".to_owned()
        } else {
            Vec::from_iter(changes.iter().map(change)).join(", ")
        };
        self.with_atoms(changes, spot)
    }

    fn stage(&self, walk: &Walk, id: &str) -> Option<Markup> {
        let cells: Vec<Cell> =
            walk.spots.iter().map(|&spot| self.cell(&self.story.spots[spot])).collect::<Option<_>>()?;
        let size = self.board?.size();
        let margin = |axis: usize| if size[axis] > 5 * MARGIN { MARGIN } else { size[axis] };
        let corner =
            [0, 1].map(|axis| cells.iter().map(|cell| cell[axis]).min().unwrap_or(0).saturating_sub(margin(axis)));
        let end = [0, 1]
            .map(|axis| size[axis].min(cells.iter().map(|cell| cell[axis]).max().unwrap_or(0) + margin(axis) + 1));
        let over = html! {
            path class=(if id == "failure" { "failing" } else { "trail" }) d=(line(cells.iter().copied().map(Some))) {}
            g.agent { (pin(cells[0], "", html! { circle r=".27" {} })) }
        };
        Some(frame("the run on the map", corner, [0, 1].map(|axis| end[axis] - corner[axis]), Markup::default(), over))
    }
}
