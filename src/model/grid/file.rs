//! Reading and checking a grid world's file.

use super::map::{Drawing, Map};
use crate::base::error::Result;
use crate::base::message::Place;
use crate::base::number::Rational;
use crate::base::source::{Source, Span};
use crate::base::{Interner, intern, toml_input};
use crate::model::world::{Grid, Terrain, number};
use crate::settings::{Defaults, Settings};
use indexmap::IndexMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

const VERSION: u32 = 1;

/// Gymnasium's start and ice, and its traps with their labels.
const LAKE_START: char = 'S';
const LAKE_ICE: char = 'F';
const LAKE_TRAPS: [(char, &str); 2] = [('H', "hole"), ('G', "goal")];

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    task: Option<Spanned<String>>,
    style: Option<Style>,
    start: Option<Spanned<Vec<usize>>>,
    map: Spanned<Drawing>,
    labels: Option<Spanned<Drawing>>,
    #[serde(default)]
    terrain: BTreeMap<Spanned<String>, Terrain>,
    cost: Option<BTreeMap<Spanned<String>, toml::Value>>,
    #[serde(default)]
    legend: BTreeMap<Spanned<String>, Labels>,
    training: Option<Spanned<Settings>>,
    paper_training: Option<Spanned<Settings>>,
}

/// A convention by which `map` also gives the start and labels.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Style {
    FrozenLake,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a label in quotes, or a list of labels")]
enum Labels {
    One(String),
    Several(Vec<String>),
}

impl Labels {
    fn names(&self) -> &[String] {
        match self {
            Self::One(label) => std::slice::from_ref(label),
            Self::Several(labels) => labels,
        }
    }
}

pub(super) struct Contents {
    pub grid: Grid,
    /// The text and the place of the task.
    pub task: Option<(String, Span)>,
    /// Per terrain: the cost of a step from it, and where the file says so.
    pub costs: Option<Vec<(Rational, Place)>>,
    pub warnings: Vec<String>,
}

pub(super) fn read(source: &Source) -> Result<Contents> {
    let file: File = toml_input::parse(source, VERSION)?;
    let map = Map::new(source, &file.map)?;
    let (terrains, cells) = read_terrain(source, &file, &map)?;
    let costs = file.cost.as_ref().map(|costs| read_costs(source, costs, &terrains)).transpose()?;
    let terrains = Vec::from_iter(terrains.into_values());
    let is_wall = |cell: usize| terrains[cells[cell] as usize] == Terrain::Wall;
    let drawn = file.labels.as_ref().map(|drawing| Map::new(source, drawing)).transpose()?;
    let (mut label_sets, mut cell_labels) = read_labels(source, &file, drawn.as_ref(), &map)?;
    let mut warnings = unused_legend(source, &file, drawn.as_ref());
    warnings.extend(clashing_labels(source, &file));
    let is_hidden = |cell: usize| is_wall(cell) && !label_sets[cell_labels[cell] as usize].is_empty();
    warnings.extend(drawn.iter().flat_map(|drawn| labels_on_walls(source, drawn, is_hidden)));
    if file.style == Some(Style::FrozenLake) {
        add_lake_labels(&map, &mut label_sets, &mut cell_labels);
    }
    let (rows, columns, start) = (map.row_count(), map.columns, read_start(source, &file, &map, is_wall)?);
    let training = Defaults {
        all: Settings::in_file(source, file.training.as_ref())?,
        published: Settings::in_file(source, file.paper_training.as_ref())?,
    };
    let layout = Grid::layout(rows, columns);
    let grid = Grid { rows, columns, terrains, cells, label_sets, cell_labels, start, layout, training };
    Ok(Contents { grid, task: file.task.as_ref().map(|task| (task.get_ref().clone(), task.span())), costs, warnings })
}

fn read_start(source: &Source, file: &File, map: &Map, is_wall: impl Fn(usize) -> bool) -> Result<[usize; 2]> {
    let (rows, columns) = (map.row_count(), map.columns);
    let (start, span) = match &file.start {
        Some(start) => (start.get_ref().clone(), start.span()),
        None => drawn_start(source, file, map).map(|cell| (vec![cell / columns, cell % columns], map.span_of(cell)))?,
    };
    let reason = match start[..] {
        [row, column] if row >= rows || column >= columns => {
            format!("the start is outside the map, which has {rows} rows and {columns} columns, counted from 0")
        }
        [row, column] if is_wall(row * columns + column) => {
            format!("the start (row {row}, column {column}) is inside a wall")
        }
        [row, column] => return Ok([row, column]),
        _ => "the start is written [row, column]".to_owned(),
    };
    Err(source.error(span, reason))
}

