//! `lexsort_to_indices` beside arrow-ord's, by a number and a dictionary of which few values matter. Prints the
//! speed-ups as Markdown.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/common/strings.rs"]
mod strings;
#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../../benches/common/turns.rs"]
mod turns;

use arrow_array::{
    ArrayRef, DictionaryArray, Int32Array, Int64Array, StringArray, StringViewArray,
};
use lanesort_arrow::SortColumn;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

/// The rows, and the values of their dictionary.
const SIZES: [(usize, usize); 5] =
    [(300_000, 1000), (300_000, 30_000), (300_000, 300_000), (300_000, 3_000_000), (3000, 300_000)];
const ROUNDS: usize = 9;

fn values(kind: &str, len: usize, rng: &mut SmallRng) -> ArrayRef {
    let Some((layout, kind)) = kind.split_once(' ') else {
        return Arc::new(Int64Array::from_iter_values((0..len).map(|_| rng.random())));
    };
    let strings = strings::generate(kind, len, rng);
    let texts = strings.iter().map(|string| String::from_utf8_lossy(string));
    match layout {
        "Utf8" => Arc::new(StringArray::from_iter_values(texts)),
        _ => Arc::new(StringViewArray::from_iter_values(texts)),
    }
}

fn speed_up(arrays: [&ArrayRef; 2], limit: Option<usize>) -> f64 {
    let columns = arrays.map(|array| SortColumn { values: Arc::clone(array), options: None });
    let sorts = [lanesort_arrow::lexsort_to_indices, arrow_ord::sort::lexsort_to_indices];
    let rounds = if limit.is_some() { ROUNDS } else { 1 };
    let times = turns::medians(rounds, 2, |index| turns::time(1, || sorts[index](&columns, limit)));
    times[1] / times[0]
}

fn main() {
    let rng = &mut SmallRng::seed_from_u64(1);
    println!(
        "| values | rows | of values | first, limit 10 | last, limit 10 | first, all | last, all |"
    );
    println!("|---|{}", "--:|".repeat(6));
    for kind in ["Utf8 names", "Utf8 URLs", "Utf8View UUIDs", "Int64"] {
        for (rows, count) in SIZES {
            let keys =
                Int32Array::from_iter_values((0..rows).map(|_| rng.random_range(0..count as i32)));
            let coded: ArrayRef = Arc::new(DictionaryArray::new(keys, values(kind, count, rng)));
            let numbers = values("Int64", rows, rng);
            let cells = [Some(10), None].map(|limit| {
                let [first, last] =
                    [[&coded, &numbers], [&numbers, &coded]].map(|arrays| speed_up(arrays, limit));
                format!("{first:.2}x | {last:.2}x")
            });
            println!("| {kind} | {rows} | {count} | {} |", cells.join(" | "));
        }
    }
}
