//! The bucket leaf: sorts a piece that fits in the cache, with one scatter and a sweep.
//!
//! 1. A [`Spread`] gives each key a bucket, and the keys of each bucket are counted.
//! 2. The keys are scattered to the scratch, each bucket to its exact place. Now only keys of one
//!    bucket can be out of order.
//! 3. A [sweep](super::sweep) sorts all buckets that are no longer than its block.
//! 4. The sweep leaves each block in order. Where one block does not lead on to the next, a long
//!    bucket lies across the seam, and is sorted by itself. A bucket of equal keys needs nothing.
//!
//! No step can fail, however the buckets come out.

use super::hints::{for_each_interleaved, prefetch_far};
use super::lane::Lane;
use super::ranking::{Narrow, VectorOrder};
use super::scratch::Scratch;
use super::spread::{self, Spread};
use super::sweep;
use super::vector::Vector;
use std::mem::{self, MaybeUninit};
use std::slice;

/// Places are 16 bits wide, to leave the L1 cache to the keys.
pub const BUCKET_LEAF_MAX: usize = u16::MAX as usize;
/// A sweep pays if it mends a seam for every this many keys. The last one tells what the next may do.
const KEYS_PER_MENDED_SEAM: usize = 64;
/// Buckets longer than this many blocks are sooner sorted by a network than by a sweep for each block.
const SWEPT_BLOCKS_MAX: usize = 3;

/// Bytes are always counted, and 128-bit keys end in 64-bit lanes, so neither has a leaf.
pub const fn has_leaf<L: Lane>() -> bool {
    8 < L::BITS && L::BITS < 128
}

/// How many buckets suit a leaf of `len` keys. At three eighths of a block each, chance makes hardly
/// any of them too long for one sweep.
pub fn leaf_buckets(len: usize, lanes: usize) -> usize {
    (8 * len / (3 * sweep::block_len(lanes))).max(1)
}

/// Sorts `keys`, using `sort_bucket` for long buckets. Returns false, with `keys` unchanged, only if
/// the scratch is too small.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(
    keys: &mut [V::Lane],
    spread: &Spread<V::Lane>,
    scratch: &mut Scratch,
    sort_bucket: &mut dyn FnMut(&mut [V::Lane]),
) -> bool {
    assert!(keys.len() <= BUCKET_LEAF_MAX && spread.buckets() <= BUCKET_LEAF_MAX);
    let (len, order, block) = (keys.len(), spread.order(), sweep::block_len(V::LANES));
    let Some((room, words)) =
        scratch.uninit_pair::<V::Lane, u16>(sweep::padded_len::<V>(len), len + spread.buckets())
    else {
        return false;
    };
    let (buckets, places) = words.split_at_mut(len);
    let places = filled(places, 0);
    // SAFETY: the caller vouches for the CPU.
    let buckets = unsafe { spread::short_buckets_of::<V>(keys, spread, buckets) };
    // A real key may tie with the padding, but then it has the same bits.
    let padding = order.key(spread.bounds().hi);
    // SAFETY: a spread's buckets are below its `buckets()`.
    let (scattered, ends) = unsafe { scatter(keys, buckets, places, room, padding) };

    let mut before = usize::MAX;
    let broken_seams = loop {
        // SAFETY: the caller vouches for the CPU.
        let broken = unsafe { sweep_once::<V>(scattered, keys, spread) };
        // Each further sweep takes buckets that are a block longer.
        let worthwhile = len / KEYS_PER_MENDED_SEAM;
        if broken <= worthwhile
            || before.saturating_sub(broken) <= worthwhile
            || company(ends) > block * SWEPT_BLOCKS_MAX
        {
            break broken;
        }
        before = broken;
        scattered[..len].copy_from_slice(keys);
    };
    if broken_seams > 0 {
        sort_long_buckets(keys, spread, ends, block, sort_bucket);
    }
    true
}

#[inline(always)]
fn filled<T: Copy>(room: &mut [MaybeUninit<T>], value: T) -> &mut [T] {
    room.fill(MaybeUninit::new(value));
    // SAFETY: every value was just written.
    unsafe { room.assume_init_mut() }
}

