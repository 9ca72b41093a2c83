//! The bucket leaf: sorts a piece that fits in the cache, with two scattered stores a key.
//!
//! 1. A [`Spread`] gives each key a bucket, and the keys are [scattered](super::scatter) to the scratch.
//! 2. The [column kernel](crate::kernels::networks::columns) sorts a bucket in each lane, on their way back to the piece.
//! 3. The few buckets that it leaves are copied back, and sorted one by one.
//!
//! No step can fail, however the buckets come out.

use super::scatter::{Places, Scattered, ScatteredSegment, scatter};
use super::spread::{Mapping, Spread};
use crate::kernels::isa::vector::{MAX_LANES, Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::scratch::Scratch;
use crate::kernels::networks::bitonic::BLOCK;
use crate::kernels::networks::columns::{
    self, Batch, COLUMN_MAX, place, reach, stored_in, vectors_for,
};
use crate::kernels::networks::ranking::Masked;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

/// A segment of over this many times the usual height would leave the other lanes idle for too long.
const TALLEST_HEIGHTS: usize = 2;

/// Bytes are always counted, and 128-bit keys end in 64-bit lanes, so neither has a leaf.
pub const fn has_leaf<L: Lane>() -> bool {
    8 < L::BITS && L::BITS < 128
}

/// Sorts `keys`, using `sort_bucket` for the buckets that the column kernel leaves. Returns false, with `keys`
/// unchanged, only if the scratch is too small.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(
    keys: &mut [V::Lane],
    (spread, places): (&Spread<V::Lane>, Places),
    scratch: &mut Scratch,
    sort_bucket: &mut dyn FnMut(&mut [V::Lane]),
) -> bool {
    // SAFETY: the CPU has the instructions of `V`.
    let scattered = scatter(keys, unsafe { Mapping::new::<V>(spread) }, (places, BLOCK), scratch);
    let Some(Scattered { room, segments }) = scattered else {
        return false;
    };
    let tallest = <Buckets<V::Lane> as Batch<V>>::LONGEST.min(TALLEST_HEIGHTS * places.height);
    // SAFETY: the caller vouches for the CPU, and the scatter left a block's gap after each segment.
    let left = unsafe {
        V::enter(
            #[inline(always)]
            || sort_in_columns::<V>(room, segments, keys, spread, tallest),
        )
    };
    // SAFETY: the scatter wrote the segments.
    unsafe { sort_one_by_one(room, &segments[..left], keys, sort_bucket) };
    true
}

/// # Safety
/// The keys of the segments are written.
#[inline(never)]
unsafe fn sort_one_by_one<L: Lane>(
    room: &[MaybeUninit<L>],
    segments: &[ScatteredSegment],
    keys: &mut [L],
    sort_bucket: &mut dyn FnMut(&mut [L]),
) {
    for &segment in segments {
        let keys = &mut keys[segment.to as usize..][..segment.len as usize];
        // SAFETY: the scatter has written the keys of each segment.
        keys.copy_from_slice(unsafe { keys_of(room, segment) });
        sort_bucket(keys);
    }
}

/// # Safety
/// The keys of the segment are written.
#[inline(always)]
unsafe fn keys_of<L>(room: &[MaybeUninit<L>], segment: ScatteredSegment) -> &[L] {
    let keys = &room[segment.from as usize..][..segment.len as usize];
    // SAFETY: the scatter has written every key of a segment.
    unsafe { slice::from_raw_parts(keys.as_ptr().cast(), keys.len()) }
}

/// Whether the keys of the first of `segments` agree in the `shared` bits. They lie between those of their
/// neighbours, so they seldom have to be read. `before` carries those bits from each segment to the next.
///
/// # Safety
/// The keys of the segments are written.
#[inline(always)]
unsafe fn agree<L: Lane>(
    room: &[MaybeUninit<L>],
    segments: &[ScatteredSegment],
    before: &mut Option<L>,
    shared: L,
) -> bool {
    #[inline(never)]
    fn differing_bits<L: Lane>(keys: &[L]) -> L {
        keys.iter().fold(L::ZERO, |bits, &key| bits | (key ^ keys[0]))
    }
    let bits_of = |segment: &ScatteredSegment| {
        debug_assert!(segment.len > 0 && (segment.from as usize) < room.len());
        // SAFETY: no segment is empty, so its first place is in the room, and written.
        shared & unsafe { room.get_unchecked(segment.from as usize).assume_init() }
    };
    let own = bits_of(&segments[0]);
    (before.replace(own) == Some(own) && segments.get(1).map(bits_of) == Some(own))
        // SAFETY: the keys of the segment are written.
        || differing_bits(unsafe { keys_of(room, segments[0]) }) & shared == L::ZERO
}

