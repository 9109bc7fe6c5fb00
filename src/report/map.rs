//! A story on its board: one map per memory. A cell is one unit, and each kind of mark is one path.

use super::board::{Board, Cell};
use super::format::{rounded, shortened};
use super::memory::Role;
use super::scene::Scene;
use crate::model::Terrain;
use crate::policy::Spot;
use indexmap::IndexMap;
use maud::{Markup, html};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// The least and the most pixels of a cell, where there is room. Within these, two maps fit side by side.
const CELL: [usize; 2] = [33, 52];
const HALF_A_PAGE: usize = 500;
const MAX_VIEWS: usize = 12;
/// Of one kind on the ground, and of arrows in all views. Beyond that, cells only have their shade.
const MAX_SIGNS: usize = 30_000;
/// Letters, signs of terrain and tooltips.
const MAX_DETAILS: usize = 2_500;
/// Losses, and better actions: those that are at least this share of all, up to so many.
const MARKED: (f64, usize) = (0.01, 30);
/// Each shade stands for a third of the visits of the next.
const SHADES: usize = 6;
/// A map with more cells along a side can be zoomed.
const FITS: usize = 14;

const CROSS: &str = "m.28.28l.44.44m0-.44l-.44.44";
const STAR: &str = "m.5.1l.11.27.29.02-.22.19.07.29-.25-.15-.25.15.07-.29-.22-.19.29-.02z";
const GAP: &str = "M-.4-.4h.8v.8h-.8z";
const LOSS: &str = "M-.2-.16h.4l-.2.36z";

/// The cells as strokes along their rows. They must be sorted.
fn rows_of(cells: &[Cell]) -> String {
    let runs = cells.chunk_by(|left, right| left[0] == right[0] && left[1] + 1 == right[1]);
    runs.map(|run| format!("M{} {}.5h{}", run[0][1], run[0][0], run.len())).collect()
}

fn stamped(cells: &[Cell], sign: &str, most: usize) -> String {
    cells.iter().filter(|_| cells.len() <= most).map(|[row, column]| format!("M{column} {row}{sign}")).collect()
}

/// From the middle of a cell. An action without a direction is a diamond.
fn arrow(direction: Option<[isize; 2]>) -> String {
    let Some(direction) = direction else { return "m0-.16l.16.16-.16.16-.16-.16z".to_owned() };
    let [tail, shaft, back, tip, on] =
        turned(direction, [[-0.24, 0.0], [0.48, 0.0], [-0.16, -0.16], [0.16, 0.16], [-0.16, 0.16]]);
    format!("m{tail}l{shaft}m{back}l{tip} {on}")
}

/// From the middle of a cell, at the side that it is left by.
fn chevron(direction: [isize; 2]) -> String {
    let [back, tip, on] = turned(direction, [[0.34, -0.14], [0.12, 0.14], [-0.12, 0.14]]);
    format!("m{back}l{tip} {on}")
}

/// Offsets along and across a direction, as those of a path.
fn turned<const N: usize>(direction: [isize; 2], offsets: [[f64; 2]; N]) -> [String; N] {
    let [down, right] = direction.map(|change| change as f64);
    offsets.map(|[along, across]| {
        format!("{} {}", along * right - across * down + 0.0, along * down + across * right + 0.0).replace("0.", ".")
    })
}

pub(super) fn line(cells: impl Iterator<Item = Option<Cell>>) -> String {
    let mut goes_on = false;
    let point = |cell: Option<Cell>| match (cell, std::mem::replace(&mut goes_on, cell.is_some())) {
        (Some([row, column]), true) => format!("L{column}.5 {row}.5"),
        (Some([row, column]), false) => format!("M{column}.5 {row}.5h0"),
        (None, _) => String::new(),
    };
    cells.map(point).collect()
}

/// It keeps its size on the screen where cells are small.
pub(super) fn pin([row, column]: Cell, title: &str, shape: Markup) -> Markup {
    html! { g transform=(format!("translate({column}.5 {row}.5)")) { g.pin { @if !title.is_empty() { title { (title) } } (shape) } } }
}

