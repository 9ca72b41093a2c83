//! The parallel sort: the serial sort's decisions, with every long pass shared out.

use super::{Pool, SHARED_MIN, count, merge, moves, partition, scan};
use crate::engine::Engine;
use crate::kernels::{MAX_FANOUT, Order, Scratch, Spread};
use crate::scalar;
use crate::sort::piece::Piece;
use crate::sort::plan::{self, Step};
use crate::sort::presorted::{self, Worker};
use crate::sort::{Serial, apply_split, sample, sort_buckets, sort_piece};
use crate::threads::Threads;
use crate::width::Width;

/// Jobs for each thread once the buckets are known, so that one that falls behind can be relieved.
const JOBS_PER_THREAD: usize = 16;

pub fn sort<L: Width>(engine: &Engine<L>, keys: &mut [L]) {
    if !super::pays(keys.len()) {
        return L::sort(engine.target, engine.order, keys);
    }
    // Entering the pool once spares each later pass the hand-over from an outside thread.
    rayon::scope(|_| presorted::sort(&mut Shared::new(engine, keys.len()), keys));
}

#[derive(Clone, Copy)]
struct Shared<'a, L: Width> {
    engine: &'a Engine<L>,
    /// One thread's share of the keys.
    share: usize,
}

impl<L: Width> Worker<L> for Shared<'_, L> {
    fn engine(&self) -> &Engine<L> {
        self.engine
    }
    fn run_len(&self, keys: &[L], order: Order<L>) -> usize {
        scan::run_len(&self.engine.with_order(order), keys)
    }
    fn reverse(&self, keys: &mut [L]) {
        moves::reverse(keys);
    }
    fn merge(&mut self, keys: &mut [L], mid: usize) {
        merge::merge_in_place(self.engine, keys, mid);
    }
    fn sort_nearly_sorted(&mut self, keys: &mut [L]) {
        if self.workers(keys.len()) <= 1 {
            return self.serially(|worker| worker.sort_nearly_sorted(keys));
        }
        let (mid, this) = (keys.len() / 2, *self);
        let (left, right) = keys.split_at_mut(mid);
        rayon::join(|| { this }.sort_nearly_sorted(left), || { this }.sort_nearly_sorted(right));
        self.merge(keys, mid);
    }
    fn sort_unordered(&mut self, keys: &mut [L]) {
        Self::new(self.engine, keys.len()).sort_piece(keys, Piece::whole(keys.len()));
    }
}

impl<'a, L: Width> Shared<'a, L> {
    fn new(engine: &'a Engine<L>, len: usize) -> Self {
        Self { engine, share: len.div_ceil(rayon::current_num_threads()).max(SHARED_MIN / 2) }
    }

    /// The threads that `len` keys are entitled to. A little over a share is still one: pivots are
    /// not exact.
    fn workers(self, len: usize) -> usize {
        (len + self.share * 3 / 4) / self.share
    }

    /// Out of line, so that the serial sort's frames are not part of those that wait in a join.
    #[inline(never)]
    fn serially(self, work: impl FnOnce(&mut Serial<L>)) {
        work(&mut Serial { engine: self.engine, scratch: &mut Scratch::new() });
    }

    fn sort_piece(self, keys: &mut [L], mut piece: Piece<L>) {
        let (engine, workers) = (self.engine, self.workers(keys.len()));
        let survey = |keys: &[L]| Pool.survey(engine, keys);
        let split = loop {
            let step = match keys.len() < SHARED_MIN / 2 {
                true => Step::Network,
                false => plan::choose(engine, keys, &mut piece, &Scratch::new(), &survey),
            };
            let sorted = match step {
                Step::Done => return,
                Step::Split(split) => break split,
                Step::Pdqsort => {
                    return scalar::par_pdqsort_by_key(keys, |&key| engine.order.rank(key));
                }
                Step::Distribute(spread) if workers <= 1 => self.distribute(keys, &spread, piece),
                _ if workers <= 1 => {
                    return self.serially(|worker| sort_piece(engine, keys, piece, worker.scratch));
                }
                Step::Count(survey) if count::sort(engine, keys, survey, workers) => return,
                // The other steps run on one thread, so they wait until there is a piece for each.
                _ => {
                    break sample::with(engine, keys, piece.seed, |sample| {
                        sample.split(piece.bounds)
                    });
                }
            };
            if sorted {
                return;
            }
            piece.note_failure(&step);
        };
        let partition = |keys: &mut [L], pivot: L| {
            partition::partition(keys, workers, |block| engine.partition(block, pivot))
        };
        let [short, long] = apply_split(keys, piece, split, partition);
        rayon::join(|| self.sort_piece(long.0, long.1), || self.sort_piece(short.0, short.1));
    }

    /// One thread distributes, and any may then sort the buckets.
    fn distribute(self, keys: &mut [L], spread: &Spread<L>, piece: Piece<L>) -> bool {
        // The table outlives joins, so it is not on the stack, and comes out of the scratch's limit.
        let mut starts = Vec::new();
        if starts.try_reserve_exact(spread.buckets() + 1).is_err() {
            return false;
        }
        starts.resize(spread.buckets() + 1, 0);
        let distributed =
            self.engine.kernels.distribute(keys, spread, &mut Scratch::new(), &mut starts);
        const { assert!(Scratch::LIMIT + 2 * MAX_FANOUT * size_of::<usize>() <= 1 << 20) };
        if distributed {
            self.sort_buckets(keys, &starts, 0, &|bucket, len| {
                piece.bucket(spread, bucket, len, starts[starts.len() - 1])
            });
        }
        distributed
    }

    /// Sorts the buckets between `starts`, the first of which has the number `first`.
    fn sort_buckets(
        self,
        keys: &mut [L],
        starts: &[usize],
        first: usize,
        piece_of: &(dyn Fn(usize, usize) -> Piece<L> + Sync),
    ) {
        if keys.len() <= (self.share / JOBS_PER_THREAD).max(SHARED_MIN) {
            return self.serially(|worker| {
                sort_buckets(
                    self.engine,
                    keys,
                    starts,
                    &|bucket, len| piece_of(first + bucket, len),
                    worker.scratch,
                )
            });
        } else if starts.len() == 2 {
            return self.sort_piece(keys, piece_of(first, keys.len()));
        }
        let mid = starts.len() / 2;
        let (low, high) = keys.split_at_mut(starts[mid] - starts[0]);
        rayon::join(
            || self.sort_buckets(low, &starts[..=mid], first, piece_of),
            || self.sort_buckets(high, &starts[mid..], first + mid, piece_of),
        );
    }
}
