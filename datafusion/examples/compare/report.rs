//! A Markdown table of times.

use crate::shared::timing::summary;

/// Prints its heading with the first row, so that a table without rows prints nothing.
pub struct Report<'a> {
    heading: &'a str,
    has_rows: bool,
    ratios: Vec<f64>,
}

impl<'a> Report<'a> {
    pub fn new(heading: &'a str) -> Self {
        Self { heading, has_rows: false, ratios: Vec::new() }
    }

    pub fn row(&mut self, name: &str, [stock, ours]: [f64; 2], duckdb: Option<f64>) {
        let (ratio, digits) = (stock / ours, if ours < 10.0 { 2 } else { 0 });
        let duckdb = duckdb.map_or(String::new(), |time| format!("{time:.0}"));
        self.line(
            name,
            &format!("{stock:>9.digits$} | {ours:>8.digits$} | {ratio:>5.2}x | {duckdb:>6}"),
        );
        self.ratios.push(ratio);
    }

    pub fn line(&mut self, name: &str, cells: &str) {
        if !std::mem::replace(&mut self.has_rows, true) {
            println!("\n| {:<34} | stock, ms | lanesort |   lead | DuckDB |", self.heading);
            println!("|{:-<36}|----------:|---------:|-------:|-------:|", "");
        }
        println!("| {name:<34} | {cells} |");
    }

    pub fn finish(self) {
        if !self.ratios.is_empty() {
            println!("\n{}", summary(&self.ratios));
        }
    }
}
