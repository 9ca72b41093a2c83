//! Searches generated column shapes for the one on which `sort` does worst beside its own plain path:
//! the partitions and networks that it takes when the allocator refuses. Prints a Markdown table.
//!
//! `cargo bench --bench cliffs -- SEED SHAPES` searches other shapes, or more.

mod common;
#[path = "../tests/common/shapes.rs"]
mod shapes;

use common::number::Number;
use common::{patterns, turns};
use rand::RngExt;
use shapes::Shape;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The worst of a quick search are timed again, as some of them are only noise.
const SUSPECTS: usize = 24;
const SHOWN: usize = 8;
const BATCH_KEYS: usize = 1 << 18;

static REFUSING: AtomicBool = AtomicBool::new(false);

struct Refusing;

#[global_allocator]
static ALLOCATOR: Refusing = Refusing;

// SAFETY: every request goes to `System` unchanged, or fails.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        if REFUSING.load(Relaxed) { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Nanoseconds a key of the sort and of the plain path, in the round whose ratio is the median.
fn time<K: Number>(shape: Shape, len: usize, rounds: usize) -> [f64; 2] {
    let rng = &mut patterns::rng(len as u64);
    let input: Vec<K> =
        (0..BATCH_KEYS.div_ceil(len)).flat_map(|_| shape.generate(len, rng)).collect();
    let plain = |keys: &mut [K]| {
        REFUSING.store(true, Relaxed);
        lanesort::sort(keys);
        REFUSING.store(false, Relaxed);
    };
    let mut times: Vec<_> =
        (0..rounds).map(|_| turns::race(1, &input, len, &[&lanesort::sort, &plain])).collect();
    times.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    [times[rounds / 2][0], times[rounds / 2][1]]
}

struct Cell {
    key: &'static str,
    timer: fn(Shape, usize, usize) -> [f64; 2],
    shape: Shape,
    len: usize,
    times: [f64; 2],
}

impl Cell {
    fn ratio(&self) -> f64 {
        self.times[0] / self.times[1]
    }
}

fn time_and_rank(cells: &mut [Cell], rounds: usize) {
    cells.iter_mut().for_each(|cell| cell.times = (cell.timer)(cell.shape, cell.len, rounds));
    cells.sort_by(|a, b| b.ratio().total_cmp(&a.ratio()));
}

fn main() {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<usize>().ok());
    let (seed, count) = (numbers.next().unwrap_or(1), numbers.next().unwrap_or(1000).max(SUSPECTS));
    let rng = &mut patterns::rng(seed as u64);
    // Reading `LANESORT_ISA` allocates, once.
    let isa = lanesort::Isa::detect();
    let types = [
        ("u64", time::<u64> as fn(_, _, _) -> _),
        ("f64", time::<f64>),
        ("i32", time::<i32>),
        ("f32", time::<f32>),
    ];
    let draw = |&(key, timer)| {
        let len = 10f64.powf(rng.random_range(3.0..6.2)) as usize;
        Cell { key, timer, shape: Shape::draw(rng), len, times: [0.0; 2] }
    };
    let mut cells: Vec<Cell> = types.iter().cycle().take(count).map(draw).collect();
    time_and_rank(&mut cells, 3);
    let mean = (cells.iter().map(|cell| cell.ratio().ln()).sum::<f64>() / count as f64).exp();
    let slow = cells.iter().filter(|cell| cell.ratio() > 1.1).count();
    time_and_rank(&mut cells[..SUSPECTS], 15);

    println!(
        "Of {count} shapes on `{isa}`, the mean takes {mean:.2} of the plain path's time, and {slow} take over 1.1. The worst:\n"
    );
    println!("| shape | keys | sort | plain path | ratio |\n|---|--:|--:|--:|--:|");
    for cell @ Cell { key, shape, len, times: [sort, plain], .. } in &cells[..SHOWN] {
        let Shape { values, copies, marker, order } = shape;
        println!(
            "| {key}, {values:?} x{copies}, marker {marker:?}, {order:?} | {len} | {sort:.2} | {plain:.2} | {:.2} |",
            cell.ratio()
        );
    }
}
