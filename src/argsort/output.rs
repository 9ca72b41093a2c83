//! Where the rows go: into a slice of the caller's if that has room, and else into a new vector.

use super::rounds::scale::map;
use super::rounds::tags::RowField;
use super::rounds::ties::Rounds;
use super::rounds::unread::Unread;
use crate::argsort::columns::table::{Column, Table};
use crate::base::worker::Worker;
use crate::kernels::{Arena, Room, Target, zeroed_vec};
use crate::plan::argsort::limits::HEAPLESS_MAX;
use bytemuck::{cast_slice, cast_slice_mut};

pub struct Output<'a, 'b> {
    /// How many rows are wanted: at least one, and at most all. A step may write more.
    pub limit: usize,
    given: &'a mut [u32],
    fresh: Vec<u32>,
    /// Room for 64-bit tags.
    arena: Option<Arena<'b>>,
}

/// The whole argsort, for a step that leaves a smaller table to be ordered.
pub type Argsort = fn(&[Column], usize, Target, &mut Worker, &mut Output);

impl<'a, 'b> Output<'a, 'b> {
    pub fn new(limit: usize, given: &'a mut [u32]) -> Self {
        Self { limit, given, fresh: Vec::new(), arena: None }
    }

    /// For all rows of a table of numbers without nulls. Only steps that can do without the heap then run.
    pub fn without_heap(given: &'a mut [u32], arena: Arena<'b>) -> Self {
        Self { limit: given.len(), given, fresh: Vec::new(), arena: Some(arena) }
    }

    /// For the argsort of some of the rows, which borrows the arena.
    pub fn for_part<'c>(&mut self, limit: usize, given: &'c mut [u32]) -> Output<'c, '_> {
        Output { limit, given, fresh: Vec::new(), arena: self.arena.as_mut().map(Arena::lend) }
    }

    pub fn without_arena(self) -> Output<'a, 'static> {
        Output { limit: self.limit, given: self.given, fresh: self.fresh, arena: None }
    }

    /// Whether a step may abort for want of memory.
    pub fn may_abort(&self) -> bool {
        self.arena.is_none()
    }

    /// Room for `len` rows, in place of any that were written before.
    pub fn take(&mut self, len: usize) -> &mut [u32] {
        self.clear();
        if len <= self.given.len() {
            return &mut self.given[..len];
        }
        self.fresh = zeroed_vec(len);
        &mut self.fresh
    }

    pub fn clear(&mut self) {
        self.fresh = Vec::new();
    }

    /// The wanted rows, once they are written.
    pub fn rows(&mut self) -> &mut [u32] {
        let all: &mut [u32] = if self.fresh.is_empty() { self.given } else { &mut self.fresh };
        &mut all[..self.limit]
    }

    /// If no slice was given.
    pub fn into_vec(mut self) -> Vec<u32> {
        self.fresh.truncate(self.limit);
        self.fresh.shrink_to_fit();
        self.fresh
    }

    /// Writes the wanted rows, as `row` names them for each place.
    pub fn fill(&mut self, worker: &mut Worker, row: impl Fn(u32) -> u32 + Sync) {
        if worker.is_alone() && self.given.is_empty() {
            self.clear();
            return self.fresh.extend((0..self.limit as u32).map(row));
        }
        worker.for_each_part(self.take(self.limit), |part, start| {
            part.iter_mut().zip(start..).for_each(|(slot, at)| *slot = row(at as u32));
        });
    }

    /// Orders all rows of a table by the rounds alone.
    pub fn by_rounds(&mut self, table: &Table, worker: &mut Worker) {
        let rounds = Rounds::over(table);
        let limit = self.limit;
        self.of_tags(worker, table.len, rounds.rows, &mut |worker, tags| {
            number_rows(worker, tags);
            rounds.sort_rows(worker, tags, limit, Unread::from_column(0));
        });
    }

    /// Has `sort` fill and sort `len` 64-bit tags, and keeps the rows of the first.
    pub fn of_tags(
        &mut self,
        worker: &mut Worker,
        len: usize,
        rows: RowField,
        sort: &mut dyn FnMut(&mut Worker, &mut [u64]),
    ) {
        let strip = |worker: &mut Worker, tags: &[u64], slots: &mut [u32]| {
            worker.for_each_part(slots, |part, start| {
                map(&tags[start..], part, |tag, _| (tag & rows.mask()) as u32)
            });
        };
        self.clear();
        if len <= HEAPLESS_MAX || self.limit <= self.given.len() {
            let room = &mut Room::<u64, HEAPLESS_MAX>::new();
            let tags = match self.arena.take() {
                Some(mut arena) => arena.filled(len, 0),
                None => room.zeroed(len),
            };
            sort(worker, tags);
            return strip(worker, tags, self.take(self.limit));
        }
        // The tags live in the result's own allocation, which spares a third of the page faults.
        let words = self.take(2 * len + 1);
        let offset = words.as_ptr().addr() % size_of::<u64>() / size_of::<u32>();
        sort(worker, cast_slice_mut(&mut words[offset..][..2 * len]));
        let words = &mut self.fresh;
        words[0] = rows.row::<u64>(cast_slice(&words[offset..][..2])[0]) as u32;
        // Each wave writes over tags that the waves before it have read.
        let mut done = 1;
        while done < self.limit {
            let end = self.limit.min(2 * done);
            let (front, tags) = words.split_at_mut(offset + 2 * done);
            strip(worker, cast_slice(&tags[..2 * (end - done)]), &mut front[done..end]);
            done = end;
        }
        words.truncate(self.limit);
        words.shrink_to_fit();
    }
}

/// Gives each tag the row of its position.
pub fn number_rows(worker: &mut Worker, tags: &mut [u64]) {
    worker.for_each_part(tags, |part, start| {
        part.iter_mut().zip(start..).for_each(|(tag, row)| *tag = row as u64);
    });
}
