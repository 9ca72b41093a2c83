//! `rank` of numbers beside arrow-ord's. Prints the speed-ups as Markdown.

#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../../benches/common/turns.rs"]
mod turns;

use arrow_array::{ArrayRef, Decimal128Array, Float64Array, Int32Array, Int64Array};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

const LENGTHS: [usize; 7] = [4, 30, 200, 1000, 8192, 100_000, 1_000_000];
const KINDS: [&str; 5] =
    ["Int64", "Float64", "Decimal128", "Int32 of 100 values", "Float64 of 5 values"];
/// Short columns come in batches of this many rows, so that no branch predictor learns one.
const BATCH_ROWS: usize = 1 << 16;
const ROUNDS: usize = 9;

fn column(kind: &str, len: usize, null_percent: u32, rng: &mut SmallRng) -> ArrayRef {
    let values =
        (0..len).map(|_| (!rng.random_ratio(null_percent, 100)).then(|| rng.random::<i64>()));
    match kind {
        "Int64" => Arc::new(Int64Array::from_iter(values)),
        "Float64" => {
            Arc::new(Float64Array::from_iter(values.map(|value| Some(value? as f64 / 1e9))))
        }
        "Decimal128" => {
            Arc::new(Decimal128Array::from_iter(values.map(|value| Some(i128::from(value? >> 32)))))
        }
        "Int32 of 100 values" => {
            Arc::new(Int32Array::from_iter(values.map(|value| Some(value?.rem_euclid(100) as i32))))
        }
        _ => Arc::new(Float64Array::from_iter(
            values.map(|value| Some(1.0 + 0.7 * value?.rem_euclid(5) as f64)),
        )),
    }
}

fn main() {
    let rng = &mut SmallRng::seed_from_u64(1);
    println!(
        "| `rank` beside arrow-ord's; rows | {} |",
        LENGTHS.map(|len| len.to_string()).join(" | ")
    );
    println!("|---|{}", "--:|".repeat(LENGTHS.len()));
    for (kind, null_percent) in KINDS.into_iter().flat_map(|kind| [(kind, 0), (kind, 10)]) {
        let speed_up = |len: usize| {
            let batch = Vec::from_iter(
                (0..BATCH_ROWS.div_ceil(len)).map(|_| column(kind, len, null_percent, rng)),
            );
            let ranks = [lanesort_arrow::rank, arrow_ord::rank::rank];
            let times = turns::medians(ROUNDS, 2, |index| {
                let call =
                    |array: &ArrayRef| ranks[index](array, None).expect("numbers have ranks").len();
                turns::time(1, || batch.iter().map(call).sum::<usize>())
            });
            format!("{:.1}x", times[1] / times[0])
        };
        println!("| {kind}, {null_percent}% nulls | {} |", LENGTHS.map(speed_up).join(" | "));
    }
}
