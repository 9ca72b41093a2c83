//! Moving values into a new order in place, for slices whose copy would not fit in the cache.
//!
//! A *chain* starts at some place, and carries that place's value along: it swaps in the value that
//! belongs there, and goes on where that came from. Each step misses the cache, so several chains take
//! turns, and their misses overlap.

use crate::argsort::rounds::tags::Tag;
use crate::kernels::prefetch;
use std::mem;

/// About as many misses as a core keeps in flight.
const CHAINS: usize = 16;

#[derive(Clone, Copy, Default)]
struct Chain {
    place: usize,
    /// The row whose value belongs in `place`.
    wanted: usize,
    /// The row whose value is in `place` now.
    carried: usize,
}

/// Puts the value of `rows[i]` in place `i`. A place that a chain has reached gets its own number in
/// `rows`.
#[inline(never)]
pub fn permute_in_place<T, R: Tag>(values: &mut [T], rows: &mut [R]) {
    let mut chains = [Chain::default(); CHAINS];
    let mut active = 0;
    let mut next_start = 0;
    // Returns the row whose value belongs in a place, and marks that as reached.
    let reach = |rows: &mut [R], place: usize| {
        mem::replace(&mut rows[place], R::of(place as u64)).into() as usize
    };
    loop {
        while active < CHAINS && next_start < rows.len() {
            let wanted = reach(rows, next_start);
            chains[active] = Chain { place: next_start, wanted, carried: next_start };
            active += usize::from(wanted != next_start);
            next_start += 1;
        }
        if active == 0 {
            return;
        }
        for index in (0..active).rev() {
            let Chain { place, wanted, carried } = chains[index];
            let after = reach(rows, wanted);
            if after != wanted {
                values.swap(place, wanted);
                chains[index] = Chain { place: wanted, wanted: after, carried };
                prefetch(rows.as_ptr().wrapping_add(after));
                prefetch(values.as_ptr().wrapping_add(after));
                prefetch(values.as_ptr().wrapping_add(after + 1).wrapping_byte_sub(1));
                continue;
            }
            // A chain started at the wanted row, so some chain carries its value. This one ends.
            let carrier = chains[..active].iter_mut().find(|chain| chain.carried == wanted);
            let carrier = carrier.expect("the rows are a permutation");
            values.swap(place, carrier.place);
            carrier.carried = carried;
            active -= 1;
            chains[index] = chains[active];
        }
    }
}
