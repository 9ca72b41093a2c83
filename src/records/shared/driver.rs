//! The sort of records on a pool: all threads distribute them, and each bucket then goes to one.

use super::distribute::{Request, distribute};
use super::lent::Shared;
use crate::base::worker::{SHARED_MIN, Worker};
use crate::kernels::{Target, try_vec};
use crate::records::driver::{Stability, sort_from, sort_if_ordered};
use crate::records::map::FANOUT_MAX;

/// What is promised for each thread, less some room for the lists of tasks. The lists of blocks fit the promised 1%.
const THREAD_BYTES: usize = 1920 << 10;
/// A bucket is *long* if it has this many times its share, and half of a thread's. It then takes all threads too,
const LONG_SHARES: usize = 4;
/// down to this level. Keys that tie for so many words, or mislead so many samples, are left to the sort of one thread.
const LEVELS_MAX: u64 = 4;

#[inline(never)]
pub fn sort(mut records: Shared, target: Target, stability: Stability) {
    Worker::in_pool(records.len(), |worker| {
        let (size, words) = records.alone(|records| (records.extent().size(), records.words()));
        let piece = Piece { records: records.part(0..records.len()), word: 0 };
        let driver = Driver { target, stability, words, size };
        driver.sort_whole(worker, piece);
    });
}

/// Records that agree in all words before `word`.
struct Piece<'a> {
    records: Shared<'a>,
    word: usize,
}

#[derive(Clone, Copy)]
struct Driver {
    target: Target,
    stability: Stability,
    words: usize,
    /// The bytes of a record.
    size: usize,
}

impl Driver {
    fn sort_whole(self, worker: &mut Worker, mut piece: Piece) {
        if worker.is_alone() || self.size == 0 || self.words == 0 {
            self.sort_alone(&mut piece);
        } else if !piece.records.alone(|mut records| sort_if_ordered(&mut records, self.target)) {
            self.sort(worker, &mut piece, 0);
        }
    }

    fn sort(self, worker: &mut Worker, piece: &mut Piece, level: u64) {
        if level == LEVELS_MAX || self.sort_buckets(worker, piece, level).is_none() {
            self.sort_alone(piece);
        }
    }

    fn sort_alone(self, piece: &mut Piece) {
        piece.records.alone(|records| sort_from(records, piece.word, self.target, self.stability));
    }

    /// Returns nothing, with nothing moved, if there is no memory.
    fn sort_buckets(
        self,
        worker: &mut Worker,
        Piece { records, word }: &mut Piece,
        level: u64,
    ) -> Option<()> {
        let len = records.len();
        let mut lens = try_vec(FANOUT_MAX)?;
        let mut buckets = try_vec(FANOUT_MAX)?;
        let bytes_max = THREAD_BYTES * worker.threads() + len * self.size / 100;
        let request = Request {
            target: self.target,
            word: *word,
            seed: level,
            stability: self.stability,
            bytes_max,
        };
        distribute(records.part(0..len), worker, request, &mut |rows, has_one_word| {
            lens.push((rows.len(), *word + usize::from(has_one_word)));
        })?;

        let long_min =
            (LONG_SHARES * len / lens.len()).max(len / (2 * worker.threads())).max(SHARED_MIN);
        let mut rest = records.part(0..len);
        for (len, word) in lens {
            let mut bucket = Piece { records: rest.split_off(len), word };
            if word < self.words && len >= long_min {
                // One at a time, as each takes the memory of all threads.
                self.sort(worker, &mut bucket, level + 1);
            } else if word < self.words {
                buckets.push(bucket);
            }
        }
        worker.for_each_task(&mut buckets, |_, bucket| self.sort_alone(bucket));
        Some(())
    }
}
