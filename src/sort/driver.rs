//! The one loop behind `sort` and `par_sort`: ask the planner for a step, take it, and go on with the
//! pieces that it leaves.

use super::{common_keys, count};
use crate::base::engine::{Engine, Grouped};
use crate::base::leading::Leading;
use crate::base::resized::sort_in_64_bits;
use crate::base::worker::{SHARED_MIN, Worker};
use crate::base::{meter, trace};
use crate::kernels::{
    self, Bounds, Dispatch, Even, MAX_FANOUT, Order, Scratch, Spread, has_leaf, try_zeroed_vec,
};
use crate::passes::{merge, split::Split};
use crate::plan::choose::Step;
use crate::plan::piece::Piece;
use crate::{plan, scalar};

/// A piece is worth a job of its own from this length.
const JOB_MIN: usize = SHARED_MIN / 4;
/// Neighbouring buckets share a job, and so a scratch, up to this share of a thread's work.
const JOBS_PER_THREAD: usize = 16;
/// The few keys beside a dominant one get scratch for a quarter of them, or else for this many. The first touch of more
/// pages would take longer than all their sort.
const REMNANT_ROOM: usize = 32 << 10;
/// What the sort of the tags of 128-bit keys gets of the thread's memory, while the scratch holds their copy.
const TAG_SCRATCH_BYTES: usize = 256 << 10;

/// Sorts keys of which nothing is known.
pub fn sort_unordered<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &mut [L]) {
    sort_piece(engine, worker, keys, Piece::whole(keys.len(), worker.threads()));
}

pub fn sort_piece<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    mut keys: &mut [L],
    mut piece: Piece<L>,
) {
    loop {
        let step = plan::next_step(engine, worker, keys, &mut piece);
        trace::record(step);
        meter::note_passes(keys, step.passes());
        let Step::Split(split) = step else {
            if finish(engine, worker, keys, &piece, step) {
                return;
            }
            trace::record("LostBet");
            piece.budget = piece.budget.after_lost_bet();
            continue;
        };
        let len = keys.len();
        let [(low, low_bounds), (high, high_bounds)] =
            split.apply(engine, (worker, piece.threads(len)), keys, piece.bounds);
        if let Split::AroundMost(_) = split {
            piece.scratch_max = ((low.len() + high.len()) / 4).max(REMNANT_ROOM) * size_of::<L>();
        }
        let (front, back) = keys.split_at_mut(high.start);
        let low = (&mut front[..low.end], piece.part(low_bounds, low.len(), len));
        let high = (back, piece.part(high_bounds, high.len(), len));
        let (short, long) = if low.0.len() <= high.0.len() { (low, high) } else { (high, low) };
        if !worker.is_alone() && short.0.len() >= JOB_MIN {
            worker.join(
                |worker| sort_piece(engine, worker, long.0, long.1),
                |worker| sort_piece(engine, worker, short.0, short.1),
            );
            return;
        }
        // Recursing on the shorter side bounds the stack by log n.
        sort_piece(engine, worker, short.0, short.1);
        (keys, piece) = long;
    }
}

/// Takes a step that sorts the whole piece. Returns false, with the same keys in some order, if the
/// step found no memory or the sample was wrong about them.
#[inline(never)]
pub fn finish<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    piece: &Piece<L>,
    step: Step<L>,
) -> bool {
    let spread = |even: Even<L>, buckets| Spread::new(engine.order, piece.bounds, even, buckets);
    let sort_plainly = &mut |keys: &mut [L]| match keys.len() <= engine.short_max() {
        true => engine.sort_short(keys),
        false => sort_unordered(engine, &mut Worker::without_scratch(), keys),
    };
    match step {
        Step::Done => {}
        Step::Networks => engine.sort_short(keys),
        Step::Pdqsort => scalar::compact_sort_by_key(keys, |key| engine.order.rank(key)),
        // The constant tests spare the build, and programs, those steps that the planner never names for a width.
        Step::In64Bits(range) if const { L::BITS > 64 } => {
            let unsigned = &Engine::new(engine.target, Order::UNSIGNED);
            sort_in_64_bits(engine.order, keys, range, |lanes| {
                sort_unordered(unsigned, worker, lanes)
            });
        }
        Step::Leading if const { L::BITS > 64 } => {
            return sort_in_rounds(engine, worker, keys, piece);
        }
        Step::Count(range) => {
            return count::sort_counted(engine, worker, piece.threads(keys.len()), keys, range);
        }
        Step::Compare(values) => {
            let others = common_keys::count_by_comparison(engine, keys, values.as_slice());
            return merge_in_others(engine, worker, keys, piece, others);
        }
        Step::Tally(distinct) if const { L::BITS >= 32 } => {
            let scratch = &mut worker.scratch;
            let others = common_keys::count_in_table(keys, distinct, scratch, sort_plainly);
            return merge_in_others(engine, worker, keys, piece, others);
        }
        Step::Leaf(even, buckets, places) if const { has_leaf::<L>() } => {
            let spread = spread(even, buckets);
            return engine.kernels.bucket_sort(
                keys,
                &spread,
                places,
                &mut worker.scratch,
                sort_plainly,
            );
        }
        Step::Distribute(even, fanout) if const { L::BITS > 8 } => {
            let spread = &spread(even, fanout);
            let Some(starts) = distribute(engine, worker, keys, spread) else { return false };
            sort_buckets(engine, worker, keys, piece, &starts, &|bucket| spread.bounds_of(bucket));
        }
        Step::Shared if const { matches!(L::BITS, 32 | 64) } => {
            let distribute = engine.distribute_shared.expect("the planner has checked that");
            let Some(Grouped { starts, only_ranks }) = distribute(engine, worker, keys, piece.seed)
            else {
                return false;
            };
            let bounds_of = |bucket: usize| {
                only_ranks[bucket].map_or(piece.bounds, |rank| Bounds { lo: rank, hi: rank })
            };
            sort_buckets(engine, worker, keys, piece, &starts, &bounds_of);
        }
        _ => unreachable!("not a step that finishes these keys"),
    }
    true
}

