//! How the bucket leaf divides a piece.

use super::crowding::{CELL_KEYS, Crowding};
use crate::base::fuzzed::or_fuzzed;
use crate::kernels::{BLOCK, Lane, Places, Switch};

/// The *height* is the most keys that the usual bucket has. Below this, the work around each batch of columns
/// shows, and the few cursors wait for each other.
const HEIGHT_MIN: usize = 4 * BLOCK;
/// A longer piece gets deeper buckets, so that about this many are being filled: the L1 cache then holds a line
/// for each.
const OPEN_BUCKETS: usize = or_fuzzed(448, 24);
/// Buckets are this many squared deviations short of the height, so that chance seldom makes one of a batch
/// take another block.
const SQUARED_DEVIATIONS: usize = 3;
/// Without vectors every comparator counts, so buckets are shallow, and a little over a block does no harm.
const ONE_LANE_DEPTH: usize = 14;
/// Fixed room is this many heights. What stays empty is never touched, and a sample cannot tell a gentle slope.
const ROOM_HEIGHTS: usize = 3;
/// Keys that come in larger groups than this, of copies or of close keys, would overflow even that.
const GROUP_MAX: f64 = 32.0;
/// Exact places get this many buckets for each that fixed room would. Neighbours are then joined to the height.
const EXACT_FINENESS: f64 = 2.0;
/// A column's keys may have to share their top three bits. Keys that fill their type, such as hashes, then do so
/// in every bucket.
const EIGHTHS: usize = 8;

/// The buckets for `len` keys, each of which has about `copies`, and where those go.
pub fn divide<L: Lane>(
    len: usize,
    lanes: usize,
    crowding: &Crowding<L>,
    copies: usize,
) -> (usize, Places) {
    let (height, depth) = match lanes {
        1 => (BLOCK, ONE_LANE_DEPTH),
        _ => {
            let height = (len / OPEN_BUCKETS).next_multiple_of(BLOCK).max(HEIGHT_MIN);
            (height, height - (SQUARED_DEVIATIONS * height).isqrt())
        }
    };
    let is_fixed = Switch::FixedRoom.is_on()
        && crowding.is_even()
        && crowding.company + copies as f64 <= GROUP_MAX;
    // The depth is that of the bucket in which the average key is.
    let buckets = if is_fixed { 1.0 } else { EXACT_FINENESS } * len as f64
        / (depth as f64 * crowding.evenness);
    let places = Places { room: is_fixed.then_some(ROOM_HEIGHTS * height), height };
    ((buckets as usize).next_multiple_of(EIGHTHS).clamp(1, len.div_ceil(CELL_KEYS)), places)
}
