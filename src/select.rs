//! Selection, after Floyd and Rivest.
//!
//! A sample puts the pivot just beyond the wanted position, on the side of the far end. The part that
//! remains then has the position close to its own end, and the next pivot cuts nearly all of it away:
//! about 1.5 passes for the median, and one near either end.
//!
//! A step that keeps too much is followed by one that halves the range of ranks, and there can be no
//! more of those than a key has bits. So the time is linear on any input.

use crate::engine::Engine;
use crate::kernels::Bounds;
use crate::sort::piece::Split;
use crate::sort::sample::{self, Sample};
use crate::width::Width;

/// A step that keeps more than seven eighths of the keys was misled by its sample.
const BAD_SHARE: usize = 8;
/// Up to this many vectors of four lanes or more, sorting is as quick as a sample and a partition.
const SORT_VECTORS: usize = 32;

/// Puts the key of position `nth` there, with no greater one before it and no lesser one after.
pub fn select<L: Width>(engine: &Engine<L>, mut keys: &mut [L], mut nth: usize) {
    let (mut bounds, mut seed, mut misled) = (Bounds::ALL, 0, false);
    // Bytes have no vector partition, and counting sorts them in less than two scalar passes.
    while keys.len() > SORT_VECTORS * engine.kernels.lanes().max(4) && L::BITS > 8 {
        if misled {
            bounds = engine.survey(keys).bounds;
        }
        if bounds.span() == 0 {
            return;
        }
        let len = keys.len();
        let split = match misled {
            true => Split::After(bounds.middle()),
            false => {
                sample::with(engine, keys, seed, |sample| split_near(sample, nth, len, bounds))
            }
        };
        let [(low_end, low), (high_start, high)] =
            split.apply(keys, bounds, |keys, pivot| engine.partition(keys, pivot));
        if nth < low_end {
            (keys, bounds) = (&mut keys[..low_end], low);
        } else if nth >= high_start {
            (keys, bounds, nth) = (&mut keys[high_start..], high, nth - high_start);
        } else {
            return;
        }
        misled = !misled && keys.len() > len - len / BAD_SHARE;
        seed = sample::next_seed(seed, bounds.lo);
    }
    L::sort(engine.target, engine.order, keys);
}

fn split_near<L: Width>(sample: &Sample<L>, nth: usize, len: usize, bounds: Bounds<L>) -> Split<L> {
    let ranks = sample.0;
    let in_front = nth < len / 2;
    let count = if in_front { nth } else { len - 1 - nth };
    // Falling short keeps the far part. That is dear near an end, and free in the middle.
    let deviations = 2.0 - 4.0 * count as f32 / len as f32;
    let from_end = sample::places_to_cover(count, len, ranks.len(), deviations);
    let (near, pivot) = match in_front {
        true => (ranks[0], ranks[from_end]),
        false => (ranks[ranks.len() - 1], ranks[ranks.len() - 1 - from_end]),
    };
    let far = if in_front { ranks[ranks.len() - 1] } else { ranks[0] };
    if pivot == near || pivot == far {
        // The pivot repeats, or is the sample's last: either way the keys that equal it may be most.
        Split::Around(pivot)
    } else if in_front {
        Split::After(pivot)
    } else {
        debug_assert!(pivot > bounds.lo);
        Split::After(pivot.minus(1))
    }
}

/// Puts the `count` least keys in front, in order.
pub fn partial_sort<L: Width>(engine: &Engine<L>, keys: &mut [L], count: usize) {
    if count == 0 {
        return;
    }
    // A selection near the far end costs a pass and spares little.
    let front = match count < keys.len() - keys.len() / BAD_SHARE && L::BITS > 8 {
        true => {
            select(engine, keys, count - 1);
            &mut keys[..count - 1]
        }
        false => keys,
    };
    L::sort(engine.target, engine.order, front);
}
