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
use sample::{Sample, SampleRoom};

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
    let limits = &mut Limits::new(engine, worker);
    limits.scratch_bytes = limits.scratch_bytes.min(piece.scratch_max);
    let profile = &mut Profile::of(piece, keys.len());
    let room = &mut SampleRoom::new();
    let mut sample = Sample { keys: &[], order: engine.order };
    let step = loop {
        let bounds = profile.range.bounds;
        match choose(profile, limits) {
            Ok(step) => break step,
            Err(Look::Survey) => {
                meter::note_passes(keys, 1);
                profile.range = scan::survey(engine, worker, keys);
                profile.is_surveyed = true;
            }
            Err(Look::Sample) => {
                sample = Sample::draw(engine, keys, piece.seed, room);
                profile.split = Some(sample.split(bounds));
            }
            Err(Look::Variety) => {
                profile.variety = Some((sample.survey(), sample.variety(keys.len())))
            }
            Err(Look::Crowding) => {
                profile.crowding = Some(Crowding::of(engine, &sample, keys.len(), bounds))
            }
        }
    };
    piece.bounds = profile.range.bounds;
    if let (Some(crowding), Some((_, variety))) = (profile.crowding, &profile.variety)
        && !limits.leaf_pays(&crowding, variety.copies, keys.len())
        && keys.len() < FREE_LOOK_MIN
    {
        piece.budget = piece.budget.after_lost_bet();
    }
    step
}

#[cfg(test)]
mod tests;
