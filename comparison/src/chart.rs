//! SVG charts of nanoseconds a key, on a logarithmic scale.

use crate::page::Page;
use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

pub struct Panel {
    pub title: String,
    /// A label, and each contender's name and time.
    pub points: Vec<(String, Vec<(String, f64)>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Panels side by side, for labels that have an order.
    Lines,
    /// Panels one above another, for many labels.
    Dots,
}

/// Okabe and Ito's colours, which stay distinct to colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(213, 94, 0),
    RGBColor(90, 90, 90),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];
const FONT: &str = "sans-serif";
const HEADER: u32 = 84;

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
    for (index, (name, colour)) in names.iter().zip(COLOURS).enumerate() {
        let left = 24 + 130 * index as i32;
        header.draw(&Circle::new((left, 71), 6, colour.filled()))?;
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
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, (FONT, 20))
        .margin(10)
        .x_label_area_size(28)
        .y_label_area_size(40)
        .build_cartesian_2d(
            (0..panel.points.len() - 1).into_segmented(),
            range.log_scale().with_key_points(ticks),
        )?;
    let label = |place: &SegmentValue<usize>| match place {
        SegmentValue::CenterOf(index) => panel.points[*index].0.clone(),
        _ => String::new(),
    };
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
    for (name, colour) in names.iter().zip(COLOURS).rev() {
        let time_in = |times: &[(String, f64)]| Some(times.iter().find(|time| time.0 == *name)?.1);
        let points =
            panel.points.iter().enumerate().filter_map(|(index, point)| {
                Some((SegmentValue::CenterOf(index), time_in(&point.1)?))
            });
        if style == Style::Lines {
            chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))?;
        }
        chart.draw_series(points.map(|point| {
            Circle::new(point, if style == Style::Lines { 4 } else { 6 }, colour.filled())
        }))?;
    }
    Ok(())
}
