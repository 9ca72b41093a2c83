//! The planner. It looks at a piece until [`choose`] can name its next step, and moves no key.
//!
//! Its estimates are `f64`. The compiler may pair two `f32` divisions in a vector of four, and the
//! unused lanes then raise the invalid-operation flag.

pub mod argsort;
pub mod budget;
pub mod choose;
pub mod counts;
pub mod crowding;
pub mod depth;
pub mod limits;
pub mod piece;
pub mod positions;
mod profile;
pub mod sample;

use crate::base::engine::Engine;
use crate::base::meter;
use crate::base::worker::Worker;
use crate::kernels::Dispatch;
use crate::passes::scan;
use choose::{Step, choose};
use crowding::Crowding;
use limits::{FREE_LOOK_MIN, Limits};
use piece::Piece;
use profile::{Look, Profile};
use sample::Sample;

/// The next step for `keys`. What the looks found out is noted in `piece`, for its parts.
///
/// Out of line, so that the sample is not on the stack of the sort's recursion.
#[inline(never)]
pub fn next_step<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &[L],
    piece: &mut Piece<L>,
) -> Step<L> {
    let limits = &Limits::new(engine, worker);
    let profile = &mut Profile::of(piece, keys.len());
    let step = look_and_choose(engine, worker, keys, profile, limits, None).unwrap_or_else(|| {
        sample::with(engine, keys, piece.seed, |sample| {
            profile.split = Some(sample.split(profile.range.bounds));
            look_and_choose(engine, worker, keys, profile, limits, Some(sample))
                .expect("a sample answers every look")
        })
    });
    piece.bounds = profile.range.bounds;
    if let (Some(crowding), Some((_, variety))) = (profile.crowding, &profile.variety) {
        let is_roomy = limits.leaf_pays(crowding.company, variety.copies);
        // Parts with copies may turn out to be worth counting, so they look for themselves.
        piece.even = (is_roomy && variety.copies == 1).then_some(crowding.even);
        if !is_roomy && keys.len() < FREE_LOOK_MIN {
            piece.budget = piece.budget.after_lost_bet();
        }
    }
    step
}

/// Takes the looks that `choose` asks for. Returns nothing if one needs a sample that is not there.
fn look_and_choose<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &[L],
    profile: &mut Profile<L>,
    limits: &Limits<L>,
    sample: Option<&Sample<L>>,
) -> Option<Step<L>> {
    loop {
        match choose(profile, limits) {
            Ok(step) => return Some(step),
            Err(Look::Survey) => {
                meter::note_passes(keys, 1);
                profile.range = scan::survey(engine, worker, keys);
                profile.is_surveyed = true;
            }
            Err(Look::Sample) => return None,
            Err(Look::Variety) => {
                profile.variety = Some((sample?.survey(), sample?.variety(keys.len())))
            }
            Err(Look::Crowding) => {
                let bounds = profile.range.bounds;
                profile.crowding = Some(Crowding::of(engine, sample?, keys.len(), bounds));
            }
        }
    }
}

#[cfg(test)]
mod tests;
