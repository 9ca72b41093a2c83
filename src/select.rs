//! Selection, after Floyd and Rivest.
//!
//! A sample puts the pivot just beyond the wanted position, on the side of the far end. The part that
//! remains then has the position close to its own end, and the next pivot cuts nearly all of it away:
//! about 1.5 passes for the median, and one near either end.
//!
//! A step that keeps too much is followed by one that halves the range of ranks, and there can be no
//! more of those than a key has bits. So the time is linear on any input.

use crate::engine::Engine;
use crate::plan::budget::is_most;
use crate::plan::piece::Piece;
use crate::plan::sample::{self, Sample};
use crate::plan::split::Split;
use crate::width::Width;
use crate::worker::Worker;

/// Up to this many vectors of four lanes or more, sorting is as quick as a sample and a partition.
const SORT_VECTORS: usize = 32;

/// Puts the key of position `nth` there, with no greater one before it and no lesser one after.
pub fn select<L: Width>(
    engine: &Engine<L>,
    worker: &mut Worker,
    mut keys: &mut [L],
    mut nth: usize,
) {
    let mut piece = Piece::whole(keys.len(), 1);
    // Bytes have no vector partition, and counting sorts them in less than two scalar passes.
    while keys.len() > SORT_VECTORS * engine.kernels.lanes().max(4) && L::BITS > 8 {
        let (len, is_misled) = (keys.len(), piece.budget.is_misled());
        let bounds = if is_misled { engine.survey(keys).bounds } else { piece.bounds };
        if bounds.span() == 0 {
            return;
        }
        let split = match is_misled {
            true => Split::After(bounds.middle()),
            false => sample::with(engine, keys, piece.seed, |sample| split_near(sample, nth, len)),
        };
        let parts = split.apply(engine, (worker, 1), keys, bounds);
        let Some((part, bounds)) = parts.into_iter().find(|(part, _)| part.contains(&nth)) else {
            return;
        };
        (piece, nth) = (piece.part(bounds, part.len(), len), nth - part.start);
        keys = &mut keys[part];
    }
    L::sort_with(engine, worker, keys);
}

fn split_near<L: Width>(sample: &Sample<L>, nth: usize, len: usize) -> Split<L> {
    let (in_front, last) = (nth < len / 2, sample.len() - 1);
    let count = if in_front { nth } else { len - 1 - nth };
    // Falling short keeps the far part. That is dear near an end, and free in the middle.
    let deviations = 2.0 - 4.0 * count as f64 / len as f64;
    let from_end = sample::places_to_cover(count, len, sample.len(), deviations);
    let pivot = sample.rank(if in_front { from_end } else { last - from_end });
    if sample.rank_filling(3) == Some(pivot) {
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
