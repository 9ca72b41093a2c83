//! The bodies that `Sorter` and `ParSorter` share. The worker that they are given decides how many threads run them.

use super::key::Key;
use super::sort_key::rank;
use super::sorter::Sorter;
use crate::argsort::driver;
use crate::argsort::rounds::short;
use crate::base::worker::Worker;
use crate::kernels::{Lane, Room};
use crate::merge::{many, with_nans};
use crate::passes::{merge, nans};
use crate::plan::argsort::limits::{FEW_ROWS, INSERTED_MAX, SHORT_ROWS};
use crate::segments;
use crate::select;
use bytemuck::{cast_slice, cast_slice_mut};
use std::ops::Range;

impl Sorter {
    /// So few numbers are ordered in less than half the time if they skip the table and the planner.
    #[inline]
    pub(super) fn order_short<K: Key>(&self, keys: &[K], rows: &mut [u32]) {
        let ranks = keys.iter().map(|&key| rank(self.direction(), key));
        if const { size_of::<K>() > size_of::<i64>() } {
            let room = &mut Room::<i128, SHORT_ROWS>::new();
            let ranks = room.collect(keys.len(), ranks.map(Lane::resize));
            return short::write_order_of_wide(self.target(), ranks, rows);
        }
        let room = &mut Room::<i64, SHORT_ROWS>::new();
        short::write_order(self.target(), room.collect(keys.len(), ranks.map(Lane::resize)), rows);
    }

    #[inline]
    pub(crate) fn first_rows_on<K: Key>(
        &self,
        worker: &mut Worker,
        keys: &[K],
        limit: usize,
    ) -> Vec<u32> {
        if limit == 1 && (1..=SHORT_ROWS).contains(&keys.len()) {
            let ranks = keys.iter().map(|&key| rank(self.direction(), key)).zip(0..);
            return ranks.min_by_key(|&(rank, _)| rank).map_or(Vec::new(), |(_, row)| vec![row]);
        } else if keys.len() > SHORT_ROWS || limit <= INSERTED_MAX && keys.len() > FEW_ROWS {
            return driver::first_rows(
                &[self.column(keys)],
                keys.len(),
                self.target(),
                worker,
                limit,
            );
        }
        let rows = &mut [0; SHORT_ROWS][..keys.len()];
        self.order_short(keys, rows);
        rows[..limit.min(keys.len())].to_vec()
    }

    pub(crate) fn sort_chunks_on<K: Key>(&self, worker: &mut Worker, keys: &mut [K], len: usize) {
        let engine = &self.engine::<K>();
        let nans = self.nan_rule::<K>();
        segments::sort_chunks(engine, nans, worker, cast_slice_mut(keys), len);
    }

    pub(crate) fn sort_segments_on<K: Key>(
        &self,
        worker: &mut Worker,
        keys: &mut [K],
        offsets: &[usize],
    ) {
        let engine = &self.engine::<K>();
        let nans = self.nan_rule::<K>();
        segments::sort_segments(engine, nans, worker, cast_slice_mut(keys), offsets);
    }

    pub(crate) fn select_nth_on<K: Key>(&self, worker: &mut Worker, keys: &mut [K], n: usize) -> K {
        let rest = self.set_nans_aside(worker, keys);
        if rest.contains(&n) {
            let nth = n - rest.start;
            let numbers = cast_slice_mut(&mut keys[rest]);
            select::select(&self.engine::<K>(), worker, numbers, nth);
        }
        keys[n]
    }

    pub(crate) fn merge_many_on<K: Key>(&self, worker: &mut Worker, runs: &[&[K]], out: &mut [K]) {
        let engine = &self.engine::<K>();
        let runs = runs.iter().map(|run| cast_slice(run)).collect();
        match self.nan_rule::<K>() {
            Some(rule) => with_nans::merge_many(rule, worker, engine, runs, cast_slice_mut(out)),
            None => many::merge_many(engine, worker, runs, cast_slice_mut(out)),
        }
    }

    pub(super) fn set_nans_aside<K: Key>(
        &self,
        worker: &mut Worker,
        keys: &mut [K],
    ) -> Range<usize> {
        match self.nan_rule::<K>() {
            Some(rule) => nans::set_aside(rule, &self.engine::<K>(), worker, cast_slice_mut(keys)),
            None => 0..keys.len(),
        }
    }

    #[track_caller]
    pub(crate) fn merge_on<K: Key>(&self, worker: &mut Worker, a: &[K], b: &[K], out: &mut [K]) {
        assert!(
            a.len() + b.len() == out.len(),
            "cannot merge {} and {} keys into an output of {}",
            a.len(),
            b.len(),
            out.len()
        );
        let engine = self.engine::<K>();
        let a = cast_slice(a);
        let b = cast_slice(b);
        let out = cast_slice_mut(out);
        match self.nan_rule::<K>() {
            Some(rule) => with_nans::merge(rule, worker, &engine, a, b, out),
            None => merge::merge(&engine, worker, a, b, out),
        }
    }

    #[track_caller]
    pub(crate) fn merge_in_place_on<K: Key>(
        &self,
        worker: &mut Worker,
        keys: &mut [K],
        mid: usize,
    ) {
        assert!(mid <= keys.len(), "mid {mid} is out of range for {} keys", keys.len());
        let engine = self.engine::<K>();
        let keys = cast_slice_mut(keys);
        match self.nan_rule::<K>() {
            Some(rule) => with_nans::merge_in_place(rule, worker, &engine, keys, mid),
            None => merge::merge_in_place(&engine, worker, keys, mid),
        }
    }
}
