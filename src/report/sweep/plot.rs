//! The value of a property over the constant that changes fastest, with a curve for each combination of the others.

use super::reading::{Figure, Reading};
use super::series::Series;
use crate::base::number::{parse_rational, show, to_float};
use crate::model::Axis;
use crate::report::chart::{COLOURS, colour, tick_step};
use crate::report::format::shortened;
use indexmap::IndexMap;
use maud::{Markup, html};

const MAX_PLOTS: usize = 12;
/// A longer curve has no dot at each point.
const MAX_DOTS: usize = 60;
const MAX_TICKS: usize = 6;

/// An axis of a plot.
struct Scale {
    ends: [f64; 2],
    ticks: Vec<(f64, String)>,
}

impl Scale {
    /// It holds all finite `values`. With `is_rounded` it ends at ticks.
    fn around(values: impl Iterator<Item = f64>, is_rounded: bool) -> Option<Self> {
        let widen = |[low, high]: [f64; 2], [value, _]: [f64; 2]| [low.min(value), high.max(value)];
        let [low, high] = values.filter(|value| value.is_finite()).map(|value| [value; 2]).reduce(widen)?;
        // Differences as small as the error of the solver would be drawn as if they meant something.
        let is_flat = high - low <= 1e-8 * high.abs().max(low.abs()).max(1e-290);
        let [low, high] = match is_flat {
            true if (0.0..=1.0).contains(&low) => [0.0, 1.0],
            true => [low - low.abs() / 2.0, high + high.abs() / 2.0],
            false => [low, high],
        };
        let step = Some(tick_step(high - low)).filter(|step| step.is_normal())?;
        let [first, last] = match is_rounded {
            true => [(low / step + 1e-6).floor(), (high / step - 1e-6).ceil()],
            false => [(low / step - 1e-6).ceil(), (high / step + 1e-6).floor()],
        };
        let ticks = (0..=(last - first) as u32).map(|number| (first + f64::from(number)) * step + 0.0);
        let label = |tick: f64| show(format!("{tick:.11e}").parse().unwrap_or(tick));
        let ends = if is_rounded { [first * step, last * step] } else { [low, high] };
        Some(Self { ends, ticks: ticks.map(|tick| (tick, label(tick))).collect() })
    }

    /// Names at 0, 1, 2 and so on.
    fn of_names(count: usize, name: impl Fn(usize) -> String) -> Self {
        let ticks = (0..count).step_by(count.div_ceil(MAX_TICKS)).map(|at| (at as f64, shortened(&name(at), 12)));
        Self { ends: [-0.25, count as f64 - 0.75], ticks: ticks.collect() }
    }

    fn percent(&self, value: f64) -> f64 {
        100.0 * (value - self.ends[0]) / (self.ends[1] - self.ends[0])
    }
}

/// The place of each value of a constant. Values that are not all plain numbers are set side by side.
fn horizontal(axis: &Axis) -> (Scale, Vec<f64>) {
    let number =
        |position| parse_rational(&axis.value(position)).map(|value| to_float(&value)).filter(|x| x.is_finite());
    let numbers: Option<Vec<f64>> = (0..axis.count()).map(number).collect();
    numbers.and_then(|places| Some((Scale::around(places.iter().copied(), false)?, places))).unwrap_or_else(|| {
        (Scale::of_names(axis.count(), |at| axis.value(at)), (0..axis.count()).map(|at| at as f64).collect())
    })
}

/// The readings along the constant, from left to right. A point that was not run has none.
struct Curve<'a> {
    label: String,
    readings: Vec<(f64, Option<&'a Reading>)>,
}

impl Curve<'_> {
    /// The stretches in which `pick` gives something. A line does not cross a gap.
    fn stretches<T: Copy>(&self, pick: impl Fn(&Reading) -> Option<T>) -> Vec<Vec<(f64, T)>> {
        let picked = Vec::from_iter(self.readings.iter().map(|&(x, reading)| Some((x, pick(reading?)?))));
        let stretches = picked.split(Option::is_none).filter(|stretch| !stretch.is_empty());
        stretches.map(|stretch| stretch.iter().flatten().copied().collect()).collect()
    }
}

fn value(reading: &Reading) -> Option<f64> {
    match reading.figure {
        Figure::Value { value, .. } | Figure::Estimate(value, _) => Some(value).filter(|value| value.is_finite()),
        _ => None,
    }
}

fn truth(reading: &Reading) -> Option<f64> {
    reading.holds.map(f64::from)
}

fn bounds(reading: &Reading) -> Option<[f64; 2]> {
    if let Figure::Bounds(ends) = reading.figure {
        Some(ends).filter(|ends| ends.iter().all(|end| end.is_finite()))
    } else {
        None
    }
}

fn interval(reading: &Reading) -> Option<[f64; 2]> {
    if let Figure::Estimate(_, ends) = reading.figure { Some(ends) } else { None }
}

