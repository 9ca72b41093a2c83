//! The serial sort: look for order, then take each piece down the path that [`plan`] chooses.

pub mod count;
pub mod few;
pub mod piece;
pub mod plan;
pub mod positions;
pub mod presorted;
pub mod resize;
pub mod sample;
mod strays;
pub mod tally;

use crate::engine::Engine;
use crate::kernels::{Dispatch, MAX_FANOUT, Order, Scratch, Spread, Target};
use crate::{merge, moves, scalar};
use piece::{Piece, Split};
use plan::Step;
use presorted::Worker;

/// Sorts five keys or more.
#[inline(never)]
pub fn sort<L: Dispatch>(target: Target, order: Order<L>, keys: &mut [L]) {
    let engine = &Engine::new(target, order);
    let widens = resize::can_widen::<L>(target, keys.len());
    if (widens || keys.len() <= engine.kernels.network_max())
        && !presorted::may_be_one_run(keys, order)
    {
        return match widens {
            true => resize::sort_widened(engine, keys),
            false => engine.kernels.sort_short(keys, order),
        };
    }
    presorted::sort(&mut Serial { engine, scratch: &mut Scratch::new() }, keys);
}

/// Does the passes that [`presorted`] asks for on this thread.
pub struct Serial<'a, L: Dispatch> {
    pub engine: &'a Engine<L>,
    pub scratch: &'a mut Scratch,
}

impl<L: Dispatch> Worker<L> for Serial<'_, L> {
    fn engine(&self) -> &Engine<L> {
        self.engine
    }
    fn run_len(&self, keys: &[L], order: Order<L>) -> usize {
        self.engine.kernels.run_len(keys, order)
    }
    fn reverse(&self, keys: &mut [L]) {
        moves::reverse(keys);
    }
    fn merge(&mut self, keys: &mut [L], mid: usize) {
        #[cfg(test)]
        tests::record("merge");
        merge::merge_in_place(self.engine, keys, mid, self.scratch);
    }
    fn sort_nearly_sorted(&mut self, keys: &mut [L]) {
        #[cfg(test)]
        tests::record("strays");
        strays::sort(self, keys);
    }
    fn sort_unordered(&mut self, keys: &mut [L]) {
        sort_piece(self.engine, keys, Piece::whole(keys.len()), self.scratch);
    }
}

/// Sorts by partitions and networks alone, for use while the scratch is taken.
pub fn sort_without_scratch<L: Dispatch>(engine: &Engine<L>, keys: &mut [L]) {
    if keys.len() <= engine.kernels.network_max() {
        return engine.kernels.sort_short(keys, engine.order);
    }
    sort_piece(engine, keys, Piece::whole(keys.len()), &mut Scratch::with_limit(0));
}

pub fn sort_piece<L: Dispatch>(
    engine: &Engine<L>,
    mut keys: &mut [L],
    mut piece: Piece<L>,
    scratch: &mut Scratch,
) {
    loop {
        let step = plan::choose(engine, keys, &mut piece, scratch, &|keys| engine.survey(keys));
        #[cfg(test)]
        tests::record(tests::name_of(&step));
        let sorted = match step {
            Step::Done => return,
            Step::Network => return engine.kernels.sort_short(keys, engine.order),
            Step::Pdqsort => return scalar::pdqsort_by_key(keys, |&key| engine.order.rank(key)),
            Step::Narrow(survey) => return resize::sort_narrowed(engine, keys, survey, scratch),
            Step::Widen => return resize::sort_widened(engine, keys),
            Step::Count(survey) => count::sort(engine, keys, survey, scratch),
            Step::Few(values) => few::sort(engine, keys, &values),
            Step::Tally(distinct) => tally::sort(engine, keys, distinct, scratch),
            Step::Buckets(spread) => {
                let resort = &mut |bucket: &mut [L]| sort_without_scratch(engine, bucket);
                engine.kernels.bucket_sort(keys, &spread, scratch, resort)
            }
            Step::Distribute(spread) => distribute(engine, keys, &spread, piece, scratch),
            Step::Split(split) => {
                let [short, long] =
                    apply_split(keys, piece, split, |keys, pivot| engine.partition(keys, pivot));
                // Recursing on the shorter side bounds the stack by log n.
                sort_piece(engine, short.0, short.1, scratch);
                (keys, piece) = long;
                continue;
            }
        };
        if sorted {
            return;
        }
        #[cfg(test)]
        tests::record("gave up");
        piece.note_failure(&step);
    }
}

/// Splits a piece with `partition`, and returns the two parts left to sort, the shorter first.
pub fn apply_split<L: Dispatch>(
    keys: &mut [L],
    piece: Piece<L>,
    split: Split<L>,
    partition: impl Fn(&mut [L], L) -> usize,
) -> [(&mut [L], Piece<L>); 2] {
    let len = keys.len();
    let [(low_end, low_bounds), (high_start, high_bounds)] =
        split.apply(keys, piece.bounds, partition);
    let (rest, high) = keys.split_at_mut(high_start);
    let low = (&mut rest[..low_end], piece.part(low_bounds, low_end, len));
    let high = (high, piece.part(high_bounds, len - high_start, len));
    if low_end <= len - high_start { [low, high] } else { [high, low] }
}

/// Kept out of line, so that only this path has the table of starts on its stack.
#[inline(never)]
fn distribute<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    spread: &Spread<L>,
    piece: Piece<L>,
    scratch: &mut Scratch,
) -> bool {
    let starts = &mut [0; MAX_FANOUT + 1][..=spread.buckets()];
    if !engine.kernels.distribute(keys, spread, scratch, starts) {
        return false;
    }
    let whole = keys.len();
    sort_buckets(
        engine,
        keys,
        starts,
        &|bucket, len| piece.bucket(spread, bucket, len, whole),
        scratch,
    );
    true
}

/// Sorts the keys between each two `starts`; `piece_of` takes a bucket's number and length.
pub fn sort_buckets<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    starts: &[usize],
    piece_of: &dyn Fn(usize, usize) -> Piece<L>,
    scratch: &mut Scratch,
) {
    for (bucket, range) in starts.windows(2).enumerate() {
        let keys = &mut keys[range[0] - starts[0]..range[1] - starts[0]];
        sort_piece(engine, keys, piece_of(bucket, keys.len()), scratch);
    }
}

#[cfg(test)]
mod tests;
