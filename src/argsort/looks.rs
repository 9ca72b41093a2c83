//! The looks at a column of numbers that the planner asks for. Each reads some keys, or all, and moves none.

use super::columns::plain::Plain;
use super::rounds::scale::{Scale, are_any_near, find_gap};
use super::rounds::tags::{RowField, Tag};
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch, Room, Spread, Survey};
use crate::passes::scan::survey;
use crate::plan::argsort::numbers::{Look, Profile, ScaleKind, Tagging, has_all_scales};
use crate::plan::crowding::Crowding;
use crate::plan::positions::{LONG_SAMPLE, positions};
use crate::plan::sample::{Sample, SampleRoom};
use std::cell::OnceCell;

/// The look for very few keys reads this many,
const FEW_KEYS_READ: usize = 24;
/// and finds them so if no more than this many differ. The step allows for some that it missed.
const VERY_FEW: usize = 5;
/// A sample of this many times the root of the length has about 8 ties for each further copy of a key,
const TIE_SAMPLE_ROOTS: usize = 4;
/// so this many are seldom missed.
const TIES_MIN: usize = 6;
/// Keys outside an even range would all tie, so this share of it is added at each end.
const MARGIN_SHARE: usize = 4;

/// Keeps what more than one look or step needs.
pub struct Looks<'a, L: Dispatch> {
    plain: &'a Plain<'a, L>,
    room: Option<&'a mut SampleRoom<L>>,
    sample: &'a [L],
    gap: OnceCell<Option<Bounds<L>>>,
}

impl<'a, L: Dispatch> Looks<'a, L> {
    pub fn new(plain: &'a Plain<'a, L>, room: &'a mut SampleRoom<L>) -> Self {
        Self { plain, room: Some(room), sample: &[], gap: OnceCell::new() }
    }

    /// Notes in `profile` what the look finds.
    #[inline]
    pub fn take(&mut self, look: Look<L>, worker: &mut Worker, profile: &mut Profile<L>) {
        let Plain { engine, keys } = self.plain;
        match look {
            Look::Dominant => profile.dominant = Some(self.sample().dominant_rank()),
            Look::FewKeys => profile.has_very_few_keys = Some(has_very_few_keys(keys)),
            Look::Variety => profile.distinct = Some(self.sample().variety(keys.len()).distinct),
            Look::Survey => profile.range = Some(survey(engine, worker, keys)),
            _ if const { !has_all_scales::<L>() } => unreachable!("the scale is linear"),
            Look::Crowding(bounds) => {
                profile.crowding = Some(Crowding::of(engine, &self.sample(), keys.len(), bounds));
            }
            Look::Clashes(tagging) => {
                let clashes = self.clashes(tagging, profile.surveyed());
                profile.clashes[tagging.scale.index()] = Some(clashes);
            }
            Look::Ties(dropped) => profile.has_ties = Some(self.has_ties(worker, dropped)),
        }
    }

    pub fn sample(&mut self) -> Sample<'a, L> {
        let Plain { engine, keys } = self.plain;
        if let Some(room) = self.room.take() {
            self.sample = Sample::draw(engine, keys, 0, room).keys;
        }
        Sample { keys: self.sample, order: engine.order }
    }

    /// The scale that the planner has named.
    #[inline]
    pub fn scale(&self, tagging: Tagging<L>, range: &Survey<L>) -> Scale<L> {
        let order = self.plain.engine.order;
        let bits = tagging.bits - RowField::among(self.plain.keys.len()).bits;
        match tagging.scale {
            ScaleKind::Linear => {
                Scale::linear(range, bits, || *self.gap.get_or_init(|| find_gap(self.plain, range)))
            }
            ScaleKind::Logarithmic => Scale::Logarithmic { least: range.bounds.lo, bits },
            ScaleKind::Float => Scale::Float,
            ScaleKind::ByValue(even) => {
                let even = even.widened(order, MARGIN_SHARE, range.bounds);
                Scale::Spread(Spread::new(order, range.bounds, even, 1 << bits))
            }
        }
    }

    /// How many neighbours in the sample differ, and yet would tie in their tags.
    fn clashes(&mut self, tagging: Tagging<L>, range: &Survey<L>) -> usize {
        let Plain { engine, keys } = self.plain;
        let bits = tagging.bits - RowField::among(keys.len()).bits;
        let keys = self.sample().keys;
        if matches!(tagging.scale, ScaleKind::Linear)
            && !are_any_near(keys, engine.order, range.bounds, bits)
        {
            return 0;
        }
        let room = &mut Room::<u64, LONG_SAMPLE>::new();
        let tags = room.zeroed(keys.len());
        self.scale(tagging, range).write(engine, keys, (RowField { bits: 0 }, 0), tags);
        (1..keys.len())
            .filter(|&at| (tags[at - 1] == tags[at]) & (keys[at - 1] != keys[at]))
            .count()
    }

    /// Whether most keys tie with some other one, without the `dropped` low bits of their ranks.
    fn has_ties(&self, worker: &mut Worker, dropped: u32) -> bool {
        let len = self.plain.keys.len();
        let size = (TIE_SAMPLE_ROOTS * len.isqrt()).next_multiple_of(8);
        let leading_bits = |row: usize| self.plain.rank(row).steps_above(L::MIN, dropped);
        let mut drawn = Vec::from_iter(positions(len, size, 1).map(leading_bits));
        u64::sort(self.plain.engine.target, worker, &mut drawn);
        worker.scratch.release();
        drawn.windows(2).filter(|pair| pair[0] == pair[1]).count() >= TIES_MIN
    }
}

/// Most columns fail at once, on a branch that is easy to predict.
fn has_very_few_keys<L: Dispatch>(keys: &[L]) -> bool {
    let mut seen = [keys[0]; VERY_FEW + 1];
    let mut count = 1;
    for row in positions(keys.len(), FEW_KEYS_READ, 0) {
        let key = keys[row];
        let is_new = seen[..VERY_FEW].iter().fold(true, |is_new, &known| is_new & (known != key));
        seen[count] = key;
        count += usize::from(is_new);
        if count > VERY_FEW {
            return false;
        }
    }
    true
}
