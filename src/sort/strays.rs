//! Sorted keys with scattered strays: set the strays aside, sort them, and merge them back.

use super::driver::sort_unordered;
use super::merge_cost;
use crate::base::engine::Engine;
use crate::base::moves;
use crate::base::trace;
use crate::base::worker::{SHARED_MIN, Worker};
use crate::kernels::{Bounds, Dispatch};
use crate::passes::merge::merge_in_place;
use crate::plan::limits::Limits;

/// Each descent costs about as much as sorting a dozen keys, so beyond this share the search stops.
const STRAY_SHARE: usize = 8;
/// Where a few partitions and networks would finish the keys, which is quicker, the share is this many for each lane.
const SHORT_SHARE_PER_LANE: usize = 3;
/// An early burst of this share of the slice is forgiven.
const BURST_SHARE: usize = 512;
/// What it all costs with a stray in every few dozen keys, in the levels of [`merge_cost`].
const COST: f64 = 3.0;
/// With less than this share of the keys in order, merging costs more than it spares.
const KEPT_SHARE: usize = 4;

/// Returns false, with nothing moved, if that would not pay.
pub fn sort_nearly_sorted<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
) -> bool {
    let limits = &Limits::new(engine, worker);
    let pays = merge_cost::beats_sorting(engine, limits, (keys, keys.len()), COST, 0.0);
    if pays {
        let share = keys.len().div_ceil(worker.threads()).max(SHARED_MIN / 2);
        // The shares sort their strays side by side, so none has the memory of all threads.
        sort_in_shares(&Engine { distribute_shared: None, ..*engine }, worker, keys, share);
    }
    pays
}

/// The search for strays is serial, so each thread takes a share of the keys.
fn sort_in_shares<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    share: usize,
) {
    trace::record("Strays");
    let mut mid = keys.len() / 2;
    if keys.len() > share + share / 4 {
        let (left, right) = keys.split_at_mut(mid);
        worker.join(
            |worker| sort_in_shares(engine, worker, left, share),
            |worker| sort_in_shares(engine, worker, right, share),
        );
    } else {
        mid = Some(keep_ascending(engine, &Limits::new(engine, worker), keys))
            .filter(|&kept| kept > keys.len() / KEPT_SHARE)
            .unwrap_or(0);
        sort_unordered(engine, worker, &mut keys[mid..]);
    }
    merge_in_place(engine, worker, keys, mid);
}

/// Gathers an ascending subsequence at the front, and returns its length.
///
/// ```text
///   | kept, ascending | strays, in any order | unread |
/// ```
///
/// Either key of a descent may be the stray, so both go: at most twice as many as had to.
fn keep_ascending<L: Dispatch>(engine: &Engine<L>, limits: &Limits<L>, keys: &mut [L]) -> usize {
    let order = engine.order;
    let is_short = keys.len() <= limits.near_networks_max(Bounds::ALL);
    let share = STRAY_SHARE.max(if is_short { SHORT_SHARE_PER_LANE * limits.lanes } else { 0 });
    let burst = keys.len() / BURST_SHARE + STRAY_SHARE;
    let mut kept = 0;
    let mut read = 0;
    while read < keys.len() && (read - kept).saturating_sub(burst) * share <= read {
        if kept > 0 && order.rank(keys[read]) < order.rank(keys[kept - 1]) {
            kept -= 1;
            read += 1;
            continue;
        }
        let run = engine.kernels.run_len(&keys[read..], order);
        let (strays, next) = keys[kept..read + run].split_at_mut(read - kept);
        if run <= strays.len() {
            moves::swap(&mut strays[..run], next);
        } else {
            keys[kept..read + run].rotate_right(run);
        }
        kept += run;
        read += run;
    }
    kept
}
