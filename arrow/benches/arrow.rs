//! Beside arrow-ord, in turns, over a grid of function, type, length, order, nulls and limit. Prints
//! the mean speed-ups and the worst cells as Markdown.
//!
//! `cargo bench -p lanesort-arrow -- Int64 sort_limit` runs the cells whose names have those words, and
//! lists all of them that are under 0.9x. The word `numbers` or `strings` runs one of the two grids.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/common/strings.rs"]
mod strings;
#[allow(dead_code, reason = "other benchmarks use the rest")]
#[path = "../../benches/common/turns.rs"]
mod turns;

use arrow_array::types::Int32Type;
use arrow_array::{
    Array, ArrayRef, BooleanArray, Decimal128Array, DictionaryArray, Float64Array, Int32Array,
    Int64Array, StringArray, StringViewArray,
};
use arrow_ord::sort as theirs;
use lanesort_arrow::{self as ours, SortColumn, SortOptions};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

const LENGTHS: [usize; 9] = [1, 4, 12, 32, 50, 200, 1000, 8192, 1_000_000];
const ORDERS: [&str; 3] = ["shuffled", "ascending", "descending"];
const NULL_PERCENTS: [u32; 3] = [0, 10, 99];
/// Short columns come in batches of this many rows or calls, so that no branch predictor learns one.
const BATCH_ROWS: usize = 1 << 15;
const BATCH_CALLS: usize = 1024;
/// The worst of a quick pass are timed again, as some of them are only noise.
const SUSPECTS: usize = 60;
const SHOWN: usize = 3;
/// Nulls last, or a small limit would be filled by nulls alone.
const OPTIONS: Option<SortOptions> = Some(SortOptions { descending: false, nulls_first: false });

const ONE_KEY: [&[&str]; 8] = [
    &["Int64"],
    &["Float64"],
    &["categories"],
    &["Decimal128"],
    &["rates"],
    &["grades"],
    &["UUIDs"],
    &["Boolean"],
];
const SEVERAL_KEYS: [&[&str]; 3] =
    [&["categories", "Int64"], &["Int64", "Float64"], &["Boolean", "categories", "Decimal128"]];

/// A layout, and a kind of strings.
const STRING_KEYS: [&[&str]; 9] = [
    &["Utf8 names"],
    &["Utf8 categories"],
    &["Utf8 URLs"],
    &["Utf8View sentences"],
    &["Utf8View UUIDs"],
    &["Dictionary categories"],
    &["Dictionary serials"],
    &["Utf8View categories", "Int64"],
    &["Dictionary categories", "Utf8 names"],
];

type Call = fn(&[SortColumn], Option<usize>) -> usize;

/// A function's name, and the same call into each crate.
macro_rules! both {
    (|$keys:ident, $limit:pat_param| $function:ident $arguments:tt) => {
        (stringify!($function), [
            (|$keys, $limit| ours::$function $arguments.expect("the types sort").len()) as Call,
            |$keys, $limit| theirs::$function $arguments.expect("the types sort").len(),
        ])
    };
}

