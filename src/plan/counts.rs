//! Whether a whole slice is worth counting, for a caller that wants only the counts. No key is then copied or moved, so it
//! pays sooner than in a sort.

use super::choose::Step;
use super::limits::{Limits, UNCOUNTED_SHARE};
use super::sample::{Sample, SampleRoom};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch, Survey};

/// Fewer keys do not repay the sample.
pub const LEN_MIN: usize = 256;

/// One of the steps that count, if any pays.
#[inline(never)]
pub fn counting_step<L: Dispatch>(
    engine: &Engine<L>,
    worker: &Worker,
    keys: &[L],
) -> Option<Step<L>> {
    let limits = &Limits::new(engine, worker);
    let len = keys.len();
    let count_over = |range| limits.count_pays(range, len).then_some(Step::Count(range));
    if len < LEN_MIN.max(limits.short_max / UNCOUNTED_SHARE) {
        return None;
    } else if let Some(step) = count_over(Survey::of_bounds(Bounds::ALL)) {
        return Some(step);
    }
    let room = &mut SampleRoom::new();
    let sample = Sample::draw(engine, keys, 0, room);
    let variety = sample.variety(len);
    match variety.values {
        Some(values) if limits.comparing_pays(values.len) && limits.fits_tally(len) => {
            Some(Step::Compare(values))
        }
        // Its copies would wait for each other at their counter.
        _ if sample.dominant_rank().is_some() => None,
        _ => count_over(sample.survey())
            .and_then(|_| count_over(engine.survey(keys)))
            .or_else(|| limits.tallied(&variety, len).map(Step::Tally)),
    }
}
