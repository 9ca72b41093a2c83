//! No load or store may stray past either end of a slice.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::for_types;
use rand::RngExt;
use std::{ptr, slice};

/// A multiple of every page size.
const GUARD: usize = 64 << 10;
const ROOM: usize = 32 * GUARD;

/// Memory between two unreadable pages.
struct Fenced(*mut u8);

impl Fenced {
    fn new() -> Self {
        // SAFETY: a fresh mapping, of which the middle is made usable.
        unsafe {
            let start = libc::mmap(
                ptr::null_mut(),
                ROOM + 2 * GUARD,
                libc::PROT_NONE,
                libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
                -1,
                0,
            );
            assert_ne!(start, libc::MAP_FAILED);
            assert_eq!(
                libc::mprotect(start.add(GUARD), ROOM, libc::PROT_READ | libc::PROT_WRITE),
                0
            );
            Self(start.cast())
        }
    }

    fn against_a_fence<K: Number>(&mut self, len: usize, at_end: bool) -> &mut [K] {
        // SAFETY: the usable part of the mapping, which `self` owns.
        let all: &mut [K] =
            bytemuck::cast_slice_mut(unsafe { slice::from_raw_parts_mut(self.0.add(GUARD), ROOM) });
        let start = if at_end { all.len() - len } else { 0 };
        &mut all[start..start + len]
    }
}

impl Drop for Fenced {
    fn drop(&mut self) {
        // SAFETY: the mapping from `new`, no longer borrowed.
        unsafe { libc::munmap(self.0.cast(), ROOM + 2 * GUARD) };
    }
}

#[test]
fn sort_stays_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(30), Fenced::new());
        for len in (0..=600).chain([1025, 5003, ROOM / 2 / size_of::<K>().max(4) + 1]) {
            for (pattern, at_end) in
                [("two", false), ("two", true), ("random", false), ("random", true), ("asc", true)]
            {
                let keys = generate::<K>(pattern, len, rng);
                Options::rotating::<K>(0).for_each(|options| {
                    options.check_sort_in(pattern, &keys, fenced.against_a_fence(len, at_end))
                });
            }
        }
    }
    for_types!([i16, u32, f64], check());
}

#[test]
fn other_operations_stay_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(31), Fenced::new());
        for len in (0..=600).chain([1025, 5003]) {
            for at_end in [false, true] {
                let pattern = if rng.random_ratio(1, 3) { "two" } else { "random" };
                let (keys, position) =
                    (generate::<K>(pattern, len, rng), rng.random_range(0..=len));
                for options in Options::rotating::<K>(len) {
                    options.check_all_in(
                        pattern,
                        &keys,
                        position,
                        fenced.against_a_fence(len, at_end),
                    );
                }
            }
        }
    }
    for_types!([f32, u64], check());
}

#[test]
fn rows_positions_and_many_runs_stay_inside() {
    fn check<K: Number>() {
        let (rng, mut fenced) = (&mut rng(32), Fenced::new());
        for (len, at_end) in (0..700).step_by(7).flat_map(|len| [(len, false), (len, true)]) {
            let keys = generate::<K>("random", len, rng);
            for options in Options::rotating::<K>(len) {
                crate::analytics::check_analytics(
                    options,
                    &keys,
                    fenced.against_a_fence(len, at_end),
                    rng,
                );
            }
        }
    }
    for_types!([i16, f32, u64], check());
}