/// Sorts segments of up to `tallest` keys from the room into the `piece`, where what lies between them is lost.
/// Moves the others to the front of the list, and returns how many they are.
///
/// # Safety
/// The CPU has the instruction set of `V`. The segments are as a scatter left them, with a block's gap.
#[inline(always)]
unsafe fn sort_in_columns<V: Vector>(
    room: &mut [MaybeUninit<V::Lane>],
    segments: &mut [ScatteredSegment],
    piece: &mut [V::Lane],
    spread: &Spread<V::Lane>,
    tallest: usize,
) -> usize {
    let Spread { order, bounds, .. } = *spread;
    let shared = Masked::<V>::shared_bits(order);
    let all_agree = (bounds.lo ^ bounds.hi) & shared == V::Lane::ZERO;
    // The last key that has the same leading bits.
    let padding_for = |key: V::Lane| {
        let last = order.mask_for(key) ^ V::Lane::MAX;
        ((key ^ last) & shared) ^ last
    };
    let room_len = room.len();
    let room = room.as_mut_ptr();
    let piece_len = piece.len();
    let piece = piece.as_mut_ptr();
    let mut padding = padding_for(order.key(bounds.lo));
    let mut batch = Buckets {
        from: [room.cast(); _],
        end: [room.cast(); _],
        to: [piece; _],
        padding: [padding; _],
    };
    let mut at = 0;
    let mut left = 0;
    let mut before = None;
    while at < segments.len() {
        let mut lanes = 0;
        let mut longest = 0;
        while lanes < V::LANES && at < segments.len() {
            let segment = segments[at];
            let len = segments[at].len as usize;
            // SAFETY: the slice is the whole room, in which the scatter has written each of these segments.
            let agrees = all_agree
                || unsafe {
                    agree(
                        slice::from_raw_parts(room, room_len),
                        &segments[at..],
                        &mut before,
                        shared,
                    )
                };
            // If this segment has the batch's reach, so have the earlier ones.
            if agrees
                && len <= tallest
                && segment.to as usize + reach(longest.max(len)) <= piece_len
            {
                debug_assert!(len > 0 && segment.from as usize + len + BLOCK <= room_len);
                // SAFETY: the CPU has `V`. The segment has a key to read, and the scatter left a block's gap
                // after it for the padding.
                unsafe {
                    let from = room.add(segment.from as usize).cast::<V::Lane>();
                    if !all_agree {
                        padding = padding_for(*from);
                        batch.padding[lanes] = padding;
                    }
                    unroll!(some vector < BLOCK / V::LANES => { V::splat(padding).store(from.add(len + vector * V::LANES)) });
                    batch.from[lanes] = from;
                    batch.end[lanes] = from.add(len);
                    batch.to[lanes] = piece.add(segment.to as usize);
                }
                lanes += 1;
                longest = longest.max(len);
            } else {
                segments[left] = segment;
                left += 1;
            }
            at += 1;
        }
        if lanes > 0 {
            if lanes < V::LANES {
                batch.repeat_in(lanes..V::LANES);
            }
            // SAFETY: the caller vouches for the CPU, and each lane passed the tests above.
            unsafe { batch.sort::<V>(longest) };
        }
    }
    left
}

/// For each lane, a segment of the room that is followed by a block of padding, and its place in the piece.
struct Buckets<L> {
    from: [*const L; MAX_LANES],
    end: [*const L; MAX_LANES],
    to: [*mut L; MAX_LANES],
    padding: [L; MAX_LANES],
}

impl<L: Lane> Buckets<L> {
    /// Gives each idle lane the segment of the one before. Sorting that twice does no harm.
    #[cold]
    #[inline(never)]
    fn repeat_in(&mut self, idle: Range<usize>) {
        for lane in idle {
            self.from[lane] = self.from[lane - 1];
            self.end[lane] = self.end[lane - 1];
            self.to[lane] = self.to[lane - 1];
            self.padding[lane] = self.padding[lane - 1];
        }
    }

    /// # Safety
    /// The CPU has the instruction set of `V`, and each lane has the reach of `longest` keys in the piece.
    #[inline(always)]
    unsafe fn sort<V: Vector<Lane = L>>(&self, longest: usize) {
        // SAFETY: the CPU has the instructions of `V`. `padding` holds a vector, and each lane has the reach that the
        // column kernel reads and writes.
        unsafe {
            // What takes a lane's padding to the greatest rank takes its keys to theirs.
            let mask = V::load(self.padding.as_ptr()).xor(V::splat(Masked::<V>::greatest()));
            columns::sort(self, longest, Masked(mask));
        }
    }
}

impl<V: Vector> Batch<V> for Buckets<V::Lane> {
    /// With several lanes, the longest is seldom just past a block.
    const HAS_TAILS: bool = V::LANES == 1;
    /// With one lane, a longer segment gains nothing here.
    const LONGEST: usize = if V::LANES == 1 { 2 * BLOCK } else { COLUMN_MAX };

    #[inline(always)]
    unsafe fn load<const WIRES: usize>(&self, at: usize) -> [V; BLOCK] {
        // SAFETY: the caller vouches for the CPU, and each block starts in its segment or at the padding.
        unsafe {
            let mut vectors = [V::splat(V::Lane::ZERO); BLOCK];
            unroll!(some index < vectors_for::<V>(WIRES) => {
                let (lane, offset) = place::<V>(index);
                vectors[index] = V::load(self.from[lane].wrapping_add(at).min(self.end[lane]).add(offset));
            });
            vectors
        }
    }

    #[inline(always)]
    unsafe fn store<const WIRES: usize>(&self, at: usize, vectors: [V; BLOCK]) {
        unroll!(some turn < vectors_for::<V>(WIRES) => {
            let index = stored_in::<V, WIRES>(turn);
            let (lane, offset) = place::<V>(index);
            // SAFETY: the batch's reach is within the piece.
            unsafe { vectors[index].store(self.to[lane].add(at).add(offset)) };
        });
    }
}