fn drawn_start(source: &Source, file: &File, map: &Map) -> Result<usize> {
    let missing = |what: &str| source.error(file.map.span(), format!("{what}; add `start = [row, column]`"));
    if file.style.is_none() {
        return Err(missing("the world has no start"));
    }
    let mut starts = map.symbols().enumerate().filter(|&(_, symbol)| symbol == LAKE_START).map(|(cell, _)| cell);
    match (starts.next(), starts.next()) {
        (None, _) => Err(missing("the map has no `S`")),
        (Some(cell), None) => Ok(cell),
        (_, Some(second)) => {
            Err(map.error_at(second, "a second `S`: a world has one start, so choose it with `start = [row, column]`"))
        }
    }
}

fn symbol(source: &Source, key: &Spanned<String>) -> Result<char> {
    key.get_ref().parse().map_err(|_| {
        source.error(key.span(), format!("`{}` is not a symbol of a map: that is one character", key.get_ref()))
    })
}

fn read_terrain(source: &Source, file: &File, map: &Map) -> Result<(IndexMap<char, Terrain>, Vec<u32>)> {
    let mut terrains: IndexMap<char, Terrain> = Terrain::standard().into_iter().collect();
    for (key, terrain) in &file.terrain {
        if let Some(mistake) = terrain.mistake() {
            return Err(source.error(key.span(), mistake));
        }
        terrains.insert(symbol(source, key)?, terrain.clone());
    }
    if file.style == Some(Style::FrozenLake) {
        // What [terrain] says of `~` holds for the lake's ice, and what it says of that holds for the start.
        for (symbol, like) in [(LAKE_ICE, '~'), (LAKE_START, LAKE_ICE)] {
            let terrain = terrains[&like].clone();
            terrains.entry(symbol).or_insert(terrain);
        }
        for (symbol, _) in LAKE_TRAPS {
            terrains.entry(symbol).or_insert(Terrain::Trap);
        }
    }
    let is_of_lake = |symbol: char| [LAKE_START, LAKE_ICE].contains(&symbol) || lake_trap(symbol).is_some();
    let cell = |(cell, symbol): (usize, char)| {
        let unknown = || {
            let known = terrains.keys().map(char::to_string).collect::<Vec<_>>().join(" ");
            let advice = match map.symbols().all(|symbol| is_of_lake(symbol) || terrains.contains_key(&symbol)) {
                true => "; for a map as Gymnasium draws it, add `style = \"frozen-lake\"`",
                false => "",
            };
            map.error_at(
                cell,
                format!("`{symbol}` is no terrain; known are {known}, and [terrain] adds others{advice}"),
            )
        };
        terrains.get_index_of(&symbol).map(|index| index as u32).ok_or_else(unknown)
    };
    let cells = map.symbols().enumerate().map(cell).collect::<Result<_>>()?;
    Ok((terrains, cells))
}

/// A terrain that is not listed costs 1.
fn read_costs(
    source: &Source,
    listed: &BTreeMap<Spanned<String>, toml::Value>,
    terrains: &IndexMap<char, Terrain>,
) -> Result<Vec<(Rational, Place)>> {
    let mut costs = vec![(Rational::ONE, source.place(0)); terrains.len()];
    for (key, written) in listed {
        let refusal = |reason: String| source.error(key.span(), reason);
        let terrain = terrains
            .get_index_of(&symbol(source, key)?)
            .ok_or_else(|| refusal(format!("`{}` is no terrain", key.get_ref())))?;
        let cost = number(written).filter(|cost| *cost >= Rational::ZERO);
        let cost =
            cost.ok_or_else(|| refusal(format!("{written} is not a cost: that is a number which is not negative")))?;
        costs[terrain] = (cost, source.place(key.span().start));
    }
    Ok(costs)
}

