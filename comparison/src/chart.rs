//! SVG charts of nanoseconds a key, on a logarithmic scale.

use crate::page::Page;
use anyhow::Result;
use lanesort::Isa;
use plotters::coord::Shift;
use plotters::prelude::*;

/// A label, and each contender's name and time.
pub type Point = (String, Vec<(String, f64)>);

pub struct Panel {
    pub title: String,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Panels side by side, for labels that have an order.
    Lines,
    /// Panels one above another, for many labels.
    Dots,
}

const FONT: &str = "sans-serif";
const HEADER: u32 = 84;
/// The outer labels stand this many times inside the ends of their axis.
const MARGIN: f64 = 1.4;

/// Okabe and Ito's colours, which stay distinct to colour-blind readers. A contender has the same one in
/// every chart, and the instruction sets that lanesort does not pick are paler.
fn colour_of(name: &str) -> RGBAColor {
    const LANESORT: RGBColor = RGBColor(213, 94, 0);
    match (name, name.parse::<Isa>()) {
        ("lanesort", _) => LANESORT.into(),
        (_, Ok(isa)) if isa == Isa::detect() => LANESORT.into(),
        (_, Ok(Isa::Scalar)) => LANESORT.mix(0.3),
        (_, Ok(_)) => LANESORT.mix(0.6),
        ("voracious", _) => RGBColor(0, 158, 115).into(),
        ("vqsort", _) => RGBColor(0, 114, 178).into(),
        ("NumPy", _) => RGBColor(204, 121, 167).into(),
        ("blazing-radix" | "rdst", _) => RGBColor(86, 180, 233).into(),
        _ => RGBColor(90, 90, 90).into(),
    }
}

/// Every contender, in the order of first appearance.
pub fn names(panels: &[Panel]) -> Vec<&str> {
    let mut names = Vec::new();
    for (name, _) in panels.iter().flat_map(|panel| &panel.points).flat_map(|point| &point.1) {
        if !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    names
}

/// Writes `NAME.svg`, and returns the Markdown that shows it.
pub fn draw(name: &str, title: &str, style: Style, panels: &[Panel]) -> Result<String> {
    let (size, grid) = match style {
        Style::Lines => ((1200, 460), (1, panels.len())),
        Style::Dots => ((2000, HEADER + 340 * panels.len() as u32), (panels.len(), 1)),
    };
    let path = Page::beside(&format!("{name}.svg"));
    let root = SVGBackend::new(&path, size).into_drawing_area();
    root.fill(&WHITE)?;
    let (header, body) = root.split_vertically(HEADER);
    header.draw(&Text::new(
        format!("{title}: ns per key, lower is better"),
        (16, 10),
        (FONT, 24),
    ))?;
    header.draw(&Text::new(crate::cpu(), (16, 38), (FONT, 16)))?;
    let names = names(panels);
    for (index, name) in names.iter().enumerate() {
        let left = 24 + 130 * index as i32;
        header.draw(&Circle::new((left, 71), 6, colour_of(name).filled()))?;
        header.draw(&Text::new(*name, (left + 12, 64), (FONT, 18)))?;
    }
    for (area, panel) in body.split_evenly(grid).iter().zip(panels) {
        draw_panel(area, panel, &names, style)?;
    }
    root.present()?;
    Ok(format!("![{title}]({name}.svg)\n\n"))
}

fn draw_panel(
    area: &DrawingArea<SVGBackend, Shift>,
    panel: &Panel,
    names: &[&str],
    style: Style,
) -> Result<()> {
    let times = || panel.points.iter().flat_map(|point| &point.1).map(|time| time.1);
    let range = times().fold(f64::MAX, f64::min) / 1.3..times().fold(0.0, f64::max) * 1.3;
    let ticks = (-1..3).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    let ticks = ticks.filter(|tick| range.contains(tick)).collect();
    // Both axes are logarithmic, so the labels stand at powers of two.
    let places = Vec::from_iter((0..panel.points.len()).map(|index| 2f64.powi(index as i32)));
    let marked = places.clone();
    let span = places[0] / MARGIN..places[places.len() - 1] * MARGIN;
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, (FONT, 20))
        .margin(10)
        .x_label_area_size(28)
        .y_label_area_size(40)
        .build_cartesian_2d(
            span.log_scale().with_key_points(marked),
            range.log_scale().with_key_points(ticks),
        )?;
    let label = |at: &f64| panel.points[places.partition_point(|place| place < at)].0.clone();
    chart
        .configure_mesh()
        .disable_x_mesh()
        // With none at all, plotters loops for ever.
        .max_light_lines(1)
        .light_line_style(TRANSPARENT)
        .label_style((FONT, 16))
        .x_labels(panel.points.len())
        .x_label_formatter(&label)
        .y_label_formatter(&|time| time.to_string())
        .draw()?;
    // The first contender is drawn last, on top.
    for name in names.iter().rev() {
        let time_in = |point: &Point| Some(point.1.iter().find(|time| time.0 == *name)?.1);
        let points = places.iter().zip(&panel.points);
        let points = points.filter_map(|(&place, point)| Some((place, time_in(point)?)));
        let (colour, radius) = (colour_of(name), if style == Style::Lines { 4 } else { 6 });
        if style != Style::Dots {
            chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))?;
        }
        chart.draw_series(points.map(|point| Circle::new(point, radius, colour.filled())))?;
    }
    Ok(())
}
