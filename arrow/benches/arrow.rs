//! Beside arrow-ord, in turns. Prints a Markdown table of nanoseconds a row.

#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../../benches/common/turns.rs"]
mod turns;

use arrow_array::{Array, ArrayRef, Float64Array, Int32Array, Int64Array};
use arrow_ord::sort as theirs;
use lanesort_arrow::{self as ours, SortColumn, SortOptions};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

const ROUNDS: usize = 7;
/// Nulls last, or a small limit would be filled by nulls alone.
const OPTIONS: Option<SortOptions> = Some(SortOptions { descending: false, nulls_first: false });

/// Random integers, random floats, and a hundred categories.
fn batch(rows: usize, null_share: f64, rng: &mut SmallRng) -> [SortColumn; 3] {
    let mut values = || {
        (0..rows)
            .map(|_| (!rng.random_bool(null_share)).then(|| rng.random::<i64>()))
            .collect::<Vec<_>>()
            .into_iter()
    };
    let columns: [ArrayRef; 3] = [
        Arc::new(Int64Array::from_iter(values())),
        Arc::new(Float64Array::from_iter(values().map(|value| Some(value? as f64 / 1e9)))),
        Arc::new(Int32Array::from_iter(values().map(|value| Some(value?.rem_euclid(100) as i32)))),
    ];
    columns.map(|values| SortColumn { values, options: OPTIONS })
}

type Call = fn(&[SortColumn; 3], Option<usize>) -> usize;

/// The same call into each crate.
macro_rules! both {
    (|$batch:ident, $limit:ident| $function:ident $arguments:tt) => {
        [
            |$batch, $limit| ours::$function $arguments.expect("the types sort").len(),
            |$batch, $limit| theirs::$function $arguments.expect("the types sort").len(),
        ]
    };
}

fn main() {
    let cases: [(&str, [Call; 2]); 5] = [
        ("values, Int64", both!(|batch, limit| sort_limit(&batch[0].values, OPTIONS, limit))),
        ("indices, Int64", both!(|batch, limit| sort_to_indices(&batch[0].values, OPTIONS, limit))),
        (
            "indices, Float64",
            both!(|batch, limit| sort_to_indices(&batch[1].values, OPTIONS, limit)),
        ),
        (
            "100 categories, then Int64",
            both!(|batch, limit| lexsort_to_indices(&[batch[2].clone(), batch[0].clone()], limit)),
        ),
        ("Int64, then Float64", both!(|batch, limit| lexsort_to_indices(&batch[..2], limit))),
    ];
    println!(
        "| sort | rows | nulls | lanesort | arrow-ord | speed-up | with limit 10 | with limit rows/10 |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let rng = &mut SmallRng::seed_from_u64(1);
    for (name, calls) in cases {
        for (rows, percent) in [(8192, 0), (8192, 10), (1_000_000, 0), (1_000_000, 10)] {
            let batches = turns::batch(rows, || vec![batch(rows, f64::from(percent) / 100.0, rng)]);
            let [all, few, many] = [None, Some(10), Some(rows / 10)].map(|limit| {
                turns::medians(ROUNDS, 2, |index| {
                    turns::time(rows * batches.len(), || {
                        batches.iter().map(|batch| calls[index](batch, limit)).sum::<usize>()
                    })
                })
            });
            let [speed_up, few, many] = [&all, &few, &many].map(|times| times[1] / times[0]);
            println!(
                "| {name} | {rows} | {percent}% | {:.1} | {:.1} | {speed_up:.1}x | {few:.1}x | {many:.1}x |",
                all[0], all[1]
            );
        }
    }
}
