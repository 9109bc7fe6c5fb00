//! Reading and checking a grid world's file.

use super::map::Map;
use super::{Grid, Terrain};
use crate::base::error::Result;
use crate::base::source::{Source, Span};
use crate::base::toml_input;
use crate::settings::Settings;
use indexmap::IndexMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    task: Option<Spanned<String>>,
    start: Spanned<Vec<usize>>,
    map: Spanned<String>,
    labels: Option<Spanned<String>>,
    #[serde(default)]
    terrain: BTreeMap<Spanned<String>, Terrain>,
    #[serde(default)]
    legend: BTreeMap<Spanned<String>, Labels>,
    training: Option<Spanned<Settings>>,
    paper_training: Option<Spanned<Settings>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a label in quotes, or a list of labels")]
enum Labels {
    One(String),
    Several(Vec<String>),
}

/// The grid, and the text and place of its task.
pub(super) fn read(source: &Source) -> Result<(Grid, Option<(String, Span)>)> {
    let file: File = toml_input::parse(source, VERSION)?;
    let map = Map::new(source, &file.map)?;
    let (terrains, cells) = read_terrain(source, &file, &map)?;
    let (label_sets, cell_labels) = read_labels(source, &file, &map)?;
    let (rows, columns) = (map.row_count(), map.columns);
    let refuse_start = |reason: String| Err(source.error(file.start.span(), reason));
    let start = match file.start.get_ref()[..] {
        [row, column] if row >= rows || column >= columns => {
            return refuse_start(format!(
                "the start is outside the map, which has {rows} rows and {columns} columns, counted from 0"
            ));
        }
        [row, column] if terrains[cells[row * columns + column] as usize] == Terrain::Wall => {
            return refuse_start(format!("the start (row {row}, column {column}) is inside a wall"));
        }
        [row, column] => [row, column],
        _ => return refuse_start("the start is written [row, column]".to_owned()),
    };
    let (training, paper_training) =
        (Settings::in_file(source, file.training.as_ref())?, Settings::in_file(source, file.paper_training.as_ref())?);
    let grid =
        Grid { rows, columns, terrains, cells, label_sets, cell_labels, start, task: None, training, paper_training };
    Ok((grid, file.task.as_ref().map(|task| (task.get_ref().clone(), task.span()))))
}

fn symbol(source: &Source, key: &Spanned<String>) -> Result<char> {
    key.get_ref().parse().map_err(|_| {
        source.error(key.span(), format!("`{}` is not a symbol of a map: that is one character", key.get_ref()))
    })
}

fn read_terrain(source: &Source, file: &File, map: &Map) -> Result<(Vec<Terrain>, Vec<u32>)> {
    let mut terrains: IndexMap<char, Terrain> = Terrain::standard().into_iter().collect();
    for (key, terrain) in &file.terrain {
        if let Some(mistake) = terrain.mistake() {
            return Err(source.error(key.span(), mistake));
        }
        terrains.insert(symbol(source, key)?, terrain.clone());
    }
    let cell = |(cell, symbol): (usize, char)| {
        let known = || terrains.keys().map(char::to_string).collect::<Vec<_>>().join(" ");
        let unknown = || {
            map.error_at(cell, format!("`{symbol}` is no terrain; known are {}, and [terrain] adds others", known()))
        };
        terrains.get_index_of(&symbol).map(|index| index as u32).ok_or_else(unknown)
    };
    let cells = map.symbols().enumerate().map(cell).collect::<Result<_>>()?;
    Ok((terrains.into_values().collect(), cells))
}

/// A letter that the legend does not list is the label of that name.
fn read_labels(source: &Source, file: &File, terrain: &Map) -> Result<(Vec<Vec<String>>, Vec<u32>)> {
    let mut sets: IndexMap<char, Vec<String>> = [('.', Vec::new()), ('#', Vec::new())].into();
    for (key, labels) in &file.legend {
        let labels = match labels {
            Labels::One(label) => vec![label.clone()],
            Labels::Several(labels) => labels.clone(),
        };
        sets.insert(symbol(source, key)?, labels);
    }
    let Some(drawing) = &file.labels else {
        return Ok((sets.into_values().collect(), vec![0; terrain.row_count() * terrain.columns]));
    };
    let map = Map::new(source, drawing)?;
    let shape = |map: &Map| format!("{} rows and {} columns", map.row_count(), map.columns);
    if shape(&map) != shape(terrain) {
        return Err(map.error_at(0, format!("`labels` has {}, but `map` has {}", shape(&map), shape(terrain))));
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
