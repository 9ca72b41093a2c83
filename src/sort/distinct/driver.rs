//! The loop of the sort, from left to right. Each piece gives up its distinct keys while it is in the cache.

use super::counted::Counted;
use super::found::Found;
use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::Spread;
use crate::plan::choose::Step;
use crate::plan::limits::Limits;
use crate::plan::piece::Piece;
use crate::plan::{self, counts};
use crate::sort::driver::{distribute, finish};
use crate::sort::presorted::keep_order;
use crate::sort::width::Width;
use std::ops::Range;

/// Moves the distinct keys to the front, in order, and returns how many they are.
pub fn sort_dedup<L: Width>(engine: &Engine<L>, keys: &mut [L]) -> usize {
    let worker = &mut Worker::alone();
    let len = keys.len();
    let mut found = Found { engine, keys, len: 0, counts: None };
    // The networks count a few common keys themselves, and beside them a sample would show in the time.
    if !add_if_ordered(&mut found, worker, counts::LEN_MIN.max(engine.short_max() / 2 + 1)) {
        match Counted::of_whole(engine, worker, found.keys) {
            Some(counted) => found.add_counted(&counted, len),
            None => add_piece(&mut found, worker, 0..len, Piece::whole(len, 1)),
        }
    }
    found.len
}

/// The distinct keys in order, and their counts. Keys that can be counted as they are need no copy.
pub fn unique_counts<L: Width>(engine: &Engine<L>, keys: &[L]) -> (Vec<L>, Vec<usize>) {
    let worker = &mut Worker::alone();
    let len = keys.len();
    let mut counts = Vec::new();
    if let Some(counted) = Counted::of_whole(engine, worker, keys) {
        let distinct = counted.distinct(engine);
        counted.push_counts(engine, &distinct, &mut counts);
        return (distinct, counts);
    }
    let mut keys = keys.to_vec();
    let mut found = Found { engine, keys: &mut keys, len: 0, counts: Some(&mut counts) };
    if !add_if_ordered(&mut found, worker, counts::LEN_MIN) {
        add_piece(&mut found, worker, 0..len, Piece::whole(len, 1));
    }
    let distinct = found.len;
    keys.truncate(distinct);
    (keys, counts)
}

/// Adds all keys, if they have order that is worth keeping, or are too few to be `planned`.
fn add_if_ordered<L: Width>(found: &mut Found<L>, worker: &mut Worker, planned: usize) -> bool {
    let len = found.keys.len();
    if len < planned {
        L::sort_with(found.engine, worker, found.keys);
    } else if !keep_order(found.engine, worker, found.keys) {
        return false;
    }
    found.add_sorted(0..len);
    true
}

/// The piece's budget bounds the depth of the recursion by a multiple of log n.
fn add_piece<L: Width>(
    found: &mut Found<L>,
    worker: &mut Worker,
    mut places: Range<usize>,
    mut piece: Piece<L>,
) {
    loop {
        let keys = &mut found.keys[places.clone()];
        let step = plan::next_step(found.engine, worker, keys, &mut piece);
        trace::record(step);
        let Step::Split(split) = step else {
            if add_by_step(found, worker, places.clone(), &piece, step) {
                return;
            }
            piece.budget = piece.budget.after_lost_bet();
            continue;
        };
        let Range { start, end } = places;
        let [(low, low_bounds), (high, high_bounds)] =
            split.apply(found.engine, (worker, 1), keys, piece.bounds);
        add_piece(
            found,
            worker,
            start..start + low.end,
            piece.part(low_bounds, low.len(), end - start),
        );
        found.add_copies(start + low.end..start + high.start);
        places = start + high.start..end;
        piece = piece.part(high_bounds, high.len(), end - start);
    }
}

/// Returns false, with nothing added, where the step would in a sort.
#[inline(never)]
fn add_by_step<L: Width>(
    found: &mut Found<L>,
    worker: &mut Worker,
    places: Range<usize>,
    piece: &Piece<L>,
    step: Step<L>,
) -> bool {
    let engine = found.engine;
    let keys = &mut found.keys[places.clone()];
    let len = keys.len();
    let only_counts = match step {
        Step::Count(_) | Step::Tally(_) => true,
        Step::Compare(_) => Limits::new(engine, worker).fits_tally(len),
        _ => false,
    };
    match step {
        Step::Done => found.add_copies(places),
        _ if only_counts => {
            let Some(counted) = Counted::of(engine, &mut worker.scratch, keys, step) else {
                return false;
            };
            found.add_counted(&counted, places.end);
        }
        Step::Distribute(even, fanout) => {
            let spread = &Spread::new(engine.order, piece.bounds, even, fanout);
            let Some(starts) = distribute(engine, worker, keys, spread) else { return false };
            let mut piece = *piece;
            piece.budget = piece.budget.after_distribution();
            for (bucket, ends) in starts.windows(2).enumerate() {
                let part = piece.part(spread.bounds_of(bucket), ends[1] - ends[0], len);
                add_piece(found, worker, places.start + ends[0]..places.start + ends[1], part);
            }
        }
        _ if finish(engine, worker, keys, piece, step) => found.add_sorted(places),
        _ => return false,
    }
    true
}
