//! Sorted keys with scattered strays: set the strays aside, sort them, and merge them back.

use super::Serial;
use super::presorted::{Worker, worth_keeping};
use crate::engine::Engine;
use crate::kernels::Dispatch;
use crate::moves;

/// Each descent costs about as much as sorting a dozen keys, so beyond this share the search stops.
const STRAY_SHARE: usize = 8;
/// An early burst of this share of the slice is forgiven.
const BURST_SHARE: usize = 512;

pub fn sort<L: Dispatch>(worker: &mut Serial<L>, keys: &mut [L]) {
    let kept = keep_ascending(worker.engine, keys);
    if worth_keeping(kept, 1, keys.len()) {
        worker.sort_unordered(&mut keys[kept..]);
        worker.merge(keys, kept);
    } else {
        worker.sort_unordered(keys);
    }
}

/// Gathers an ascending subsequence at the front, and returns its length.
///
/// ```text
///   | kept, ascending | strays, in any order | unread |
/// ```
///
/// Either key of a descent may be the stray, so both go: at most twice as many as had to.
fn keep_ascending<L: Dispatch>(engine: &Engine<L>, keys: &mut [L]) -> usize {
    let order = engine.order;
    let burst = keys.len() / BURST_SHARE + STRAY_SHARE;
    let (mut kept, mut read) = (0, 0);
    while read < keys.len() && read - kept <= read / STRAY_SHARE + burst {
        if kept > 0 && order.rank(keys[read]) < order.rank(keys[kept - 1]) {
            (kept, read) = (kept - 1, read + 1);
            continue;
        }
        let run = engine.kernels.run_len(&keys[read..], order);
        let (strays, next) = keys[kept..read + run].split_at_mut(read - kept);
        if run <= strays.len() {
            moves::swap(&mut strays[..run], next);
        } else {
            keys[kept..read + run].rotate_right(run);
        }
        (kept, read) = (kept + run, read + run);
    }
    kept
}