pub(super) fn plots(series: &Series) -> Markup {
    let points = series.points;
    let Some(axis) = points.swept().rfind(|axis| axis.count() > 1).or(points.swept().next_back()) else {
        return html! {};
    };
    let readings = || series.readings.iter().map(|&(_, reading)| reading);
    let shows_truth = readings().all(|reading| value(reading).is_none()) && readings().any(|own| own.holds.is_some());
    let heights = readings().flat_map(|own| {
        let ends = bounds(own).or(interval(own)).into_iter().flatten();
        value(own).into_iter().chain(ends).chain(own.best).chain(own.thresholds.iter().copied())
    });
    let y = match shows_truth {
        true => Some(Scale::of_names(2, |at| (at == 1).to_string())),
        false => {
            Scale::around(heights, true).filter(|_| readings().any(|own| value(own).is_some() || bounds(own).is_some()))
        }
    };
    let Some(y) = y else { return html! { p.note { "There is no finite value to plot." } } };
    let (x, places) = horizontal(axis);

    let (mut curves, mut is_cut) = (IndexMap::<usize, Curve>::new(), false);
    for &(point, reading) in &series.readings {
        let first = axis.first_along(point);
        if curves.len() == MAX_PLOTS * COLOURS.len() && !curves.contains_key(&first) {
            is_cut = true;
            break;
        }
        let curve = curves.entry(first).or_insert_with(|| {
            let others = points.swept().filter(|other| other.name != axis.name).map(|other| other.entry_at(point));
            Curve { label: Vec::from_iter(others).join(", "), readings: places.iter().map(|&x| (x, None)).collect() }
        });
        curve.readings[axis.position_at(point)].1 = Some(reading);
    }
    let mut curves = Vec::from_iter(curves.into_values());
    curves.iter_mut().for_each(|curve| curve.readings.sort_by(|left, right| left.0.total_cmp(&right.0)));
    let plot = Plot { constant: &axis.name, x, y, shows_truth };
    html! {
        @for curves in curves.chunks(COLOURS.len()) { (plot.draw(curves)) }
        @if is_cut { p.note { "These are the first curves. sweep.csv has all." } }
    }
}

struct Plot<'a> {
    constant: &'a str,
    x: Scale,
    y: Scale,
    /// Whether the property has truths but no values.
    shows_truth: bool,
}

impl Plot<'_> {
    fn across(&self, x: f64) -> String {
        format!("{:.2}%", self.x.percent(x))
    }

    fn down(&self, y: f64) -> String {
        format!("{:.2}%", 100.0 - self.y.percent(y))
    }

    /// The `points` of a polyline. Those that would be drawn at the same place are left out.
    fn listed(&self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        let place = |(x, y)| format!("{:.1},{:.1} ", self.x.percent(x), 100.0 - self.y.percent(y));
        let mut places = Vec::from_iter(points.into_iter().map(place));
        places.dedup();
        places.concat()
    }

    /// Each line once. A threshold that depends on the constant is a curve.
    fn thresholds(&self, curves: &[Curve]) -> Vec<String> {
        let mut lines = Vec::new();
        for curve in curves.iter().filter(|_| !self.shows_truth) {
            for number in 0.. {
                let points = curve.stretches(|reading| reading.thresholds.get(number).copied()).concat();
                let Some(&(_, level)) = points.first() else { break };
                let is_level = points.iter().all(|&(_, y)| y == level);
                lines.push(if is_level { self.listed(self.x.ends.map(|x| (x, level))) } else { self.listed(points) });
            }
        }
        lines.sort();
        lines.dedup();
        lines
    }

    fn draw(&self, curves: &[Curve]) -> Markup {
        let height = if self.shows_truth { truth } else { value };
        let (thresholds, best) = (self.thresholds(curves), |reading: &Reading| reading.best);
        html! { figure.chart {
            figcaption.note { "by " (self.constant) }
            svg.plot role="img" aria-label={ "the result by " (self.constant) } {
                @for (y, label) in &self.y.ticks {
                    line.rule x2="100%" y1=(self.down(*y)) y2=(self.down(*y)) {}
                    text.y x="-6" y=(self.down(*y)) { (label) }
                }
                @for (x, label) in &self.x.ticks { text.x x=(self.across(*x)) y="100%" dy="18" { (label) } }
                svg viewBox="0 0 100 100" preserveAspectRatio="none" {
                    @for points in &thresholds { polyline.threshold points=(points) {} }
                    @for (number, curve) in curves.iter().enumerate() { g style=(colour(number)) {
                        @for band in curve.stretches(interval) {
                            @let edge = |end: usize| band.iter().map(move |&(x, ends)| (x, ends[end]));
                            polygon points=(self.listed(edge(1).chain(edge(0).rev()))) {}
                        }
                        @for (x, ends) in curve.stretches(bounds).into_iter().flatten().filter(|_| !self.shows_truth) {
                            polyline.bounds points=(self.listed(ends.map(|y| (x, y)))) {}
                        }
                        @for stretch in curve.stretches(best) { polyline.best points=(self.listed(stretch)) {} }
                        @for stretch in curve.stretches(height) { polyline points=(self.listed(stretch)) {} }
                    } }
                }
                @for (number, curve) in curves.iter().enumerate() { g style=(colour(number)) {
                    @for stretch in curve.stretches(height).iter().filter(|own| own.len() == 1 || curve.readings.len() <= MAX_DOTS) {
                        @for &(x, y) in stretch { circle cx=(self.across(x)) cy=(self.down(y)) r="3" {} }
                    }
                } }
            }
            ul.legend {
                @for (number, curve) in curves.iter().enumerate().filter(|(_, curve)| !curve.label.is_empty()) {
                    li { span.key style=(colour(number)) {} " " (shortened(&curve.label, 100)) }
                }
                @if curves.iter().any(|curve| !curve.stretches(best).is_empty()) { li { span.key.best {} " at best" } }
                @if !thresholds.is_empty() { li { span.key.threshold {} " the threshold" } }
            }
        } }
    }
}
