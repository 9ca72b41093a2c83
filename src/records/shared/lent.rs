//! Records that may be cut into parts, and lent to other threads.

use crate::base::worker::Worker;
use crate::records::erased::{Records, Slice};
use std::ops::Range;
use std::slice;

/// Makes the records of two slices, on whichever thread has them.
type Open<'a> = &'a (dyn Fn(Slice, Slice, &mut dyn FnMut(Records)) + Sync);

pub struct Shared<'a> {
    pub(super) slices: [Slice<'a>; 2],
    open: Open<'a>,
}

// SAFETY: it stands for two `&mut` slices, whose values `with_shared` requires to be `Send`, and for a function that is `Sync`.
unsafe impl Send for Shared<'_> {}

/// Calls `work` with `keyed` and the `others` that move in step. `open` has to make the records of any parts of those two.
#[inline(always)]
pub fn with_shared<T: Send, V: Send, R>(
    keyed: &mut [T],
    others: &mut [V],
    open: impl Fn(&mut [T], Slice, &mut dyn FnMut(Records)) + Sync,
    work: impl FnOnce(Shared) -> R,
) -> R {
    assert!(keyed.len() == others.len());
    let open: Open = &|keyed, others, work| {
        // SAFETY: only `Shared::alone` calls this, with a part of the slice of `T` that it has to itself meanwhile.
        open(unsafe { slice::from_raw_parts_mut(keyed.start.cast(), keyed.len) }, others, work)
    };
    work(Shared { slices: [Slice::of(keyed), Slice::of(others)], open })
}

impl Shared<'_> {
    pub fn len(&self) -> usize {
        self.slices[0].len
    }

    pub fn part(&mut self, rows: Range<usize>) -> Shared<'_> {
        Shared {
            slices: self.slices.each_mut().map(|slice| slice.part(rows.clone())),
            open: self.open,
        }
    }

    /// Cuts off the first `len` records.
    pub fn split_off(&mut self, len: usize) -> Self {
        Self { slices: self.slices.each_mut().map(|slice| slice.split_off(len)), open: self.open }
    }

    /// Calls `work` with these records, for this thread alone.
    pub fn alone<R>(&mut self, work: impl FnOnce(Records) -> R) -> R {
        let bytes_of =
            |slice: &Slice| (slice.size > 0).then_some((slice.start, slice.size, slice.len));
        let Shared { slices: [keyed, others], open } = self.part(0..self.len());
        let lent = [bytes_of(&keyed), bytes_of(&others)];
        let mut work = Some(work);
        let mut result = None;
        open(keyed, others, &mut |records| {
            assert!(records.slices.each_ref().map(bytes_of) == lent, "these are other records");
            result = work.take().map(|work| work(records));
        });
        result.expect("the records are opened once")
    }
}

/// The key of each value. The threads also share the cost of its fresh pages.
pub fn keys_of<T: Send, K: Copy + Send>(
    worker: &mut Worker,
    values: &mut [T],
    key: impl Fn(&T) -> K + Sync,
) -> Vec<K> {
    let len = values.len();
    let job_len = worker.job_len::<T>();
    let mut keys = Vec::with_capacity(len);
    let parts = values.chunks_mut(job_len).zip(keys.spare_capacity_mut().chunks_mut(job_len));
    worker.for_each_task(&mut Vec::from_iter(parts), |_, (values, room)| {
        room.iter_mut().zip(&**values).for_each(|(place, value)| _ = place.write(key(value)));
    });
    // SAFETY: the parts cover all values, and each has written their keys to the same places of the vector.
    unsafe { keys.set_len(len) };
    keys
}