/// Shows the cells from `corner` on. `over` lies above the signs of the ground, and `under` below them.
pub(super) fn frame(name: &str, [top, left]: Cell, [rows, columns]: Cell, under: Markup, over: Markup) -> Markup {
    let style = format!(
        "width:{}px;--pin:{}",
        (HALF_A_PAGE / columns).clamp(CELL[0], CELL[1]) * columns,
        (rows.max(columns) / 24).max(1)
    );
    html! {
        svg.map role="img" aria-label=(name) preserveAspectRatio="xMinYMin" viewBox=(format!("{left} {top} {columns} {rows}")) style=(style) {
            use href="#ground" {} (under) use href="#signs" {} (over)
        }
    }
}

fn swatch(sign: Markup, meaning: &str) -> Markup {
    html! { li { svg viewBox="0 0 1 1" { path.floor d="M0 0h1v1H0z" {} (sign) } " " (meaning) } }
}

/// Per cell: its visits, and the spot that has most of them.
type View<'a> = BTreeMap<Cell, (f64, &'a Spot)>;

impl Scene<'_> {
    /// What all maps share. `more` has the atoms that are no labels of the board.
    pub fn ground(&self, board: Board, more: &FxHashMap<Cell, BTreeSet<String>>) -> Markup {
        let [rows, columns] = board.size();
        let all = || (0..rows).flat_map(move |row| (0..columns).map(move |column| [row, column]));
        let atoms = |cell: Cell| board.labels(cell).iter().chain(more.get(&cell).into_iter().flatten());
        let role = |cell: Cell| atoms(cell).filter_map(|atom| self.roles.get(atom).copied()).max();
        let [sought, avoided] = [Role::Sought, Role::Avoided]
            .map(|wanted| Vec::from_iter(all().filter(|&cell| role(cell) == Some(wanted))));
        let terrain = |test: fn(&Terrain) -> bool| Vec::from_iter(all().filter(|&cell| test(board.terrain(cell))));
        let lettered = Vec::from_iter(all().filter(|&cell| atoms(cell).next().is_some()).take(MAX_DETAILS + 1));
        let lines = (1..rows)
            .map(|row| format!("M0 {row}h{columns}"))
            .chain((1..columns).map(|column| format!("M{column} 0v{rows}")));
        let ice =
            stamped(&terrain(|terrain| matches!(terrain, Terrain::Ice(_))), "m.08.88q.05-.08.1 0t.1 0", MAX_DETAILS);
        let one_way = |cell @ [row, column]: Cell| match board.terrain(cell) {
            Terrain::OneWay(heading) => Some(format!("M{column}.5 {row}.5{}", chevron(heading.offset()))),
            _ => None,
        };
        let signs = ice + &String::from_iter(all().filter_map(one_way).take(MAX_DETAILS));
        html! {
            svg.shared aria-hidden="true" { defs {
                g #ground {
                    rect.floor width=(columns) height=(rows) {}
                    path.cells.wall d=(rows_of(&terrain(|terrain| *terrain == Terrain::Wall))) {}
                }
                g #signs {
                    path.cells.avoided d=(rows_of(&avoided)) {}
                    path.cells.sought d=(rows_of(&sought)) {}
                    path.lines d=(String::from_iter(lines)) {}
                    path.cross d=(stamped(&avoided, CROSS, MAX_SIGNS)) {}
                    path.star d=(stamped(&sought, STAR, MAX_SIGNS)) {}
                    path.terrain d=(signs + &stamped(&terrain(|terrain| *terrain == Terrain::Trap), "m.06.06h.88v.88h-.88z", MAX_DETAILS)) {}
                    @if let Board::Given(map) = board { path.fence d=(stamped(&map.fences, "m1 0v1", MAX_SIGNS)) {} }
                    @for &[row, column] in sought.iter().filter(|_| sought.len() <= MARKED.1 && rows.max(columns) > 3 * FITS) {
                        (pin([row, column], "", html! { circle.halo r=".7" {} }))
                    }
                    // Browsers set tiny fonts badly.
                    g transform="scale(.02)" { @for &[row, column] in lettered.iter().filter(|_| lettered.len() <= MAX_DETAILS) {
                        @let class = match role([row, column]) { Some(Role::Avoided) => "letter light", _ => "letter" };
                        text class=(class) x=(50 * column + 4) y=(50 * row + 14) {
                            (shortened(&Vec::from_iter(atoms([row, column]).map(String::as_str)).join(","), 5))
                        }
                    } }
                }
            } }
        }
    }

    pub fn maps(&self, board: Board) -> Markup {
        let (views, [rows, columns]) = (self.views(), board.size());
        let most = views.values().flat_map(|view| view.1.values()).map(|&(visits, _)| visits).fold(0.0, f64::max);
        let marks =
            [self.ranked(|spot| Some(spot.lost?.0)), self.ranked(|spot| Some(spot.better?.1))].map(|mut ranked| {
                let all: f64 = ranked.iter().map(|mark| mark.1).sum();
                ranked
                    .truncate(ranked.iter().take(MARKED.1).take_while(|mark| mark.1 >= MARKED.0 * all).count().max(5));
                ranked
            });
        html! {
            (self.legend(board, marks.each_ref().map(|marks| !marks.is_empty())))
            @if rows.max(columns) > FITS {
                div.controls #zoom { button data-factor="2" { "Zoom in" } button data-factor="0.5" { "Zoom out" } span.note { "Drag a zoomed map to move it." } }
            }
            div.views { @for (memories, view) in views.values().take(MAX_VIEWS) {
                figure.view {
                    figcaption {
                        (self.memory(memories[0], 300))
                        @if memories.len() > 1 { span.note { " and " (memories.len() - 1) " like it" } }
                    }
                    (self.draw(board, (memories, view), (most, MAX_SIGNS / views.len().min(MAX_VIEWS)), &marks))
                }
            } }
            @if views.len() > MAX_VIEWS { p.note { "These are the first " (MAX_VIEWS) " of " (views.len()) " memories." } }
        }
    }

    /// In the order in which runs come to them. Too many are merged by their words, as those that only count time.
    fn views(&self) -> IndexMap<String, (Vec<Option<u32>>, View<'_>)> {
        let matters = |spot: &&Spot| spot.action.is_some() && (spot.memory[1].is_some() || spot.chance != Some(0.0));
        let spots = || {
            self.story.spots.iter().filter(matters).flat_map(|spot| [(spot.memory[0], spot), (spot.memory[1], spot)])
        };
        let mut keys: IndexMap<Option<u32>, String> =
            spots().map(|(memory, _)| (memory, format!("{memory:?}"))).collect();
        if keys.len() > MAX_VIEWS {
            keys.iter_mut().for_each(|(&memory, key)| {
                *key = self.memories.as_ref().map(|known| known.words(memory)).unwrap_or_default()
            });
        }
        let mut views = IndexMap::<String, (Vec<_>, View)>::new();
        keys.iter().for_each(|(&memory, key)| views.entry(key.clone()).or_default().0.push(memory));
        for (memory, spot) in spots() {
            let Some(cell) = self.cell(spot) else { continue };
            let known = views[&keys[&memory]].1.entry(cell).or_insert((0.0, spot));
            *known = (known.0 + spot.visits / 2.0, if spot.visits > known.1.visits { spot } else { known.1 });
        }
        if views.is_empty() {
            views.insert(String::new(), (vec![self.story.spots.first().and_then(|spot| spot.memory[0])], View::new()));
        }
        views
    }

    fn draw(
        &self,
        board: Board,
        (memories, view): (&[Option<u32>], &View),
        (most, arrows): (f64, usize),
        [losses, betters]: &[Vec<(&Spot, f64)>; 2],
    ) -> Markup {
        let shade = |visits: f64| SHADES - ((most / visits).log(3.0) as usize).min(SHADES - 1);
        let shaded = |level: usize| {
            Vec::from_iter(view.iter().filter(|(_, seen)| shade(seen.0) == level).map(|(&cell, _)| cell))
        };
        let mut ranked = Vec::from_iter(view);
        ranked.sort_by(|left, right| right.1.0.total_cmp(&left.1.0));
        let direction =
            |spot: &Spot, action: u32| arrow(board.direction(&(self.action_name)(spot.state, action as usize)));
        let is_here = |spot: &Spot| memories.contains(&spot.memory[1]);
        let (mut moves, mut jumps, mut tossed) = (String::new(), Vec::new(), Vec::new());
        for &(&[row, column], &(_, spot)) in ranked.iter().take(arrows) {
            match spot.action.filter(|_| is_here(spot)) {
                Some(_) if self.memories.is_none() => {}
                Some(_) if spot.draw.is_some() => tossed.extend(self.tossed(spot).iter().map(|it| {
                    (
                        format!("M{column}.5 {row}.5{}", direction(spot, it.action)),
                        it.probability / self.tossed(spot)[0].probability,
                    )
                })),
                Some(action) => moves += &format!("M{column}.5 {row}.5{}", direction(spot, action)),
                None => jumps.push(([row, column], spot.memory[1].unwrap_or_default())),
            }
        }
        let failing = Vec::from_iter(
            self.story.walks[0].iter().flat_map(|walk| &walk.spots).map(|&spot| &self.story.spots[spot]),
        );
        let on_the_way = |time: usize| is_here(failing[time]) || (time > 0 && is_here(failing[time - 1]));
        let start = self.story.spots.first().filter(|spot| memories.contains(&spot.memory[0]));
        let placed = |marks: &'_ [(&'_ Spot, f64)]| {
            Vec::from_iter(
                marks
                    .iter()
                    .filter(|mark| is_here(mark.0))
                    .filter_map(|&(spot, figure)| Some((self.cell(spot)?, *spot, figure))),
            )
        };
        let under = html! { @for level in 1..=SHADES { path class=(format!("cells heat{level}")) d=(rows_of(&shaded(level))) {} } };
        let over = html! {
            path.failing d=(line((0..failing.len()).map(|time| self.cell(failing[time]).filter(|_| on_the_way(time))))) {}
            path.moves d=(moves) {}
            @for shade in (1..=SHADES).filter(|_| !tossed.is_empty()) {
                @let own = tossed.iter().filter(|(_, share)| (share * SHADES as f64).round() == shade as f64);
                path.moves.tossed opacity=(format!("{:.2}", shade as f64 / SHADES as f64)) d=(String::from_iter(own.map(|(path, _)| &**path))) {}
            }
            g transform="scale(.02)" { @for ([row, column], target) in jumps.into_iter().take(MAX_DETAILS) {
                text.jump x=(50 * column + 25) y=(50 * row + 32) { "ε" (target) }
            } }
            @for (&[row, column], &(visits, spot)) in view.iter().filter(|_| view.len() <= MAX_DETAILS / 4) {
                rect.hover x=(column) y=(row) width="1" height="1" { title {
                    (self.place(spot)) "\n" (self.moves(spot)) "\n" (rounded(visits, 2)) " visits per run"
                    @if let Some(chance) = spot.chance { "\nprobability from here " (rounded(chance, 4)) }
                } }
            }
            @if let Some(cell) = start.and_then(|spot| self.cell(spot)) { (pin(cell, "", html! { circle.start r=".42" {} })) }
            @for (cell, spot, gain) in placed(betters) {
                @let action = spot.better.map_or(0, |better| better.0);
                (pin(cell, &format!("{} would gain {}", self.action(&spot, action), rounded(gain, 2)), html! {
                    g transform="translate(.27 .27)scale(.62)" { circle.better r=".4" {} path.advice d=(format!("M0 0{}", direction(&spot, action))) {} }
                }))
            }
            @for (cell, _, share) in placed(&self.without_rule()) {
                (pin(cell, &format!("{} of all runs find no rule here", rounded(share, 2)), html! { path.gap d=(GAP) {} }))
            }
            @for (cell, _, lost) in placed(losses) {
                @let size = 0.65 + 0.5 * (lost / losses[0].1).sqrt();
                (pin(cell, &format!("{} is lost here", rounded(lost, 2)), html! { path.loss d=(LOSS) transform=(format!("translate(.27 -.27)scale({size:.2})")) {} }))
            }
        };
        frame("the policy on the map", [0, 0], board.size(), under, over)
    }

    fn legend(&self, board: Board, [has_losses, has_better]: [bool; 2]) -> Markup {
        let atoms = |wanted: Role| {
            let names =
                Vec::from_iter(self.roles.iter().filter(|(_, role)| **role == wanted).map(|(atom, _)| atom.as_str()));
            (!names.is_empty()).then(|| shortened(&names.join(", "), 120))
        };
        let centred = |shape: Markup| html! { g transform="translate(.5 .5)" { (shape) } };
        let has = |test: fn(&Terrain) -> bool| {
            let [rows, columns] = board.size();
            (1..=MAX_DETAILS).contains(
                &(0..rows * columns).filter(|cell| test(board.terrain([cell / columns, cell % columns]))).count(),
            )
        };
        html! { ul.legend {
            @if let Some(names) = atoms(Role::Sought) { (swatch(html! { path.cells.sought d="M0 .5h1" {} path.star d=(format!("M0 0{STAR}")) {} }, &format!("sought: {names}"))) }
            @if let Some(names) = atoms(Role::Avoided) { (swatch(html! { path.cells.avoided d="M0 .5h1" {} path.cross d=(format!("M0 0{CROSS}")) {} }, &format!("avoided: {names}"))) }
            (swatch(centred(html! { circle.start r=".38" {} }), "the start"))
            @if self.memories.is_some() { (swatch(html! { path.moves d=(format!("M.5.5{}", arrow(Some([0, 1])))) {} }, "the action")) }
            @if !self.story.draws.is_empty() { (swatch(html! { path.moves opacity=".4" d=(format!("M.5.5{}", arrow(Some([0, 1])))) {} }, "a less likely action of a draw")) }
            (swatch(html! { path.cells.heat1 d="M0 .5h.33" {} path.cells.heat4 d="M.33.5h.34" {} path.cells.heat6 d="M.67.5h.33" {} }, "seldom to often there"))
            @if self.story.spots.iter().any(|spot| spot.action.is_some() && spot.memory[0] != spot.memory[1]) { li { b.jump { "ε1" } " jump to memory 1" } }
            @if has(|terrain| matches!(terrain, Terrain::Ice(_))) { (swatch(html! { path.terrain transform="scale(2)" d="M.05.25q.1-.16.2 0t.2 0" {} }, "ice")) }
            @if has(|terrain| *terrain == Terrain::Trap) { (swatch(html! { path.terrain d="M.12.12h.76v.76h-.76z" {} }, "a trap")) }
            @if has(|terrain| matches!(terrain, Terrain::OneWay(_))) { (swatch(html! { path.terrain transform="scale(2)" d=(format!("M-.15.25{}", chevron([0, 1]))) {} }, "one way")) }
            @if has(|terrain| matches!(terrain, Terrain::Gate(_))) { (swatch(html! { path.moves d=(format!("M.5.5{}", arrow(None))) {} }, "a gate")) }
            @if !self.without_rule().is_empty() { (swatch(centred(html! { path.gap d=(GAP) {} }), "no rule")) }
            @if has_losses { (swatch(centred(html! { path.loss transform="scale(1.8)" d=(LOSS) {} }), "probability is lost")) }
            @if has_better { (swatch(centred(html! { circle.better r=".42" {} path.advice d=(format!("M0 0{}", arrow(Some([-1, 0])))) {} }), "a better action")) }
            @if let Some(walk) = &self.story.walks[0] {
                (swatch(html! { path.failing d="M0 .5h1" {} }, if walk.likelihood.is_some() { "the likeliest failure" } else { "a common failure" }))
            }
        } }
    }
}
