//! Who does the work: the calling thread, or a pool. Operations that are built from sorts, merges
//! and plain passes are written once, over this trait.

use crate::engine::Engine;
use crate::kernels::{Scratch, Survey};
use crate::merge;
use crate::width::Width;

pub trait Threads: Copy + Send + Sync {
    fn count(self) -> usize;
    /// The most values that one job of a plain pass takes.
    fn job_len<T>(self) -> usize;
    fn join<A: Send, B: Send>(
        self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B);
    /// The length of the longest prefix that is in order.
    fn run_len<L: Width>(self, engine: &Engine<L>, keys: &[L]) -> usize;
    fn sort<L: Width>(self, engine: &Engine<L>, keys: &mut [L]);
    fn merge<L: Width>(self, engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L]);
    fn merge_in_place<L: Width>(self, engine: &Engine<L>, keys: &mut [L], mid: usize);
    fn rotate_left<T: Send>(self, values: &mut [T], by: usize);

    /// Calls `job` with each part of `values` and its position, counted from `start`.
    fn for_each_part<T: Send>(
        self,
        values: &mut [T],
        start: usize,
        job: &(impl Fn(&mut [T], usize) + Sync),
    ) {
        if values.len() <= self.job_len::<T>() {
            return job(values, start);
        }
        let (left, right) = values.split_at_mut(values.len() / 2);
        let middle = start + left.len();
        self.join(
            || self.for_each_part(left, start, job),
            || self.for_each_part(right, middle, job),
        );
    }

    /// Calls `job` with each of a few long tasks.
    fn for_each_task<T: Send>(self, tasks: &mut [T], job: &(impl Fn(&mut T) + Sync)) {
        if tasks.len() <= 1 {
            return tasks.iter_mut().for_each(job);
        }
        let (left, right) = tasks.split_at_mut(tasks.len() / 2);
        self.join(|| self.for_each_task(left, job), || self.for_each_task(right, job));
    }

    /// Joins what `survey` says of each part of `values`, which must not be empty.
    fn survey_by<T: Sync, L: Width>(
        self,
        values: &[T],
        survey: &(impl Fn(&[T]) -> Survey<L> + Sync),
    ) -> Survey<L> {
        if values.len() <= self.job_len::<T>() {
            return survey(values);
        }
        let (left, right) = values.split_at(values.len() / 2);
        let (left, right) =
            self.join(|| self.survey_by(left, survey), || self.survey_by(right, survey));
        left.join(right)
    }

    fn survey<L: Width>(self, engine: &Engine<L>, keys: &[L]) -> Survey<L> {
        self.survey_by(keys, &|part| engine.survey(part))
    }
}

/// The calling thread alone.
#[derive(Clone, Copy)]
pub struct Caller;

impl Threads for Caller {
    fn count(self) -> usize {
        1
    }
    fn job_len<T>(self) -> usize {
        usize::MAX
    }
    fn join<A: Send, B: Send>(
        self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        (a(), b())
    }
    fn run_len<L: Width>(self, engine: &Engine<L>, keys: &[L]) -> usize {
        engine.run_len(keys)
    }
    #[inline]
    fn sort<L: Width>(self, engine: &Engine<L>, keys: &mut [L]) {
        L::sort(engine.target, engine.order, keys);
    }
    fn merge<L: Width>(self, engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L]) {
        merge::merge(engine, a, b, out);
    }
    fn merge_in_place<L: Width>(self, engine: &Engine<L>, keys: &mut [L], mid: usize) {
        merge::merge_in_place(engine, keys, mid, &mut Scratch::new());
    }
    fn rotate_left<T: Send>(self, values: &mut [T], by: usize) {
        values.rotate_left(by);
    }
}
