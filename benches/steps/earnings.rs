//! Times each drawn column with each switch off, and sums the ratios up by the kinds of columns.

use crate::common::number::Number;
use crate::common::{patterns, turns};
use crate::shapes::{Marker, Order, Shape, Values, plain};
use lanesort::Switch::{self, *};
use rand::RngExt;
use rand::rngs::SmallRng;
use std::any::type_name;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::Range;

/// The switches of short slices, of the planner, and of the longest slices. Each list is timed on lengths that reach it.
const SHORT: &[Switch] = &[OneRun, Appended, Overhang, CommonKeys, NarrowProxies, TagProxies];
const PLANNED: &[Switch] = &[
    Runs,
    Strays,
    LastRun,
    Count,
    CutBeforeCount,
    SetAside,
    Compare,
    AroundCommon,
    RetiringPartitions,
    Tally,
    Leaf,
    FixedRoom,
    ByValue,
    Logarithm,
    Survey,
    Variety,
    Crowding,
];
const LONG: &[Switch] = &[Distribute];
/// Keys in each timed batch: too many for a branch predictor to learn.
const BATCH_KEYS: usize = 1 << 17;
const ROUNDS: usize = 3;
/// A kind with fewer columns shows mostly noise.
const COLUMNS_MIN: usize = 4;
/// So many of the columns that gain most are timed again.
const SUSPECTS: usize = 24;
/// A step that changes the time of a column by less has most likely not run.
const NOTICED: f64 = 1.1;

