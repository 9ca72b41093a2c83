//! The loop that sorts records, and the memory that it takes.

use super::buffers::{self, Layout};
use super::distribute::{Bucket, distribute};
use super::erased::{Extent, Records, word_room};
use super::map::{self, Map};
use super::window::{CHUNK, WINDOW};
use super::{heapsort, leaf, ordered};
use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Arena, Bounds, CACHE_LINE, Lane, Order, Scratch, Survey, Target, try_vec};
use crate::plan::positions::positions;
use crate::sort::width::Width;
use std::alloc::{self, handle_alloc_error};
use std::mem::{self, MaybeUninit};
use std::ops::Range;

/// An arena of up to this size is on the stack.
const STACK_BYTES: usize = 16 << 10;
/// glibc keeps the pages of a call that takes this little, and a scratch.
const ALWAYS_KEPT_BYTES: usize = 32 << 10;
/// Of any other call it keeps up to twice the largest block. So an arena has at least this size, which is more than
/// all the other blocks; what is not used of it costs nothing.
const KEPT_ARENA_BYTES: usize = 640 << 10;
/// What the 2 MiB leave for the sort of a leaf's tags, beside the arena and the counts of an argsort.
const SCRATCH_BYTES: usize = 128 << 10;
/// Up to here a leaf is as quick as a search for strays, and finds a single run by itself.
const UNPROBED_MAX: usize = 512;
/// After so many distributions that left most records in one bucket, the buckets cut the range evenly.
const MISSES_MAX: u32 = 3;
/// That takes four bits or more off the range. So a key that needs twice as many levels as that takes has changed its answer.
const LEVELS_MAX: u32 = MISSES_MAX + 2 * (i64::BITS / 4);

/// Without memory, a stable sort aborts, as a `Vec` does. The other finishes by heapsort.
#[derive(Clone, Copy)]
pub enum Stability {
    Stable,
    Unstable,
}

#[inline(never)]
pub fn sort_stably(records: Records, target: Target) {
    sort_from(records, 0, target, Stability::Stable);
}

#[inline(never)]
pub fn sort_unstably(records: Records, target: Target) {
    sort_from(records, 0, target, Stability::Unstable);
}

/// For records that agree in all words before `word`.
#[inline(always)]
pub fn sort_from(mut records: Records, word: usize, target: Target, stability: Stability) {
    match (try_sort(&mut records, word, target), stability) {
        (None, Stability::Unstable) => heapsort::sort(&mut records),
        (outcome, _) => or_abort(records.extent(), outcome),
    }
}

/// Sorts records that are nearly in order, and whose keys fit a window. Returns false, with nothing moved, for any others.
#[cfg(feature = "rayon")]
pub fn sort_if_ordered(records: &mut Records, target: Target) -> bool {
    let sort = |records: &mut Records, arena: Arena| {
        Driver::new(target).sort_if_ordered(records, 0, arena).then_some(())
    };
    records.words() <= WINDOW
        && with_arena(records.extent(), 0, &mut |arena| sort(records, arena)).is_some()
}

/// For records whose keys are still to be stored. `store_and_sort` cuts their room from the arena, and then calls [`sort_in`].
#[inline(never)]
pub fn with_room_for_keys(extent: Extent, store_and_sort: &mut dyn FnMut(Arena) -> Option<()>) {
    or_abort(
        extent,
        with_arena(extent, extent.len.saturating_mul(extent.sizes[0]), store_and_sort),
    );
}

fn or_abort(extent: Extent, outcome: Option<()>) {
    if outcome.is_none() {
        handle_alloc_error(alloc::Layout::array::<u8>(arena_bytes(extent)).expect("it is small"));
    }
}

