//! The first round of one column of numbers. It writes its tags in one pass, on a scale that suits the keys, and in 32
//! bits where those will do.

use super::scale::Scale;
use super::settle::settle_plain;
use super::tags::{RowField, Tag};
use super::ties::Rounds;
use super::unread::Unread;
use crate::argsort::columns::plain::Plain;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Order, Survey, Target};
use crate::plan::argsort::limits::{SAMPLE_MIN, SHORT_ROWS};
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;

/// So many rows show clashes that are frequent enough to matter in a short column.
const FIRST_ROWS: usize = 32;
const _: () = assert!(FIRST_ROWS + 2 <= SHORT_ROWS);

pub struct FirstRound<'a, L: Dispatch> {
    pub plain: &'a Plain<'a, L>,
    pub range: &'a Survey<L>,
    pub scale: Scale<L>,
}

impl<L: Dispatch> FirstRound<'_, L> {
    /// The tags live where the rows are to be. Returns false if too many tie, for which 64-bit tags are the quickest cure.
    pub fn in_32_bits(&self, worker: &mut Worker, tags: &mut [u32]) -> bool {
        let rows = RowField::among(tags.len());
        let is_exact = self.scale.is_exact(self.range, rows);
        self.write(worker, tags);
        if !is_exact && tags.len() < SAMPLE_MIN && self.do_first_rows_clash(rows, tags) {
            return false;
        }
        u32::sort(self.plain.engine.target, worker, tags);
        // The planner gives shorter keys such tags only if they fit, so the build is spared their settling.
        let is_sorted = is_exact || const { L::BITS >= 32 } && settle_plain(self.plain, rows, tags);
        worker.for_each_part(tags, |part, _| rows.strip(part));
        is_sorted
    }

    /// Whether one of the first keys differs from one of the next two, and yet their tags tie. That stands in for a sample.
    fn do_first_rows_clash(&self, rows: RowField, tags: &[u32]) -> bool {
        let tags = &tags[..FIRST_ROWS + 2];
        let keys = &self.plain.keys[..FIRST_ROWS + 2];
        let ties = |row: usize, later: usize| rows.ties(tags[row], tags[later]);
        // Most columns have no ties at all, which the tags alone tell sooner.
        any_first_pair(ties)
            && any_first_pair(|row, later| ties(row, later) & (keys[row] != keys[later]))
    }

    /// Leaves the tags in the order of their rows.
    pub fn in_64_bits(&self, worker: &mut Worker, tags: &mut [u64]) {
        self.write(worker, tags);
        match self.scale {
            Scale::Float => sort_as_floats(self.plain.engine.target, worker, tags),
            _ => u64::sort(self.plain.engine.target, worker, tags),
        }
        if !self.scale.is_exact(self.range, RowField::among(tags.len())) {
            self.plain
                .with_table(|table| Rounds::over(table).break_ties(worker, tags, Unread::STARTED));
        }
    }

    fn write<T: Tag>(&self, worker: &mut Worker, tags: &mut [T]) {
        let Plain { engine, keys } = self.plain;
        let rows = RowField::among(tags.len());
        worker.for_each_part(tags, |part, start| {
            self.scale.write(engine, &keys[start..][..part.len()], (rows, start), part);
        });
    }
}

#[inline(always)]
fn any_first_pair(holds: impl Fn(usize, usize) -> bool) -> bool {
    let pairs = |row: usize| u32::from(holds(row, row + 1)) + u32::from(holds(row, row + 2));
    (0..FIRST_ROWS).map(pairs).sum::<u32>() > 0
}

fn sort_as_floats(target: Target, worker: &mut Worker, tags: &mut [u64]) {
    i64::sort_with(&Engine::new(target, Order::FLOAT), worker, cast_slice_mut(tags));
    // A negative float holds its row inverted.
    let unsigned = |tag: u64| Order::UNSIGNED.key(Order::FLOAT.rank(tag as i64)) as u64;
    worker.for_each_part(tags, |part, _| part.iter_mut().for_each(|tag| *tag = unsigned(*tag)));
}