/// Sorts by the leading bits. Keys that tie in those span a far narrower range, and are a new piece.
fn sort_in_rounds<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    piece: &Piece<L>,
) -> bool {
    let whole = keys.len();
    let leading = Leading::within(engine.order, piece.bounds);
    let tag_worker = &mut Worker::alone();
    let Some(copy) = worker.scratch.share(TAG_SCRATCH_BYTES, size_of_val(keys)).and_then(|share| {
        tag_worker.scratch = share;
        worker.scratch.copy_of(keys)
    }) else {
        return false;
    };
    let tag_engine = &Engine::new(engine.target, Order::UNSIGNED);
    let is_unsorted = leading.sort(keys, copy, |tags| sort_unordered(tag_engine, tag_worker, tags));
    tag_worker.scratch.release();
    if is_unsorted {
        for tied in leading.groups(keys) {
            match tied.len() <= engine.short_max() {
                true => engine.sort_short(tied),
                false => {
                    let bounds = engine.survey(tied).bounds;
                    sort_piece(engine, worker, tied, piece.part(bounds, tied.len(), whole))
                }
            }
        }
    }
    true
}

/// After counting, `keys[others..]` are sorted. That is kept, unless it is the lesser part.
fn merge_in_others<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    piece: &Piece<L>,
    others: usize,
) -> bool {
    let len = keys.len();
    if (1..=len / 2).contains(&others) {
        sort_piece(engine, worker, &mut keys[..others], piece.part(piece.bounds, others, len));
        merge::merge_in_place(engine, worker, keys, others);
    }
    others <= len / 2
}

/// Groups the keys on one thread. Returns where each bucket starts, and then the length; or nothing if there is no memory.
pub fn distribute<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    spread: &Spread<L>,
) -> Option<Vec<usize>> {
    // The starts outlive joins, so they are not on the stack. The scratch's limit leaves room for three
    // levels of them, and three more within a piece that is sorted in 64 bits.
    const { assert!(Scratch::LIMIT + 6 * (MAX_FANOUT + 1) * size_of::<usize>() <= 1 << 20) };
    let Some(mut starts) = try_zeroed_vec(spread.buckets() + 1) else {
        worker.scratch = Scratch::with_limit(0);
        return None;
    };
    kernels::distribute(keys, engine.kernels.mapping(spread), &mut worker.scratch, &mut starts)
        .then_some(starts)
}

/// Sorts the buckets between `starts`, into which the `piece` was distributed.
fn sort_buckets<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    piece: &Piece<L>,
    starts: &[usize],
    bounds_of: &(dyn Fn(usize) -> Bounds<L> + Sync),
) {
    let whole = keys.len();
    let mut piece = *piece;
    piece.budget = piece.budget.after_distribution();
    let sort_bucket = |worker: &mut Worker, bucket: usize, keys: &mut [L]| {
        sort_piece(engine, worker, keys, piece.part(bounds_of(bucket), keys.len(), whole));
    };
    let job_len = (whole / (JOBS_PER_THREAD * piece.threads(whole))).max(SHARED_MIN);
    for_each_bucket(worker, keys, (0, starts), job_len, &sort_bucket);
}

/// Calls `job` with the number and the keys of each bucket between `starts`, counting from `first`.
fn for_each_bucket<L: Send>(
    worker: &mut Worker,
    keys: &mut [L],
    (first, starts): (usize, &[usize]),
    job_len: usize,
    job: &(impl Fn(&mut Worker, usize, &mut [L]) + Sync),
) {
    if keys.len() <= job_len || starts.len() == 2 {
        for (bucket, range) in (first..).zip(starts.windows(2)) {
            job(worker, bucket, &mut keys[range[0] - starts[0]..range[1] - starts[0]]);
        }
        return;
    }
    let mid = starts.len() / 2;
    let (low, high) = keys.split_at_mut(starts[mid] - starts[0]);
    worker.join(
        |worker| for_each_bucket(worker, low, (first, &starts[..=mid]), job_len, job),
        |worker| for_each_bucket(worker, high, (first + mid, &starts[mid..]), job_len, job),
    );
}