/// Copies `keys` to `room` in the order of their buckets, and pads the rest. Returns the room, and
/// where each bucket ends. Out of line, so that all instruction sets share it and it has the registers.
///
/// # Safety
/// `places` has a zero for every bucket that `buckets` names.
#[inline(never)]
unsafe fn scatter<'a, L: Lane>(
    keys: &[L],
    buckets: &[u16],
    places: &'a mut [u16],
    room: &'a mut [MaybeUninit<L>],
    padding: L,
) -> (&'a mut [L], &'a [u16]) {
    assert!(buckets.len() == keys.len() && keys.len() <= BUCKET_LEAF_MAX);
    debug_assert!(buckets.iter().all(|&bucket| usize::from(bucket) < places.len()));
    room[keys.len()..].fill(MaybeUninit::new(padding));
    // In real columns neighbours often share a bucket, and would wait for each other's counter.
    for_each_interleaved(
        keys.len(),
        |_| {},
        #[inline(always)]
        // SAFETY: the caller's promise, and the lengths above.
        |at| unsafe { *places.get_unchecked_mut(usize::from(*buckets.get_unchecked(at))) += 1 },
    );
    counts_to_starts(places);
    for_each_interleaved(
        keys.len(),
        // The next piece most often follows this one, and is about as long.
        #[inline(always)]
        |at| prefetch_far(keys.as_ptr().wrapping_add(at + keys.len())),
        #[inline(always)]
        // SAFETY: as above, and the places of a bucket stop at the start of the next.
        |at| unsafe {
            let place = places.get_unchecked_mut(usize::from(*buckets.get_unchecked(at)));
            room.get_unchecked_mut(usize::from(mem::replace(place, *place + 1)))
                .write(*keys.get_unchecked(at));
        },
    );
    // SAFETY: the buckets tile the front of the room, and the padding the rest.
    (unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), room.len()) }, places)
}

/// Replaces each count by the sum of those before it.
#[inline(always)]
fn counts_to_starts(counts: &mut [u16]) {
    /// Multiplying four counts in one word by this adds each to those after it.
    const ONES: u64 = 0x0001_0001_0001_0001;
    let ((fours, rest), mut start) = (counts.as_chunks_mut::<4>(), 0);
    for four in fours {
        let word = four.iter().rfold(0, |word, &count| word << 16 | u64::from(count));
        let ends = word.wrapping_mul(ONES);
        let starts = (ends << 16) + u64::from(start) * ONES;
        *four = [0, 16, 32, 48].map(|shift| (starts >> shift) as u16);
        start += (ends >> 48) as u16;
    }
    rest.iter_mut().for_each(|count| start += mem::replace(count, start));
}

/// Sweeps with the cheapest ranking that the bounds allow.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
unsafe fn sweep_once<V: Vector>(
    padded: &mut [V::Lane],
    keys: &mut [V::Lane],
    spread: &Spread<V::Lane>,
) -> usize {
    let (order, mask) = (spread.order(), spread.common_mask());
    // SAFETY: the caller's promise.
    unsafe {
        if const { V::HAS_NARROW_MIN_MAX }
            && let Some(mask) = mask
            && let Some(narrow) = Narrow::<V>::new(mask, spread.bounds())
        {
            sweep::sweep(padded, keys, order, narrow)
        } else {
            sweep::sweep(padded, keys, order, VectorOrder::<V>::new(order))
        }
    }
}

/// The length of the bucket that the average key is in.
#[inline(always)]
fn company(ends: &[u16]) -> usize {
    let lengths = ends.iter().zip(&ends[1..]).map(|(start, end)| u32::from(end - start));
    let squares = lengths.map(|len| len * len).sum::<u32>();
    (squares / u32::from(ends[ends.len() - 1]).max(1)) as usize
}

/// Sorts each bucket that has a broken seam in it.
#[inline(never)]
fn sort_long_buckets<L: Lane>(
    keys: &mut [L],
    spread: &Spread<L>,
    ends: &[u16],
    block: usize,
    sort_bucket: &mut dyn FnMut(&mut [L]),
) {
    let (order, mut seam) = (spread.order(), block);
    while seam < keys.len() {
        if order.rank(keys[seam]) < order.rank(keys[seam - 1]) {
            let bucket = spread.bucket_of(keys[seam]);
            let start = bucket.checked_sub(1).map_or(0, |before| ends[before].into());
            let end = usize::from(ends[bucket]);
            sort_bucket(&mut keys[start..end]);
            seam = seam.max(end / block * block);
        }
        seam += block;
    }
}
