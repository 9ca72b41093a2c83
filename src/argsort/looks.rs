//! The looks that the planner asks for. Each reads some keys, or all, and moves none.

use super::columns::numbers::Numbers;
use super::columns::table::{Column, Keys, Table};
use super::rounds::scale::{Scale, find_gap};
use super::rounds::tags::{RowField, Tag};
use super::steps::groups::ordered_columns;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Room, Spread, Survey};
use crate::plan::argsort::choose::{Look, ScaleKind, Tagging};
use crate::plan::argsort::profile::{Profile, Trend};
use crate::plan::crowding::Crowding;
use crate::plan::positions::{LONG_SAMPLE, positions, size_for};
use crate::plan::sample::Sample;
use std::cell::OnceCell;

/// So many neighbours make a probe for order. Shuffled rows pass one once in 120 times.
const PROBED: usize = 5;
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

pub type SampleRoom = Room<i64, LONG_SAMPLE>;

/// Keeps what more than one look or step needs.
pub struct Looks<'a> {
    table: &'a Table<'a>,
    room: Option<&'a mut SampleRoom>,
    sample: &'a [i64],
    gap: OnceCell<Option<Bounds<i64>>>,
}

impl<'a> Looks<'a> {
    pub fn new(table: &'a Table<'a>, room: &'a mut SampleRoom) -> Self {
        Self { table, room: Some(room), sample: &[], gap: OnceCell::new() }
    }

    /// Notes in `profile` what the look finds.
    #[inline]
    pub fn take(&mut self, look: Look, worker: &mut Worker, profile: &mut Profile) {
        let Table { len, target, .. } = *self.table;
        match look {
            Look::Trend => profile.trend = Some(trend(&self.table.columns[0], len)),
            Look::OrderedColumns => profile.ordered_columns = Some(ordered_columns(self.table)),
            Look::Dominant => profile.dominant = Some(self.sample().dominant_rank()),
            Look::FewKeys => {
                profile.has_very_few_keys = Some(has_very_few_keys(self.numbers(), len))
            }
            Look::Survey => profile.range = Some(self.numbers().survey(target, worker, len)),
            Look::Variety => profile.distinct = Some(self.sample().variety(len).distinct),
            Look::Crowding(bounds) => {
                let engine = &self.numbers().engine(target);
                profile.crowding = Some(Crowding::of(engine, &self.sample(), len, bounds));
            }
            Look::Clashes(tagging, range) => {
                *profile.clashes_mut(tagging) = Some(self.clashes(tagging, range))
            }
            Look::Ties(dropped) => profile.has_ties = Some(self.has_ties(worker, dropped)),
        }
    }

    pub fn numbers(&self) -> &'a Numbers<'a> {
        self.table.as_numbers().expect("only a column of numbers is looked at so closely")
    }

    pub fn sample(&mut self) -> Sample<'a, i64> {
        let numbers = self.numbers();
        if let Some(room) = self.room.take() {
            let len = self.table.len;
            let drawn = positions(len, size_for(len), 0).map(|row| numbers.key(row));
            self.sample =
                Sample::of(&numbers.engine(self.table.target), room.collect(drawn.len(), drawn))
                    .keys;
        }
        Sample { keys: self.sample, order: numbers.order }
    }

    /// The scale that the planner has named.
    pub fn scale(&self, tagging: Tagging, range: Survey<i64>) -> Scale {
        let Table { len, .. } = *self.table;
        let numbers = self.numbers();
        let bits = tagging.bits - RowField::among(len).bits;
        match tagging.scale {
            ScaleKind::Linear => Scale::linear(range, bits, || {
                *self.gap.get_or_init(|| find_gap(numbers, len, range))
            }),
            ScaleKind::Logarithmic => Scale::Logarithmic { least: range.bounds.lo, bits },
            ScaleKind::Float => Scale::Float,
            ScaleKind::ByValue(even) => {
                let even = even.widened(numbers.order, MARGIN_SHARE, range.bounds);
                Scale::Spread(Spread::new(numbers.order, range.bounds, even, 1 << bits))
            }
        }
    }

    /// How many neighbours in the sample differ, and yet would tie in their tags.
    fn clashes(&mut self, tagging: Tagging, range: Survey<i64>) -> usize {
        let keys = self.sample().keys;
        let room = &mut Room::<u64, LONG_SAMPLE>::new();
        let tags = room.zeroed(keys.len());
        let engine = &self.numbers().engine(self.table.target);
        self.scale(tagging, range).write(engine, keys, (RowField { bits: 0 }, 0), tags);
        (1..keys.len())
            .filter(|&at| (tags[at - 1] == tags[at]) & (keys[at - 1] != keys[at]))
            .count()
    }

    /// Whether most keys tie with some other one, without the `dropped` low bits of their ranks.
    fn has_ties(&self, worker: &mut Worker, dropped: u32) -> bool {
        let size = (TIE_SAMPLE_ROOTS * self.table.len.isqrt()).next_multiple_of(8);
        let leading_bits = |row: usize| self.numbers().rank(row) as u64 >> dropped;
        let mut drawn = Vec::from_iter(positions(self.table.len, size, 1).map(leading_bits));
        u64::sort(self.table.target, worker, &mut drawn);
        worker.scratch.release();
        drawn.windows(2).filter(|pair| pair[0] == pair[1]).count() >= TIES_MIN
    }
}

/// By a probe in each half. One that rises is enough, as the other may have met the end of a run.
fn trend(column: &Column, len: usize) -> Trend {
    let [[rises, falls], [rises_later, falls_later]] =
        [len / 4, len - len / 4 - PROBED].map(|start| {
            // Numbers are compared without a branch.
            if let (Keys::Numbers(numbers), None) = (&column.keys, column.validity) {
                let ranks: [i64; PROBED] = std::array::from_fn(|at| numbers.rank(start + at));
                let pairs = ranks.iter().zip(&ranks[1..]);
                return pairs.fold([true; 2], |[rises, falls], (a, b)| {
                    [rises & (a <= b), falls & (a >= b)]
                });
            }
            let mut steps = (start + 1..start + PROBED).map(|row| column.compare(row - 1, row));
            match steps.find(|step| step.is_ne()) {
                None => [true, true],
                Some(first) if steps.any(|step| step == first.reverse()) => [false, false],
                Some(first) => [first.is_lt(), first.is_gt()],
            }
        });
    Trend {
        rises: rises | rises_later,
        falls: falls && falls_later && column.compare(0, len - 1).is_gt(),
    }
}

/// Most columns fail at once, on a branch that is easy to predict.
fn has_very_few_keys(numbers: &Numbers, len: usize) -> bool {
    let mut seen = [numbers.key(0); VERY_FEW + 1];
    let mut count = 1;
    positions(len, FEW_KEYS_READ, 0).map(|row| numbers.key(row)).all(|key| {
        let is_new = seen[..VERY_FEW].iter().fold(true, |is_new, &known| is_new & (known != key));
        seen[count] = key;
        count += usize::from(is_new);
        count <= VERY_FEW
    })
}
