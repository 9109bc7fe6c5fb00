//! Learning curves, as a file of their own or as part of a page.

use super::format::{printable, rounded, shortened};
use crate::base::error::{Error, Result};
use maud::{Markup, PreEscaped, html};
use plotters::prelude::*;

const SIZE: (u32, u32) = (720, 340);
const LEGEND_WIDTH: u32 = 260;
const LEGEND_LINE: i32 = 20;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which the colour-blind can tell apart, and two more.
pub(super) const COLOURS: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 60, 150),
    RGBColor(120, 120, 120),
    RGBColor(140, 80, 40),
];

pub(super) struct Line {
    pub label: String,
    /// The position, the value, and the half width of the band around it.
    pub points: Vec<[f64; 3]>,
}

impl Line {
    fn band(&self, top: f64) -> Vec<(f64, f64)> {
        let edge = |side: f64| self.points.iter().map(move |&[x, y, band]| (x, (y + side * band).clamp(0.0, top)));
        edge(1.0).chain(edge(-1.0).rev()).collect()
    }
}

pub(super) struct Chart<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub lines: &'a [Line],
    pub optimum: Option<f64>,
}

fn compact(count: f64) -> String {
    let (unit, suffix) =
        [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|&(unit, _)| count >= unit).unwrap_or((1.0, ""));
    format!("{}{suffix}", (count / unit * 1000.0).round() / 1000.0)
}

/// The style of a curve, by its number.
pub(super) fn colour(number: usize) -> String {
    let RGBColor(red, green, blue) = COLOURS[number % COLOURS.len()];
    format!("color:rgb({red},{green},{blue})")
}

/// A round number that fits about five times into `span`, or less often.
pub(super) fn tick_step(span: f64) -> f64 {
    let unit = 10f64.powf((span / 5.0).log10().floor());
    [1.0, 2.0, 5.0].map(|factor| factor * unit).into_iter().find(|step| span / step < 5.5).unwrap_or(10.0 * unit)
}

/// Round numbers from 0 to `end`, at most six.
fn ticks(end: f64) -> impl Iterator<Item = f64> {
    let step = tick_step(end);
    (0..=(end / step + 1e-9) as u32).map(move |number| f64::from(number) * step)
}

impl Chart<'_> {
    fn extent(&self) -> [f64; 2] {
        let end = self.lines.iter().flat_map(|line| &line.points).map(|point| point[0]).fold(1.0, f64::max);
        // A small optimum would leave the curves on the axis.
        [end, self.optimum.filter(|optimum| (1e-30..0.2).contains(optimum)).unwrap_or(1.0)]
    }

    /// Only the curves stretch with the page, so its text keeps its size on a phone.
    pub fn to_html(&self) -> Markup {
        let [end, top] = self.extent();
        let (across, down) = (|x: f64| 100.0 * x / end, |y: f64| 100.0 - 100.0 * y / top);
        let listed = |points: Vec<(f64, f64)>| {
            String::from_iter(points.into_iter().map(|(x, y)| format!("{:.2},{:.2} ", across(x), down(y))))
        };
        let styled = || self.lines.iter().zip((0..).map(colour));
        html! { figure.chart {
            figcaption.note { (self.y_label) ", by " (self.x_label) }
            svg.plot role="img" aria-label="the learning curve" {
                @for y in ticks(top) {
                    @let at = format!("{:.2}%", down(y));
                    line.rule x2="100%" y1=(at) y2=(at) {}
                    text.y x="-6" y=(at) { (rounded(y + f64::EPSILON * y, 3)) }
                }
                @for x in ticks(end) { text.x x=(format!("{:.2}%", across(x))) y="100%" dy="18" { (compact(x)) } }
                svg viewBox="0 0 100 100" preserveAspectRatio="none" {
                    @for (line, colour) in styled() { g style=(colour) {
                        @if line.points.iter().any(|point| point[2] > 0.0) { polygon points=(listed(line.band(top))) {} }
                        polyline points=(listed(line.points.iter().map(|&[x, y, _]| (x, y)).collect())) {}
                    } }
                    @if let Some(optimum) = self.optimum { polyline.optimum points=(listed(vec![(0.0, optimum), (end, optimum)])) {} }
                }
            }
            ul.legend {
                @for (line, colour) in styled() { li { span.key style=(colour) {} " " (shortened(&line.label, 100)) } }
                @if self.optimum.is_some() { li { span.key.optimum {} " the optimum" } }
            }
        } }
    }

    pub fn to_svg(&self) -> Result<Markup> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(|cause| Error::external(format!("cannot draw a plot: {cause}")))?;
        // Plotters escapes the text that it draws.
        Ok(PreEscaped(printable(&svg)))
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let height = SIZE.1.max((self.lines.len() as u32 + 3) * LEGEND_LINE as u32);
        let root = SVGBackend::with_string(svg, (SIZE.0 + LEGEND_WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_horizontally(SIZE.0);
        let [end, top] = self.extent();
        let mut builder = ChartBuilder::on(&plot);
        if !self.title.is_empty() {
            builder.caption(shortened(self.title, 70), (FONT, 20));
        }
        builder.margin(12).margin_right(24).x_label_area_size(42).y_label_area_size(62);
        let mut chart = builder.build_cartesian_2d(0.0..end, 0.0..1.05 * top)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style((FONT, 16))
            .x_labels(8)
            .y_labels(7)
            .x_label_formatter(&|x| compact(*x))
            .y_label_formatter(&|y| rounded(y + f64::EPSILON * y, 3))
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .draw()?;
        let styled = || self.lines.iter().zip(COLOURS.iter().cycle());
        for (line, colour) in styled().filter(|(line, _)| line.points.iter().any(|point| point[2] > 0.0)) {
            chart.draw_series([Polygon::new(line.band(top), colour.mix(0.15))])?;
        }
        let mut entries = Vec::new();
        for (line, colour) in styled() {
            chart.draw_series(LineSeries::new(line.points.iter().map(|&[x, y, _]| (x, y)), colour.stroke_width(2)))?;
            entries.push((line.label.as_str(), colour.stroke_width(3)));
        }
        if let Some(optimum) = self.optimum {
            chart.draw_series(DashedLineSeries::new([(0.0, optimum), (end, optimum)], 6, 5, BLACK.into()))?;
            entries.push(("optimum", BLACK.into()));
        }
        for (number, (label, style)) in (2..).zip(entries) {
            legend.draw(&PathElement::new([(0, number * LEGEND_LINE), (22, number * LEGEND_LINE)], style))?;
            legend.draw(&Text::new(shortened(label, 36), (28, number * LEGEND_LINE - 6), (FONT, 16)))?;
        }
        Ok(root.present()?)
    }
}
