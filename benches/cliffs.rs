//! Three searches for *cliffs*, which are inputs on which `sort` is far slower than it is on a like one. Each
//! prints a Markdown table of its worst finds.
//!
//! `cargo bench --bench cliffs -- SEED SHAPES` searches other shapes, or more.

mod common;
#[path = "../tests/common/shapes.rs"]
mod shapes;

use common::number::Number;
use common::{patterns, turns};
use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use shapes::Shape;
use std::alloc::{GlobalAlloc, Layout, System};
use std::any::type_name;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The worst of a quick pass, and at least this many, are timed again, as some of them are only noise.
const SUSPECTS: usize = 24;
const SHOWN: usize = 6;
/// Keys in each timed batch: too many for a branch predictor to learn.
const BATCH_KEYS: usize = 1 << 17;
const SHAPE_LENS: RangeInclusive<f64> = 9.0..=1.6e6;
/// Shorter slices have no looks and no heap, so they are on the plain path already.
const PLANNED_LENS: RangeInclusive<f64> = 1e3..=1.6e6;
const STEP_LENS: RangeInclusive<usize> = 17..=1100;

static REFUSING: AtomicBool = AtomicBool::new(false);

struct Refusing;

#[global_allocator]
static ALLOCATOR: Refusing = Refusing;

// SAFETY: every request goes to `System` unchanged, or fails.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: `layout` has a size, as `GlobalAlloc` requires of our caller too.
        if REFUSING.load(Relaxed) { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: every block is the system allocator's, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn sort_without_heap<K: Number>(keys: &mut [K]) {
    REFUSING.store(true, Relaxed);
    lanesort::sort(keys);
    REFUSING.store(false, Relaxed);
}

/// One side of a comparison.
struct Side<K> {
    input: Vec<K>,
    len: usize,
    sort: fn(&mut [K]),
}

impl<K: Number> Side<K> {
    fn new(len: usize, mut generate: impl FnMut(&mut SmallRng) -> Vec<K>) -> Self {
        let rng = &mut patterns::rng(len as u64);
        let input = (0..BATCH_KEYS.div_ceil(len)).flat_map(|_| generate(rng)).collect();
        Self { input, len, sort: lanesort::sort }
    }
}

/// Nanoseconds a key of a suspect and of its like.
type Times = [f64; 2];

fn ratio(times: Times) -> f64 {
    times[0] / times[1]
}

struct Cell {
    name: String,
    len: usize,
    /// Takes the number of rounds, and gives the one whose ratio is the median.
    timer: Box<dyn Fn(usize) -> Times>,
    times: Times,
}

impl Cell {
    fn new<K: Number>(name: &str, len: usize, sides: impl Fn() -> [Side<K>; 2] + 'static) -> Self {
        let timer = move |rounds: usize| {
            let time = |side: &Side<K>| turns::race(1, &side.input, side.len, &[&side.sort])[0];
            let sides = sides();
            let mut times: Vec<Times> = (0..rounds).map(|_| sides.each_ref().map(time)).collect();
            times.sort_by(|&a, &b| ratio(a).total_cmp(&ratio(b)));
            times[rounds / 2]
        };
        let name = format!("{}, {name}", type_name::<K>());
        Self { name, len, timer: Box::new(timer), times: [0.0; 2] }
    }
}

/// A shape and its name, and a length that is as likely in any octave of `lens`.
fn draw(rng: &mut SmallRng, lens: RangeInclusive<f64>) -> (Shape, String, usize) {
    let len = rng.random_range(lens.start().ln()..lens.end().ln()).exp().round() as usize;
    let shape @ Shape { values, copies, marker, order } = Shape::draw(rng);
    (shape, format!("{values:?} x{copies}, marker {marker:?}, {order:?}"), len)
}

fn beside_plain_path<K: Number>(rng: &mut SmallRng) -> Cell {
    let (shape, name, len) = draw(rng, PLANNED_LENS);
    Cell::new::<K>(&name, len, move || {
        let side = Side::new(len, |rng| shape.generate(len, rng));
        let plain = Side { input: side.input.clone(), len, sort: sort_without_heap };
        [side, plain]
    })
}

fn beside_shuffled<K: Number>(rng: &mut SmallRng) -> Cell {
    let (shape, name, len) = draw(rng, SHAPE_LENS);
    Cell::new::<K>(&name, len, move || {
        let side = Side::new(len, |rng| shape.generate(len, rng));
        let (mut input, rng) = (side.input.clone(), &mut patterns::rng(1));
        input.chunks_mut(len).for_each(|keys| keys.shuffle(rng));
        let shuffled = Side { input, ..side };
        [side, shuffled]
    })
}

fn beside_one_fewer<K: Number>(len: usize) -> Cell {
    Cell::new::<K>("random", len, move || {
        [len, len - 1].map(|len| Side::new(len, |rng| patterns::generate("random", len, rng)))
    })
}

fn time_and_rank(cells: &mut [Cell], rounds: usize) {
    cells.iter_mut().for_each(|cell| cell.times = (cell.timer)(rounds));
    cells.sort_by(|a, b| ratio(b.times).total_cmp(&ratio(a.times)));
}

fn search(like: &str, aim: f64, mut cells: Vec<Cell>) {
    time_and_rank(&mut cells, 3);
    let count = cells.len();
    let mean = (cells.iter().map(|cell| ratio(cell.times).ln()).sum::<f64>() / count as f64).exp();
    let suspects = cells.partition_point(|cell| ratio(cell.times) > aim).max(SUSPECTS);
    time_and_rank(&mut cells[..suspects], 15);
    let slow = cells[..suspects].partition_point(|cell| ratio(cell.times) > aim);

    println!(
        "Beside {like}, {count} inputs have a mean ratio of {mean:.2}, and {slow} are over {aim}. The worst:\n"
    );
    println!("| input | keys | sort | {like} | ratio |\n|---|--:|--:|--:|--:|");
    for Cell { name, len, times: times @ [sort, other], .. } in &cells[..SHOWN] {
        println!("| {name} | {len} | {sort:.2} | {other:.2} | {:.2} |", ratio(*times));
    }
    println!();
}

macro_rules! for_each_type {
    ($cell:ident) => {
        [$cell::<u64>, $cell::<f64>, $cell::<i32>, $cell::<f32>]
    };
}

fn main() {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<usize>().ok());
    let (seed, count) = (numbers.next().unwrap_or(1), numbers.next().unwrap_or(1000).max(SUSPECTS));
    let rng = &mut patterns::rng(seed as u64);
    // Reading `LANESORT_ISA` allocates, once.
    lanesort::Isa::detect();

    let mut shapes = |cells: [fn(&mut SmallRng) -> Cell; 4]| {
        cells.iter().cycle().take(count).map(|cell| cell(rng)).collect()
    };
    search("the plain path", 1.1, shapes(for_each_type!(beside_plain_path)));
    search("the same keys shuffled", 1.1, shapes(for_each_type!(beside_shuffled)));
    let steps = for_each_type!(beside_one_fewer).into_iter().flat_map(|cell| STEP_LENS.map(cell));
    search("one key fewer", 1.3, steps.collect());
}
