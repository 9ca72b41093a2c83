//! Merging two sorted runs, into a separate output or in place.

use crate::engine::Engine;
use crate::kernels::{Dispatch, Runs, Scratch, gallop};
use crate::scalar::rotation_merge::cut;

pub fn merge<L: Dispatch>(engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L]) {
    let order = engine.order;
    // Whichever run starts first is copied up to the start of the other.
    let (a, b) = match (a.first(), b.first()) {
        (Some(&x), Some(&y)) if order.rank(y) < order.rank(x) => (b, a),
        _ => (a, b),
    };
    let ahead = b.first().map_or(0, |&first| gallop(a, |key| order.rank(key) <= order.rank(first)));
    out[..ahead].copy_from_slice(&a[..ahead]);
    engine.kernels.merge(Runs::apart(&a[ahead..], b, &mut out[ahead..]), order);
}

/// Drops the keys at each end that are already in place. Returns the rest and its `mid`, if any.
pub fn overlap<'a, L: Dispatch>(
    engine: &Engine<L>,
    keys: &'a mut [L],
    mid: usize,
) -> Option<(&'a mut [L], usize)> {
    let rank = |key: &L| engine.order.rank(*key);
    let (left, right) = keys.split_at(mid);
    let (left_last, right_first) = (rank(left.last()?), rank(right.first()?));
    let start = left.partition_point(|key| rank(key) <= right_first);
    let end = mid + right.partition_point(|key| rank(key) < left_last);
    (start < mid && mid < end).then(|| (&mut keys[start..end], mid - start))
}

pub fn merge_in_place<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    mid: usize,
    scratch: &mut Scratch,
) {
    let Some((keys, mid)) = overlap(engine, keys, mid) else {
        return;
    };
    let (len, order) = (keys.len(), engine.order);
    if order.rank(keys[len - 1]) <= order.rank(keys[0]) {
        keys.rotate_left(mid);
    } else if len <= engine.kernels.network_max() {
        engine.kernels.sort_short(keys, order);
    } else if let Some(left) = scratch.copy_of(&keys[..mid]) {
        engine.kernels.merge(Runs::overlapping(left, keys), order);
    } else if let Some(right) = scratch.copy_of(&keys[mid..]) {
        // Equal keys have equal bits, so the runs may change places.
        keys.copy_within(..mid, right.len());
        engine.kernels.merge(Runs::overlapping(right, keys), order);
    } else {
        let cut = cut(keys, mid, &mut |a, b| engine.is_less(*a, *b));
        for (half, mid) in cut.apply(keys, <[L]>::rotate_left) {
            merge_in_place(engine, half, mid, scratch);
        }
    }
}
