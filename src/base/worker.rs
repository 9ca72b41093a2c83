//! Who does the work: the calling thread alone, or the threads of a rayon pool.
//!
//! Every operation is written once, over a [`Worker`]. A long pass asks it how many values make a
//! job, and a worker that is alone answers "all of them".

use super::meter::Join;
use crate::kernels::Scratch;
use std::ops::Range;

/// A length from which work is shared out. Unit tests and the fuzzer shrink it, so that short inputs reach every
/// parallel path.
pub const fn cutoff(len: usize) -> usize {
    if cfg!(any(test, lanesort_fuzz)) { len / 64 } else { len }
}

/// Sorting this many keys takes some tens of microseconds: about twice the cost of waking a pool.
pub const SHARED_MIN: usize = cutoff(16_384);
/// A plain pass over fewer bytes than this ends before another thread has woken up.
pub const PASS_MIN_BYTES: usize = cutoff(256 << 10);

pub struct Worker {
    pub scratch: Scratch,
    threads: usize,
    /// Runs two jobs. As a pointer, it keeps rayon out of programs that never ask for a pool.
    run_both: Join,
}

impl Worker {
    #[inline]
    pub fn alone() -> Self {
        Self { scratch: Scratch::new(), threads: 1, run_both: |a, b| (a(), b()).0 }
    }

    /// For a sort within a step that has taken the scratch.
    pub fn without_scratch() -> Self {
        Self { scratch: Scratch::with_limit(0), ..Self::alone() }
    }

    /// The current rayon pool, if `len` values are worth it. Short slices do not even start it.
    #[cfg(feature = "rayon")]
    pub fn pool(len: usize) -> Self {
        let threads = if len < SHARED_MIN { 1 } else { rayon::current_num_threads() };
        Self { threads, run_both: super::meter::join, ..Self::alone() }
    }

    /// Runs `work` with [`Worker::pool`]. Entering the pool once spares each pass the hand-over from
    /// an outside thread.
    #[cfg(feature = "rayon")]
    pub fn in_pool<R: Send>(len: usize, work: impl FnOnce(&mut Self) -> R + Send) -> R {
        let mut worker = Self::pool(len);
        if worker.is_alone() { work(&mut worker) } else { rayon::scope(|_| work(&mut worker)) }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn is_alone(&self) -> bool {
        self.threads == 1
    }

    /// Runs `work` as if there were no other thread.
    pub fn on_one_thread(&mut self, work: impl FnOnce(&mut Self)) {
        let threads = std::mem::replace(&mut self.threads, 1);
        work(self);
        self.threads = threads;
    }

    /// The most values that one job of a plain pass takes.
    pub fn job_len<T>(&self) -> usize {
        if self.is_alone() { usize::MAX } else { (PASS_MIN_BYTES / size_of::<T>().max(1)).max(1) }
    }

    /// Runs two jobs, side by side if there are threads for it.
    ///
    /// A thread that waits for the other job runs further ones meanwhile, each with a scratch of its
    /// own. So the scratch is freed first, and no thread ever holds two. As this borrows the worker,
    /// the compiler checks that nothing in the scratch is still in use.
    pub fn join<A: Send, B: Send>(
        &mut self,
        a: impl FnOnce(&mut Self) -> A + Send,
        b: impl FnOnce(&mut Self) -> B + Send,
    ) -> (A, B) {
        let mut a = Some(a);
        let mut b = Some(b);
        let mut of_a = None;
        let mut of_b = None;
        self.join_erased(&mut |worker| of_a = a.take().map(|job| job(worker)), &mut |worker| {
            of_b = b.take().map(|job| job(worker))
        });
        of_a.zip(of_b).expect("both jobs have run")
    }

    /// [`join`](Self::join) if the jobs are long enough to share out, and else one after the other.
    pub fn join_if(
        &mut self,
        are_long: bool,
        a: impl FnOnce(&mut Self) + Send,
        b: impl FnOnce(&mut Self) + Send,
    ) {
        if are_long {
            self.join(a, b);
        } else {
            a(self);
            b(self);
        }
    }

    fn join_erased(
        &mut self,
        a: &mut (dyn FnMut(&mut Self) + Send),
        b: &mut (dyn FnMut(&mut Self) + Send),
    ) {
        if self.is_alone() {
            a(self);
            return b(self);
        }
        let [mut for_a, mut for_b] =
            [(); 2].map(|()| Self { scratch: self.scratch.release(), ..*self });
        let run = |job: &mut dyn FnMut(&mut Self), worker: &mut Self| {
            job(worker);
            worker.scratch.release();
        };
        (self.run_both)(&mut || run(a, &mut for_a), &mut || run(b, &mut for_b));
    }

    /// Calls `job` with each part of `values`, and with the position where that part starts.
    pub fn for_each_part<T: Send>(
        &mut self,
        values: &mut [T],
        job: impl Fn(&mut [T], usize) + Sync,
    ) {
        self.divide(values, 0, self.job_len::<T>(), &|_, part, start| job(part, start));
    }

    /// Calls `job` with each of a few long tasks.
    pub fn for_each_task<T: Send>(
        &mut self,
        tasks: &mut [T],
        job: impl Fn(&mut Self, &mut T) + Sync,
    ) {
        self.divide(tasks, 0, 1, &|worker, part, _| {
            part.iter_mut().for_each(|task| job(worker, task))
        });
    }

    fn divide<T: Send>(
        &mut self,
        values: &mut [T],
        start: usize,
        job_len: usize,
        job: &(dyn Fn(&mut Self, &mut [T], usize) + Sync),
    ) {
        if values.len() <= job_len {
            return job(self, values, start);
        }
        let (left, right) = values.split_at_mut(values.len() / 2);
        let middle = start + left.len();
        self.join(
            |worker| worker.divide(left, start, job_len, job),
            |worker| worker.divide(right, middle, job_len, job),
        );
    }

    /// Combines, in order, what `job` says of each part of `values`, given where that part starts.
    pub fn reduce<T: Sync, R: Send>(
        &mut self,
        values: &[T],
        start: usize,
        job: &(impl Fn(&[T], usize) -> R + Sync),
        combine: fn(R, R) -> R,
    ) -> R {
        let of_part = |part: Range<usize>| job(&values[part.clone()], start + part.start);
        self.reduce_range::<T, R>(0..values.len(), &of_part, combine)
    }

    /// The same for each part of a range of positions, whose values are like `T`.
    pub fn reduce_range<T, R: Send>(
        &mut self,
        range: Range<usize>,
        job: &(dyn Fn(Range<usize>) -> R + Sync),
        combine: fn(R, R) -> R,
    ) -> R {
        if range.len() <= self.job_len::<T>() {
            return job(range);
        }
        let middle = range.start + range.len() / 2;
        let (left, right) = self.join(
            |worker| worker.reduce_range::<T, R>(range.start..middle, job, combine),
            |worker| worker.reduce_range::<T, R>(middle..range.end, job, combine),
        );
        combine(left, right)
    }
}