/// How the slices of a column are made.
#[derive(Clone, Copy)]
struct Recipe {
    shape: Shape,
    len: usize,
    /// The end that has new keys, if the others are sorted, and how many they are.
    new_end: Option<(&'static str, usize)>,
}

struct Column {
    recipe: Recipe,
    kinds: [String; 3],
    /// [`gains`] for its type.
    time: fn(Recipe, &[Switch], &mut SmallRng) -> Vec<f64>,
    gains: Vec<f64>,
}

pub fn print() {
    let mut numbers = std::env::args().filter_map(|word| word.parse().ok());
    let rng = &mut patterns::rng(numbers.next().unwrap_or(1));
    let count = numbers.next().unwrap_or(200);
    println!(
        "| without | all columns | slower | quicker | the kind that gains most | by | the columns that gain most | by |"
    );
    println!("|---|--:|--:|--:|---|--:|---|--:|");
    let groups =
        [(SHORT, 30.0..2048.0, count), (PLANNED, 2048.0..2e6, count), (LONG, 2e6..2e7, count / 8)];
    for (switches, lens, count) in groups {
        let draws = [draw::<i64>, draw::<f64>, draw::<i32>];
        let columns = (0..count).flat_map(|_| draws).map(|draw| draw(switches, &lens, rng));
        let columns = Vec::from_iter(columns);
        for (index, &switch) in switches.iter().enumerate() {
            print_kinds(switch, index, &columns);
            print_best_columns(switch, index, &columns, rng);
        }
    }
}

fn draw<K: Number>(switches: &[Switch], lens: &Range<f64>, rng: &mut SmallRng) -> Column {
    let mut shape = Shape::draw(rng);
    // Beside the drawn shapes, some columns have very few values, and some are sorted but for new keys at one end.
    let has_few = rng.random_ratio(1, 10);
    if has_few {
        shape.values = Values::Codes(rng.random_range(2..20));
    }
    let mut new_end = ["head", "tail"].into_iter().nth(rng.random_range(0..12));
    if new_end.is_some() {
        shape.order = Order::Shuffled;
    }
    // Markers, copies and order hide what a step does for a kind of values, so a third of the columns have none.
    let is_plain = new_end.is_none() && rng.random_ratio(1, 3);
    if is_plain {
        shape = plain(shape.values);
    }
    let len = rng.random_range(lens.start.ln()..lens.end.ln()).exp() as usize;
    let new_len = (len as f64 / 4.0).powf(rng.random()) as usize;
    let values = if has_few { "few values".into() } else { name(&shape.values) };
    let mut values = if is_plain { format!("plain {values}") } else { values };
    if rng.random_ratio(1, 7) {
        let (kind, enumerated) = draw_enumerated(len, rng);
        values = kind.into();
        shape = enumerated;
        new_end = None;
    }
    let recipe = Recipe { shape, len, new_end: new_end.map(|end| (end, new_len)) };
    let order = new_end.map_or(name(&shape.order), |end| format!("with a new {end}"));
    let kinds = [values, format!("marker {}", name(&shape.marker)), order];
    Column {
        recipe,
        kinds: kinds.map(|kind| format!("`{}` {kind}", type_name::<K>())),
        time: gains::<K>,
        gains: gains::<K>(recipe, switches, rng),
    }
}

/// Columns of categories are common in tables, but take several choices that are seldom drawn together.
fn draw_enumerated(len: usize, rng: &mut SmallRng) -> (&'static str, Shape) {
    let codes = plain(Values::Codes(rng.random_range(30..1000)));
    match rng.random_range(0..3) {
        0 => (
            "few hashes",
            Shape { copies: len.div_ceil(rng.random_range(8..32)), ..plain(Values::Hashes) },
        ),
        1 => (
            "codes with a default",
            Shape { marker: Marker::Zero(rng.random_range(3000..7000)), ..codes },
        ),
        _ => (
            "codes with a far marker",
            Shape { marker: Marker::Far(rng.random_range(100..3000)), ..codes },
        ),
    }
}

/// For each switch, the time without it over the time with it.
fn gains<K: Number>(
    Recipe { shape, len, new_end }: Recipe,
    switches: &[Switch],
    rng: &mut SmallRng,
) -> Vec<f64> {
    let slice = |_| {
        let mut keys = shape.generate::<K>(len, rng);
        match new_end {
            Some(("head", new_len)) => keys[new_len..].sort_unstable_by(K::total_cmp),
            Some((_, new_len)) => keys[..len - new_len].sort_unstable_by(K::total_cmp),
            None => {}
        }
        keys
    };
    let input = Vec::from_iter((0..BATCH_KEYS.div_ceil(len)).flat_map(slice));
    let mut keys = input.clone();
    // All switches are on in every other turn, so that each ratio is of two neighbours in time.
    let times = turns::medians(ROUNDS, 2 * switches.len(), |turn| {
        Switch::turn_off(Some(switches[turn / 2]).filter(|_| turn % 2 == 1));
        keys.copy_from_slice(&input);
        let time = turns::time(1, || keys.chunks_mut(len).for_each(lanesort::sort));
        assert!(keys[..len].is_sorted_by(|a, b| a.total_cmp(b).is_le()), "{shape:?}");
        time
    });
    times.chunks(2).map(|pair| pair[1] / pair[0]).collect()
}

/// Of a variant, without its fields.
fn name(variant: &dyn Debug) -> String {
    format!("{variant:?}").to_lowercase().split('(').next().unwrap_or_default().into()
}

fn print_kinds(switch: Switch, index: usize, columns: &[Column]) {
    let gains = Vec::from_iter(columns.iter().map(|column| column.gains[index]));
    let mut by_kind = BTreeMap::<&str, Vec<f64>>::new();
    for (column, &gain) in columns.iter().zip(&gains) {
        column.kinds.iter().for_each(|kind| by_kind.entry(kind).or_default().push(gain));
    }
    let kinds = by_kind.iter().filter(|(_, gains)| gains.len() >= COLUMNS_MIN);
    let (kind, most) = kinds
        .map(|(kind, gains)| (kind, mean(gains)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .expect("too few shapes were drawn");
    let share = |holds: fn(f64) -> bool| {
        100.0 * gains.iter().filter(|&&gain| holds(gain)).count() as f64 / gains.len() as f64
    };
    let slower = share(|gain| gain > NOTICED);
    let quicker = share(|gain| gain < 1.0 / NOTICED);
    print!(
        "| `{switch:?}` | {:.2}x | {slower:.0}% | {quicker:.0}% | {kind} | {most:.2}x |",
        mean(&gains)
    );
}

/// A step that serves a few lengths shows in no kind. Its best columns are timed again on fresh keys, and the best
/// of those once more, as noise has helped to pick them.
fn print_best_columns(switch: Switch, index: usize, columns: &[Column], rng: &mut SmallRng) {
    let mut best = Vec::from_iter(columns);
    best.sort_by(|a, b| b.gains[index].total_cmp(&a.gains[index]));
    let mut again = |column: &Column| (column.time)(column.recipe, &[switch], rng)[0];
    let mut best =
        Vec::from_iter(best.iter().take(SUSPECTS).map(|&column| (again(column), column)));
    best.sort_by(|a, b| b.0.total_cmp(&a.0));
    let gains = Vec::from_iter(best[..COLUMNS_MIN].iter().map(|(_, column)| again(column)));
    let Column { kinds: [values, ..], recipe, .. } = best[0].1;
    println!(" such as {}, {} keys | {:.2}x |", values, recipe.len, mean(&gains));
}

fn mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
