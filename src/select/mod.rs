//! Selection, after Floyd and Rivest.
//!
//! A sample puts the pivot just beyond the wanted position, on the side of the far end. The part that
//! remains then has the position close to its own end, and the next pivot cuts nearly all of it away:
//! about 1.5 passes for the median, and one near either end.
//!
//! Of several positions, each step aims at the one nearest the middle.
//!
//! A step that keeps too much is followed by one that halves the range of ranks, and there can be no
//! more of those than a key has bits. So the time is linear on any input.

use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::passes::scan::survey;
use crate::passes::split::Split;
use crate::plan::budget::is_most;
use crate::plan::limits::Limits;
use crate::plan::piece::Piece;
use crate::plan::sample::{Sample, SampleRoom, places_to_cover};
use crate::sort::merge_cost;
use crate::sort::presorted::take_whole_run;
use crate::sort::width::{TINY_MAX, Width};

/// Up to this many vectors of two lanes or more, sorting is as quick as a sample and a partition.
const SORT_VECTORS: usize = 32;
/// Finishing one position costs about as much as a pass over this many keys.
const KEYS_PER_POSITION: usize = or_fuzzed(2400, 300);
/// Positions within a stretch of this many keys count as one.
const NEAR: usize = 128;
/// A partition, in the levels of [`merge_cost`].
const PASS_LEVELS: f64 = 0.45;

/// Puts the key of position `nth` there, with no greater one before it and no lesser one after.
pub fn select<L: Width>(engine: &Engine<L>, worker: &mut Worker, keys: &mut [L], nth: usize) {
    select_many(engine, worker, keys, (0, &[nth]));
}

/// [`select`] for each of `positions`, which ascend, and count from `start` keys before these.
pub fn select_many<L: Width>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    (start, positions): (usize, &[usize]),
) {
    let len = keys.len();
    if positions.is_empty() || len > TINY_MAX && take_whole_run(engine, worker, keys) {
        return;
    } else if positions.len() > 1 {
        // Positions that are close together share all their passes but the last.
        let apart =
            1 + positions.windows(2).filter(|pair| pair[0] / NEAR != pair[1] / NEAR).count();
        let passes = f64::from(1 + apart.ilog2()) + (apart * KEYS_PER_POSITION) as f64 / len as f64;
        let limits = &Limits::new(engine, worker);
        if !merge_cost::beats_sorting(engine, limits, (keys, len), passes * PASS_LEVELS, 0.0) {
            return L::sort_with(engine, worker, keys);
        }
    }
    select_in_piece(engine, worker, keys, (start, positions), Piece::whole(len, 1));
}

fn select_in_piece<L: Width>(
    engine: &Engine<L>,
    worker: &mut Worker,
    mut keys: &mut [L],
    (mut start, mut positions): (usize, &[usize]),
    mut piece: Piece<L>,
) {
    let threads = worker.threads();
    let sorted_per_position = SORT_VECTORS * engine.kernels.lanes().max(2);
    while !positions.is_empty() {
        let len = keys.len();
        let is_misled = piece.budget.is_misled();
        // Bytes have no vector partition, and counting sorts them in less than two scalar passes.
        if len / sorted_per_position < positions.len() || L::BITS == 8 {
            return L::sort_with(engine, worker, keys);
        }
        let bounds = if is_misled { survey(engine, worker, keys).bounds } else { piece.bounds };
        if bounds.span() == 0 {
            return;
        }
        let split = match is_misled {
            true => Split::After(bounds.middle()),
            false => {
                let nth = nearest(positions, start + len / 2) - start;
                split_near(
                    &Sample::draw(engine, keys, piece.seed, &mut SampleRoom::new()),
                    nth,
                    len,
                )
            }
        };
        let [low, high] = split.apply(engine, (worker, threads), keys, bounds);
        // Recursing on the shorter side bounds the stack by log n.
        let parts = if low.0.len() <= high.0.len() { [low, high] } else { [high, low] };
        let [short, long] = parts.map(|(part, bounds)| {
            let from = |at: usize| positions.partition_point(|&position| position < start + at);
            (
                &positions[from(part.start)..from(part.end)],
                piece.part(bounds, part.len(), len),
                part,
            )
        });
        select_in_piece(
            engine,
            worker,
            &mut keys[short.2.clone()],
            (start + short.2.start, short.0),
            short.1,
        );
        positions = long.0;
        piece = long.1;
        start += long.2.start;
        keys = &mut keys[long.2];
    }
}

fn nearest(positions: &[usize], to: usize) -> usize {
    let after = positions.partition_point(|&position| position < to).min(positions.len() - 1);
    let before = positions[after.saturating_sub(1)];
    let after = positions[after];
    if before.abs_diff(to) < after.abs_diff(to) { before } else { after }
}

/// A split just beyond position `nth` of `len` keys.
pub fn split_near<L: Width>(sample: &Sample<L>, nth: usize, len: usize) -> Split<L> {
    let in_front = nth < len / 2;
    let last = sample.len() - 1;
    let count = if in_front { nth } else { len - 1 - nth };
    // Falling short keeps the far part. That is dear near an end, and free in the middle.
    let deviations = 2.0 - 4.0 * count as f64 / len as f64;
    let from_end = places_to_cover(count, len, sample.len(), deviations);
    let pivot = sample.rank(if in_front { from_end } else { last - from_end });
    if sample.dominant_rank() == Some(pivot) {
        Split::AroundMost(pivot)
    } else if pivot == sample.rank(0) || pivot == sample.rank(last) {
        // The pivot repeats, or is the sample's last: either way the keys that equal it may be many.
        Split::Around(pivot)
    } else {
        Split::After(if in_front { pivot } else { pivot.minus(1) })
    }
}

/// Puts the `count` least keys in front, in order.
pub fn partial_sort<L: Width>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    count: usize,
) {
    if count == 0 {
        return;
    }
    // A selection near the far end costs a pass and spares little.
    let front = match !is_most(count + 1, keys.len()) && L::BITS > 8 {
        true => {
            select(engine, worker, keys, count - 1);
            &mut keys[..count - 1]
        }
        false => keys,
    };
    L::sort_with(engine, worker, front);
}
