//! The first round of one column of numbers. It writes its tags in one pass, on a scale that suits the keys, and in 32
//! bits where those will do.

use super::scale::Scale;
use super::settle::settle;
use super::tags::{RowField, Tag};
use super::ties::Rounds;
use super::unread::Unread;
use crate::argsort::columns::plain::Plain;
use crate::argsort::columns::table::Table;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Order, Room, Survey, Target};
use crate::plan::argsort::limits::HEAPLESS_MAX;
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;

pub struct FirstRound<'a, L: Dispatch> {
    pub plain: &'a Plain<'a, L>,
    pub range: Survey<L>,
    pub scale: Scale<L>,
}

impl<L: Dispatch> FirstRound<'_, L> {
    /// The tags live where the rows are to be.
    pub fn in_32_bits(&self, worker: &mut Worker, tags: &mut [u32]) {
        let rows = RowField::among(tags.len());
        self.write(worker, tags);
        u32::sort(self.plain.engine.target, worker, tags);
        if !self.scale.is_exact(self.range, rows) {
            mend(self.plain, rows, worker, tags);
        }
        worker.for_each_part(tags, |part, _| rows.strip(part));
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

fn sort_as_floats(target: Target, worker: &mut Worker, tags: &mut [u64]) {
    i64::sort_with(&Engine::new(target, Order::FLOAT), worker, cast_slice_mut(tags));
    // A negative float holds its row inverted.
    let unsigned = |tag: u64| Order::UNSIGNED.key(Order::FLOAT.rank(tag as i64)) as u64;
    worker.for_each_part(tags, |part, _| part.iter_mut().for_each(|tag| *tag = unsigned(*tag)));
}

/// Orders each group of sorted tags. Only their `rows` then mean anything.
pub fn mend<L: Dispatch>(plain: &Plain<L>, rows: RowField, worker: &mut Worker, tags: &mut [u32]) {
    let Plain { engine: Engine { order, .. }, keys } = *plain;
    if !settle(rows, tags, move |row| order.rank(keys[row])) {
        // The last of several chunks may be shorter, but its tags have as many bits for their rows.
        plain.with_table(|table| {
            mend_by_rounds(&Table { len: 1 << rows.bits, ..*table }, worker, tags)
        });
    }
}

#[inline(never)]
fn mend_by_rounds(table: &Table, worker: &mut Worker, tags: &mut [u32]) {
    let room = &mut Room::<u64, HEAPLESS_MAX>::new();
    let wide = room.zeroed(tags.len());
    wide.iter_mut().zip(&*tags).for_each(|(wide, &tag)| *wide = tag.into());
    Rounds::over(table).break_unsettled_ties(worker, wide, Unread::STARTED);
    tags.iter_mut().zip(&*wide).for_each(|(tag, &wide)| *tag = wide as u32);
}
