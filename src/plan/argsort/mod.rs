//! The planner of an argsort. It looks at a column until [`choose`] can name its step.

pub mod choose;
#[cfg(test)]
mod tests;

use super::crowding::Crowding;
use super::positions::positions;
use super::sample::Sample;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::Dispatch;
use crate::passes::scan::survey;
use crate::scalar;
use choose::{Look, Profile, Step, choose};

/// A glance reads this many keys,
const GLANCED: usize = 24;
/// and finds them very few if no more than this many differ. The step allows for some that it missed.
const VERY_FEW: usize = 5;
/// A sample of this many times the root of the length has about 8 ties for each further copy of a key,
const TIE_SAMPLE_ROOTS: usize = 4;
/// so this many are seldom missed.
const TIES_MIN: usize = 6;

/// The step for `keys`. What the looks found out is noted in `profile`, in case that step fails.
#[inline]
pub fn next_step<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    (keys, sample): (&[L], Option<&Sample<L>>),
    profile: &mut Profile<L>,
) -> Step<L> {
    let sample = || sample.expect("a column that is looked at so closely has a sample");
    loop {
        match choose(profile) {
            Ok(step) => return step,
            Err(Look::Glance) => profile.has_very_few_keys = Some(has_very_few_keys(keys)),
            Err(Look::Survey) => profile.range = Some(survey(engine, worker, keys)),
            Err(Look::Variety) => profile.distinct = Some(sample().variety(keys.len()).distinct),
            Err(Look::Crowding(bounds)) => {
                profile.crowding = Some(Crowding::of(engine, sample(), keys.len(), bounds))
            }
            Err(Look::Ties(dropped)) => profile.has_ties = Some(has_ties(engine, keys, dropped)),
        }
    }
}

/// Most columns fail at once, on a branch that is easy to predict.
#[inline]
fn has_very_few_keys<L: Dispatch>(keys: &[L]) -> bool {
    let (mut seen, mut count) = ([keys[0]; VERY_FEW + 1], 1);
    positions(keys.len(), GLANCED, 0).map(|at| keys[at]).all(|key| {
        let is_new = seen[..VERY_FEW].iter().fold(true, |is_new, &known| is_new & (known != key));
        seen[count] = key;
        count += usize::from(is_new);
        count <= VERY_FEW
    })
}

/// Whether most keys tie with some other one, without the `dropped` low bits of their ranks.
fn has_ties<L: Dispatch>(engine: &Engine<L>, keys: &[L], dropped: u32) -> bool {
    let size = (TIE_SAMPLE_ROOTS * keys.len().isqrt()).next_multiple_of(8);
    let leading_bits = |at: usize| engine.order.rank(keys[at]).steps_above(L::MIN, dropped);
    let mut drawn = Vec::from_iter(positions(keys.len(), size, 1).map(leading_bits));
    scalar::compact_sort_by_key(&mut drawn, |bits| bits);
    drawn.windows(2).filter(|pair| pair[0] == pair[1]).count() >= TIES_MIN
}