/// Returns nothing if memory ran out. Every record is then still there.
#[inline(always)]
fn try_sort(records: &mut Records, word: usize, target: Target) -> Option<()> {
    let extent = records.extent();
    if extent.len <= 1 || extent.size() == 0 {
        return Some(());
    } else if leaf::is_short(extent.len, extent.size()) && records.words() <= WINDOW {
        leaf::sort_short(records, word, target);
        return Some(());
    }
    with_arena(extent, 0, &mut |arena| sort_in(records, word, target, arena))
}

#[inline(never)]
pub fn sort_in(records: &mut Records, word: usize, target: Target, arena: Arena) -> Option<()> {
    Driver::new(target).sort(records, Piece { rows: 0..records.len(), word, misses: 0 }, arena)
}

#[inline(never)]
fn with_arena(
    extent: Extent,
    extra_bytes: usize,
    work: &mut dyn FnMut(Arena) -> Option<()>,
) -> Option<()> {
    let bytes = arena_bytes(extent).checked_add(extra_bytes)?;
    let bytes = if bytes > ALWAYS_KEPT_BYTES { bytes.max(KEPT_ARENA_BYTES) } else { bytes };
    let lines = bytes.div_ceil(CACHE_LINE) + 1;
    match lines <= STACK_BYTES / CACHE_LINE {
        true => work(Arena::new(&mut [const { MaybeUninit::uninit() }; STACK_BYTES / CACHE_LINE])),
        false => work(Arena::new(try_vec(lines)?.spare_capacity_mut())),
    }
}

fn arena_bytes(extent: Extent) -> usize {
    let buffers = if leaf::takes_all(extent) { 0 } else { buffers::arena_bytes(extent) };
    leaf::arena_bytes(extent) + buffers
}

/// Records that agree in all words before `word`.
#[derive(Default)]
struct Piece {
    rows: Range<usize>,
    word: usize,
    /// How many distributions by that word have done little for them.
    misses: u32,
}

struct Driver {
    target: Target,
    worker: Worker,
}

impl Driver {
    fn new(target: Target) -> Self {
        let mut worker = Worker::alone();
        worker.scratch = Scratch::with_limit(SCRATCH_BYTES);
        Self { target, worker }
    }

    /// The longest part of a piece goes on in the loop, so the stack grows only with the logarithm of the length.
    fn sort(&mut self, all: &mut Records, mut piece: Piece, mut arena: Arena) -> Option<()> {
        while piece.rows.len() > 1 && piece.word < all.words() && piece.misses < LEVELS_MAX {
            let Piece { ref rows, word, misses } = piece;
            let records = &mut all.part(rows.clone());
            let target = self.target;
            let mut longest = Piece::default();
            let mut result = Some(());
            let mut take =
                |driver: &mut Self, records: &mut Records, mut part: Piece, arena: Arena| {
                    if part.rows.len() > longest.rows.len() {
                        mem::swap(&mut part, &mut longest);
                    }
                    result = result.and(driver.sort(records, part, arena));
                };
            let is_short = leaf::is_short(rows.len(), records.extent().size());
            if is_short && !leaf::sort_short(records, word, target) {
                break;
            } else if !is_short && !self.sort_window(records, word, arena.lend()) {
                for part in self.distribute(records, word, misses, arena.lend())? {
                    take(self, records, part, arena.lend());
                }
            } else if word + WINDOW < records.words() {
                ordered::for_each_group(records, word, target, &mut |records, rows| {
                    take(
                        self,
                        records,
                        Piece { rows, word: word + WINDOW, misses: 0 },
                        arena.lend(),
                    );
                });
            }
            result?;
            piece = Piece {
                rows: rows.start + longest.rows.start..rows.start + longest.rows.end,
                ..longest
            };
        }
        Some(())
    }

    /// Sorts by the window from `word`, unless that takes a distribution.
    fn sort_window(&mut self, records: &mut Records, word: usize, mut arena: Arena) -> bool {
        if self.sort_if_ordered(records, word, arena.lend()) {
            return true;
        } else if !leaf::fits(records.extent(), &arena) {
            return false;
        }
        let order = leaf::order(records, word, self.target, &mut self.worker, &mut arena);
        records.finish_window(word);
        order.apply(records, arena);
        true
    }

