//! The first round of one column of numbers. It writes its tags in one pass, on a scale that suits the keys, and in 32
//! bits where those will do.

use super::scale::Scale;
use super::settle::settle;
use super::tags::{RowField, Tag};
use super::ties::Rounds;
use super::unread::Unread;
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::Table;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Room, Survey};
use crate::plan::argsort::limits::HEAPLESS_MAX;
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;

pub struct FirstRound<'a> {
    pub table: &'a Table<'a>,
    /// The table's only column, and its range.
    pub numbers: &'a Numbers<'a>,
    pub range: Survey<i64>,
    pub scale: Scale,
}

impl FirstRound<'_> {
    /// The tags live where the rows are to be.
    pub fn in_32_bits(&self, worker: &mut Worker, tags: &mut [u32]) {
        let rows = RowField::among(tags.len());
        self.write(worker, tags);
        u32::sort(self.table.target, worker, tags);
        if !self.scale.is_exact(self.range, rows) {
            mend(self.table, worker, tags);
        }
        worker.for_each_part(tags, |part, _| rows.strip(part));
    }

    /// Leaves the tags in the order of their rows.
    pub fn in_64_bits(&self, worker: &mut Worker, tags: &mut [u64]) {
        let rounds = Rounds::over(self.table);
        self.write(worker, tags);
        if let Scale::Float = self.scale {
            i64::sort_with(
                &Engine::new(self.table.target, Order::FLOAT),
                worker,
                cast_slice_mut(tags),
            );
            // A negative float holds its row inverted.
            let unsigned = |tag: u64| Order::UNSIGNED.key(Order::FLOAT.rank(tag as i64)) as u64;
            worker.for_each_part(tags, |part, _| {
                part.iter_mut().for_each(|tag| *tag = unsigned(*tag))
            });
        } else {
            u64::sort(self.table.target, worker, tags);
        }
        if !self.scale.is_exact(self.range, rounds.rows) {
            rounds.break_ties(worker, tags, Unread::STARTED);
        }
    }

    fn write<T: Tag>(&self, worker: &mut Worker, tags: &mut [T]) {
        let rows = RowField::among(tags.len());
        let engine = &self.numbers.engine(self.table.target);
        worker.for_each_part(tags, |part, start| {
            self.numbers.for_each_chunk(start..start + part.len(), &mut |first, keys| {
                self.scale.write(engine, keys, (rows, first), &mut part[first - start..]);
            });
        });
    }
}

/// Orders each group of the sorted tags of a table of numbers. Only their rows then mean anything.
pub fn mend(table: &Table, worker: &mut Worker, tags: &mut [u32]) {
    let rounds = Rounds::over(table);
    if table.as_numbers().is_some_and(|numbers| settle(numbers, rounds.rows, tags)) {
        return;
    }
    let room = &mut Room::<u64, HEAPLESS_MAX>::new();
    let wide = room.zeroed(tags.len());
    wide.iter_mut().zip(&*tags).for_each(|(wide, &tag)| *wide = tag.into());
    rounds.break_unsettled_ties(worker, wide, Unread::STARTED);
    tags.iter_mut().zip(&*wide).for_each(|(tag, &wide)| *tag = wide as u32);
}
