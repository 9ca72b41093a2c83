//! The few loops that have to know the size of the values that they move. A caller's crate compiles them for its types.

use super::window::CHUNK;
use crate::kernels::{CACHE_LINE, prefetch};
use bytemuck::cast;
use std::hint::black_box;
use std::ops::Range;
use std::{mem, ptr};

/// The free places of a bucket's buffer: the next one, and the end.
pub type Cursor = [u32; 2];
type Collect = unsafe fn(*const u8, &[u16], &mut [Cursor], &mut [u32; CHUNK], *mut u8) -> usize;

/// The functions of these names below, for values of one `size`.
pub struct Loops {
    pub size: usize,
    pub gather: unsafe fn(*const u8, &[u32], *mut u8),
    pub collect: Collect,
    pub scatter: unsafe fn(*const u8, &[u32], *mut u8),
    pub swap_pairs: unsafe fn(*mut u8, &[u8], *mut u8, &[u8]),
    pub reverse: unsafe fn(*mut u8, usize),
}

impl Loops {
    pub const fn of<T>() -> Self {
        Self {
            size: size_of::<T>(),
            gather: gather::<T>,
            collect: collect::<T>,
            scatter: scatter::<T>,
            swap_pairs: swap_pairs::<T>,
            reverse: reverse::<T>,
        }
    }
}

/// Copies the values `rows` of `from` to `to`, one after the other.
///
/// # Safety
/// `from` has those values, `to` has room for them, and the two do not overlap.
#[inline]
pub unsafe fn gather<T>(from: *const u8, rows: &[u32], mut to: *mut u8) {
    let size = size_of::<T>();
    for &row in rows {
        // SAFETY: the row is within `from`, and `to` has a place for each row.
        unsafe {
            ptr::copy_nonoverlapping(from.add(row as usize * size), to, size);
            to = to.add(size);
        }
    }
}

/// Copies the values of `from` to the next places of their `buckets` in `to`, until that fills a buffer. Lists those
/// `places`, and returns how many they are.
///
/// # Safety
/// `from` has a value for each bucket, and each of those has a cursor with a free place of `to`. The two do not overlap.
unsafe fn collect<T>(
    from: *const u8,
    buckets: &[u16],
    cursors: &mut [Cursor],
    places: &mut [u32; CHUNK],
    to: *mut u8,
) -> usize {
    /// A turn claims all its places before it fills any, as loads may have to wait for the address of each earlier store.
    const TURN: usize = 4;
    let size = size_of::<T>();
    let mut is_last = |bucket: u16, place: &mut u32| {
        debug_assert!(usize::from(bucket) < cursors.len());
        // SAFETY: each bucket has a cursor.
        let [next, end] = unsafe { cursors.get_unchecked_mut(usize::from(bucket)) };
        *place = mem::replace(next, *next + 1);
        *next == *end
    };
    let put = |rows: Range<usize>, places: &[u32; CHUNK]| {
        for row in rows {
            // SAFETY: the row has a value, and has claimed a place.
            unsafe {
                ptr::copy_nonoverlapping(
                    from.add(row * size),
                    to.add(places[row] as usize * size),
                    size,
                )
            };
        }
    };
    assert!(buckets.len() <= CHUNK);
    let mut done = 0;
    let mut claimed = 0;
    'claims: {
        while let Some(&turn) = buckets[done..].first_chunk::<TURN>() {
            for line in 0..(TURN * size).div_ceil(CACHE_LINE).min(TURN) {
                prefetch(from.wrapping_add((done + CHUNK) * size + line * CACHE_LINE));
            }
            // For the same reason, one load fetches all its buckets.
            let turn: [u16; TURN] = cast(black_box(cast::<_, u64>(turn)));
            for bucket in turn {
                claimed += 1;
                if is_last(bucket, &mut places[claimed - 1]) {
                    break 'claims;
                }
            }
            put(done..done + TURN, places);
            done += TURN;
        }
        while claimed < buckets.len() {
            claimed += 1;
            if is_last(buckets[claimed - 1], &mut places[claimed - 1]) {
                break;
            }
        }
    }
    put(done..claimed, places);
    claimed
}

/// Copies the values of `from`, one after the other, to those `places` of `to`.
///
/// # Safety
/// `from` has a value for each place, `to` has those places, and the two do not overlap.
unsafe fn scatter<T>(mut from: *const u8, places: &[u32], to: *mut u8) {
    let size = size_of::<T>();
    for &place in places {
        prefetch(from.wrapping_add(CHUNK * size));
        // SAFETY: `from` is at this place's value, and the place is within `to`.
        unsafe {
            ptr::copy_nonoverlapping(from, to.add(place as usize * size), size);
            from = from.add(size);
        }
    }
}

/// # Safety
/// One slice of `T` has each value that is `ahead` of `first`, and each that is `behind` `last`.
unsafe fn swap_pairs<T>(first: *mut u8, ahead: &[u8], last: *mut u8, behind: &[u8]) {
    for pair in 0..ahead.len().min(behind.len()) {
        // SAFETY: both are values of the slice, so they are aligned, and they are apart unless they are the same.
        unsafe {
            let a = first.cast::<T>().add(ahead[pair] as usize);
            let b = last.cast::<T>().sub(behind[pair] as usize);
            if a != b {
                ptr::swap_nonoverlapping(a, b, 1);
            }
        }
    }
}

/// # Safety
/// `start` and `len` are those of a `&mut [T]`.
unsafe fn reverse<T>(start: *mut u8, len: usize) {
    let start = start.cast::<T>();
    for row in 0..len / 2 {
        // SAFETY: one is in the front half of the slice, and the other in the back half.
        unsafe { ptr::swap_nonoverlapping(start.add(row), start.add(len - 1 - row), 1) };
    }
}