    /// The same, if the records are nearly in order.
    fn sort_if_ordered(&mut self, records: &mut Records, word: usize, arena: Arena) -> bool {
        records.len() > UNPROBED_MAX
            && ordered::sort(records, word, self.target, &mut self.worker, arena)
    }

    /// Sorts each bucket while it is in the cache. Returns those that are too long for that, as they need the buffers.
    #[inline(never)]
    fn distribute(
        &mut self,
        records: &mut Records,
        word: usize,
        misses: u32,
        mut arena: Arena,
    ) -> Option<Vec<Piece>> {
        let len = records.len();
        let leaf_max = leaf::max_len(records.extent());
        let layout = Layout::of(records.extent());
        let mut long = try_vec(layout.fanout.min(len / leaf_max))?;
        let engine = Engine::new(self.target, Order::SIGNED);
        let sample = arena.filled(map::sample_len(layout.fanout), 0);
        draw(records, word, misses.into(), sample);
        i64::sort_with(&engine, &mut self.worker, sample);
        let is_misled = misses >= MISSES_MAX;
        if is_misled || sample[0] == sample[sample.len() - 1] {
            let bounds = bounds_of(&engine, records, word);
            if bounds.span() == 0 {
                long.push(Piece { rows: 0..len, word: word + 1, misses: 0 });
                return Some(long);
            } else if is_misled {
                trace::record("EvenBuckets");
                let steps = sample.len() as u128 - 1;
                sample
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(slot, step)| *slot = bounds.lo.plus(bounds.span() * step / steps));
            }
        }
        trace::record("DistributeRecords");
        let map = &Map::new(sample, &mut arena);
        let mut result = Some(());
        distribute(records, word, (map, layout), arena, |bucket, arena| {
            let rows = bucket.place();
            let (word, misses) = match map.has_one_word(bucket.number()) {
                true => (word + 1, 0),
                false => (word, misses + u32::from(is_misled || rows.len() > len / 2)),
            };
            match rows.len() > leaf_max {
                true => long.push(Piece { rows, word, misses }),
                false => result = result.and(self.sort_bucket(bucket, word, arena)),
            }
        });
        result.and(Some(long))
    }

    /// For a bucket that fits a leaf. If that is its last step, the leaf moves it to its place.
    fn sort_bucket(&mut self, mut bucket: Bucket, word: usize, mut arena: Arena) -> Option<()> {
        let records = &mut bucket.records();
        let len = records.len();
        let is_last_window = (word..word + WINDOW).contains(&(records.words() - 1));
        if len <= 1 || leaf::is_short(len, records.extent().size()) || !is_last_window {
            return self.sort(records, Piece { rows: 0..len, word, misses: 0 }, arena);
        } else if !self.sort_if_ordered(records, word, arena.lend()) {
            let order = leaf::order(records, word, self.target, &mut self.worker, &mut arena);
            bucket.place_in_order(word, order, arena);
        }
        Some(())
    }
}

/// Fills a `sample` with that `word` of the records at the positions of the `seed`.
pub fn draw(records: &mut Records, word: usize, seed: u64, sample: &mut [i64]) {
    let drawn = positions(records.len(), sample.len(), seed);
    sample.iter_mut().zip(drawn).for_each(|(slot, row)| *slot = records.word(row, word));
}

fn bounds_of(engine: &Engine<i64>, records: &mut Records, word: usize) -> Bounds<i64> {
    let len = records.len();
    let room = &mut word_room::<CHUNK>();
    let of_chunk =
        |start| engine.survey(records.window(start..len.min(start + CHUNK), word, room).high);
    (0..len).step_by(CHUNK).map(of_chunk).reduce(Survey::join).expect("there are records").bounds
}
