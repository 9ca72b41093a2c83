//! Markdown tables of speed-ups.

use super::turns::{self, Sort};
use std::fmt::Display;

pub const ROUNDS: usize = 7;

pub fn print_heading(corner: &str, columns: &[impl Display]) {
    let names: String = columns.iter().map(|name| format!(" {name} |")).collect();
    println!("\n| {corner} |{names}\n|---|{}", "--:|".repeat(columns.len()));
}

pub fn print_row(name: &str, speed_ups: impl IntoIterator<Item = f64>) {
    let cell = |ratio: f64| {
        if ratio < 0.95 { format!(" **{ratio:.2}x** |") } else { format!(" {ratio:.1}x |") }
    };
    println!("| {name} |{}", speed_ups.into_iter().map(cell).collect::<String>());
}

/// The first sort's speed-up over the best of the others.
pub fn lead<T: Clone>(input: &[T], len: usize, sorts: &[Sort<T>]) -> f64 {
    let times = turns::race(ROUNDS, input, len, sorts);
    times[1..].iter().fold(f64::MAX, |best, &time| best.min(time)) / times[0]
}

/// Prints the tables that the command line names, or else all.
pub fn print_wanted(tables: &[(&str, fn())]) {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    for (name, print) in tables {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            print();
        }
    }
}