fn column(kind: &str, len: usize, null_percent: u32, rng: &mut SmallRng) -> ArrayRef {
    if let Some((layout, kind)) = kind.split_once(' ') {
        let strings = strings::generate(kind, len, rng);
        let values = strings.iter().map(|string| {
            str::from_utf8(string).ok().filter(|_| !rng.random_ratio(null_percent, 100))
        });
        return match layout {
            "Utf8" => Arc::new(StringArray::from_iter(values)),
            "Utf8View" => Arc::new(StringViewArray::from_iter(values)),
            _ => Arc::new(DictionaryArray::<Int32Type>::from_iter(values)),
        };
    }
    let values =
        (0..len).map(|_| (!rng.random_ratio(null_percent, 100)).then(|| rng.random::<i128>()));
    match kind {
        "Int64" => Arc::new(Int64Array::from_iter(values.map(|value| Some(value? as i64)))),
        "Float64" => {
            Arc::new(Float64Array::from_iter(values.map(|value| Some(value? as i64 as f64 / 1e9))))
        }
        "categories" => {
            Arc::new(Int32Array::from_iter(values.map(|value| Some(value?.rem_euclid(100) as i32))))
        }
        "Decimal128" => {
            Arc::new(Decimal128Array::from_iter(values.map(|value| Some(value? >> 96))))
        }
        // Very few values: three tax rates, and five grades.
        "rates" => Arc::new(Decimal128Array::from_iter(
            values.map(|value| Some([0, 700, 1900][value?.rem_euclid(3) as usize])),
        )),
        "grades" => Arc::new(Float64Array::from_iter(
            values.map(|value| Some(1.0 + 0.7 * value?.rem_euclid(5) as f64)),
        )),
        "UUIDs" => Arc::new(Decimal128Array::from_iter(values.map(|value| Some(value? >> 2)))),
        _ => Arc::new(BooleanArray::from_iter(values.map(|value| Some(value? < 0)))),
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Table {
    kinds: &'static [&'static str],
    len: usize,
    order: &'static str,
    null_percent: u32,
}

impl Table {
    fn batch(self) -> Vec<Vec<SortColumn>> {
        let rng = &mut SmallRng::seed_from_u64(1);
        let columns = |arrays: Vec<ArrayRef>, options| -> Vec<SortColumn> {
            arrays.into_iter().map(|values| SortColumn { values, options }).collect()
        };
        let mut table = || {
            let mut arrays = self
                .kinds
                .iter()
                .map(|kind| column(kind, self.len, self.null_percent, rng))
                .collect();
            if self.order != "shuffled" {
                let descending = self.order == "descending";
                let options = Some(SortOptions { descending, nulls_first: descending });
                arrays = ours::lexsort(&columns(arrays, options), None).expect("the types sort");
            }
            columns(arrays, OPTIONS)
        };
        (0..BATCH_ROWS.div_ceil(self.len).min(BATCH_CALLS)).map(|_| table()).collect()
    }
}

struct Cell {
    name: String,
    function: (&'static str, [Call; 2]),
    table: Table,
    limit: Option<usize>,
    /// Nanoseconds a call: ours, and arrow-ord's.
    times: Vec<f64>,
}

impl Cell {
    fn time(&mut self, batch: &[Vec<SortColumn>], rounds: usize) {
        self.times = turns::medians(rounds, 2, |index| {
            let call = |keys: &Vec<SortColumn>| self.function.1[index](keys, self.limit);
            turns::time(batch.len(), || batch.iter().map(call).sum::<usize>())
        });
    }

    fn speed_up(&self) -> f64 {
        self.times[1] / self.times[0]
    }
}

fn cells_of(table: Table) -> impl Iterator<Item = Cell> {
    let Table { kinds, len, order, null_percent } = table;
    let functions = match kinds {
        [_] => vec![
            both!(|keys, _| sort(&keys[0].values, OPTIONS)),
            both!(|keys, limit| sort_limit(&keys[0].values, OPTIONS, limit)),
            both!(|keys, limit| sort_to_indices(&keys[0].values, OPTIONS, limit)),
        ],
        _ => vec![both!(|keys, limit| lexsort_to_indices(keys, limit))],
    };
    let mut limits = vec![None, Some(1), Some(10), Some((len / 10).max(10))];
    limits.dedup();
    limits.retain(|limit| limit.is_none_or(|limit| limit < len));
    let pairs = functions
        .into_iter()
        .flat_map(move |function| limits.clone().into_iter().map(move |limit| (function, limit)));
    let takes = |name: &str, limit: Option<usize>| {
        name.ends_with("indices") || (name == "sort") == limit.is_none()
    };
    pairs.filter(move |&((name, _), limit)| takes(name, limit)).map(move |(function, limit)| {
        let limited = limit.map_or(String::new(), |limit| format!(", limit {limit}"));
        let name = format!(
            "`{}` of {len} {}, {order}, {null_percent}% nulls{limited}",
            function.0,
            kinds.join(" + ")
        );
        Cell { name, function, table, limit, times: Vec::new() }
    })
}

/// Geometric means over the types, for shuffled rows without a limit and with up to 10% nulls.
fn print_means(cells: &[Cell]) {
    println!("| rows | {} |", LENGTHS.map(|len| len.to_string()).join(" | "));
    println!("|---|{}", "--:|".repeat(LENGTHS.len()));
    for function in ["sort", "sort_to_indices", "lexsort_to_indices"] {
        let mean = |len: usize| {
            let is_ordinary = |cell: &&Cell| {
                (cell.function.0, cell.table.len, cell.table.order, cell.limit)
                    == (function, len, "shuffled", None)
                    && cell.table.null_percent <= 10
            };
            format!("{:.1}x", mean_of(cells.iter().filter(is_ordinary)))
        };
        println!("| `{function}` | {} |", LENGTHS.map(mean).join(" | "));
    }
    let long = mean_of(cells.iter().filter(|cell| cell.table.len >= 8192));
    println!("\nThe mean of all cells from 8192 rows is {long:.2}x.");
}

fn mean_of<'a>(cells: impl Iterator<Item = &'a Cell>) -> f64 {
    let logarithms = Vec::from_iter(cells.map(|cell| cell.speed_up().ln()));
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

fn main() {
    let grids =
        [("numbers", [&ONE_KEY[..], &SEVERAL_KEYS].concat()), ("strings", STRING_KEYS.into())];
    let (named, words): (Vec<String>, Vec<String>) = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .partition(|word| grids.iter().any(|(name, _)| name == word));
    for (name, tables) in grids {
        if named.is_empty() || named.iter().any(|word| word == name) {
            println!("\n{name}\n");
            print_grid(&tables, &words);
        }
    }
}

fn print_grid(tables: &[&'static [&'static str]], words: &[String]) {
    let mut cells = Vec::new();
    for (kinds, len) in tables.iter().flat_map(|&kinds| LENGTHS.map(|len| (kinds, len))) {
        for (order, null_percent) in
            ORDERS.into_iter().flat_map(|order| NULL_PERCENTS.map(|percent| (order, percent)))
        {
            let (table, mut batch) = (Table { kinds, len, order, null_percent }, None);
            for mut cell in
                cells_of(table).filter(|cell| words.iter().all(|word| cell.name.contains(word)))
            {
                cell.time(batch.get_or_insert_with(|| table.batch()), 3);
                cells.push(cell);
            }
        }
    }
    let rank = |cells: &mut [Cell]| cells.sort_by(|a, b| a.speed_up().total_cmp(&b.speed_up()));
    rank(&mut cells);
    cells.iter_mut().take(SUSPECTS).for_each(|cell| cell.time(&cell.table.batch(), 15));
    rank(&mut cells);

    if words.is_empty() {
        print_means(&cells);
    }
    let slow = cells.iter().filter(|cell| cell.speed_up() < 0.9).count();
    println!(
        "Of {} cells, {slow} are under 0.9x. The worst, in nanoseconds a call:\n",
        cells.len()
    );
    println!("| cell | lanesort | arrow-ord | speed-up |\n|---|--:|--:|--:|");
    for cell in cells.iter().take(if words.is_empty() { SHOWN } else { SHOWN.max(slow) }) {
        println!(
            "| {} | {:.0} | {:.0} | {:.2}x |",
            cell.name,
            cell.times[0],
            cell.times[1],
            cell.speed_up()
        );
    }
}