/// A letter that the legend does not list is the label of that name.
fn read_labels(
    source: &Source,
    file: &File,
    drawn: Option<&Map>,
    terrain: &Map,
) -> Result<(Vec<Vec<String>>, Vec<u32>)> {
    let mut sets: IndexMap<char, Vec<String>> = [('.', Vec::new()), ('#', Vec::new())].into();
    for (key, labels) in &file.legend {
        sets.insert(symbol(source, key)?, labels.names().to_vec());
    }
    let Some(map) = drawn else {
        return Ok((sets.into_values().collect(), vec![0; terrain.row_count() * terrain.columns]));
    };
    let shape = |map: &Map| format!("{} rows and {} columns", map.row_count(), map.columns);
    if shape(map) != shape(terrain) {
        return Err(map.error_at(0, format!("`labels` has {}, but `map` has {}", shape(map), shape(terrain))));
    }
    let cell = |(cell, symbol): (usize, char)| match sets.get_index_of(&symbol) {
        Some(index) => Ok(index as u32),
        None if symbol.is_alphabetic() => Ok(sets.insert_full(symbol, vec![symbol.to_string()]).0 as u32),
        None => Err(map
            .error_at(cell, format!("`{symbol}` is not a letter, so [legend] has to say which labels it stands for"))),
    };
    let cells = map.symbols().enumerate().map(cell).collect::<Result<_>>()?;
    Ok((sets.into_values().collect(), cells))
}

fn lake_trap(symbol: char) -> Option<usize> {
    LAKE_TRAPS.iter().position(|&(trap, _)| trap == symbol)
}

/// Both labels exist on every lake, so that one formula serves all.
fn add_lake_labels(map: &Map, sets: &mut Vec<Vec<String>>, cells: &mut [u32]) {
    let mut joined: Interner<(u32, usize)> = (0..LAKE_TRAPS.len()).map(|trap| (0, trap)).collect();
    for (set, symbol) in cells.iter_mut().zip(map.symbols()) {
        if let Some(trap) = lake_trap(symbol) {
            *set = sets.len() as u32 + intern(&mut joined, (*set, trap));
        }
    }
    for (set, trap) in joined {
        let (mut labels, label) = (sets[set as usize].clone(), LAKE_TRAPS[trap].1.to_owned());
        labels.extend((!labels.contains(&label)).then_some(label));
        sets.push(labels);
    }
}

/// Labels whose names already mean something in a formula.
fn clashing_labels(source: &Source, file: &File) -> Vec<String> {
    let mut warnings = Vec::new();
    for (key, name) in file.legend.iter().flat_map(|(key, labels)| labels.names().iter().map(move |name| (key, name))) {
        let clash = if name == "init" {
            "takes the place of the built-in one, which holds at the start".to_owned()
        } else if ["true", "false"].iter().any(|constant| name.eq_ignore_ascii_case(constant))
            || name == "0"
            || name == "1"
        {
            format!("has the name of a constant; in a formula, only \"{name}\" in quotes means the label")
        } else {
            continue;
        };
        warnings.push(source.warning(key.span().start, format!("the label `{name}` {clash}")));
    }
    warnings
}

fn unused_legend(source: &Source, file: &File, drawn: Option<&Map>) -> Vec<String> {
    let (used, reason): (Interner<char>, _) = match drawn {
        Some(map) => (map.symbols().collect(), "`labels` does not use it"),
        None => (['.'].into_iter().collect(), "there is no `labels` map to use it"),
    };
    let unused = file.legend.iter().filter(|(key, _)| !key.get_ref().chars().all(|symbol| used.contains(&symbol)));
    let warning = |(key, labels): (&Spanned<String>, &Labels)| {
        let (symbol, labels) = (key.get_ref(), labels.names().join("`, `"));
        source.warning(key.span().start, format!("[legend] has `{symbol}` for `{labels}`, but {reason}"))
    };
    unused.map(warning).collect()
}

/// One warning per symbol, at its first such cell.
fn labels_on_walls(source: &Source, drawn: &Map, is_hidden: impl Fn(usize) -> bool) -> Vec<String> {
    let mut found: IndexMap<char, (usize, usize)> = IndexMap::new();
    for (cell, symbol) in drawn.symbols().enumerate().filter(|&(cell, _)| is_hidden(cell)) {
        found.entry(symbol).or_insert((cell, 0)).1 += 1;
    }
    let warning = |(symbol, (cell, count)): (char, (usize, usize))| {
        let (row, column) = (cell / drawn.columns, cell % drawn.columns);
        let others = if count > 1 { format!(", and {} more", count - 1) } else { String::new() };
        let message = format!("`{symbol}` labels a wall (row {row}, column {column}{others}), where no run can get");
        source.warning(drawn.span_of(cell).start, message)
    };
    found.into_iter().map(warning).collect()
}
