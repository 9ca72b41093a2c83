//! How threads carry blocks to their slots, each with one block in its *hand*. `tests/carry.rs` checks this file with loom.
//!
//! A thread takes up a block, and swaps it for the one in its target, and so on until it comes to a slot that is free. Each
//! slot is the target of one block at most. So only two threads can meet there: one that would take up its block, and one that
//! brings the next.

use super::sync::{AtomicU32, Ordering, yield_now};
use std::ops::Range;

/// The target of a slot that has no block to move.
pub const NONE: u32 = u32::MAX;
/// The target of a slot whose block is being taken up. All slots have lower numbers.
pub const TAKEN: u32 = u32::MAX - 1;

/// The thread has the `slot` to itself during each of these. It will go on to `next`.
pub trait Hand {
    fn take(&mut self, slot: u32, next: u32);
    fn swap(&mut self, slot: u32, next: u32);
    fn put(&mut self, slot: u32);
}

/// Sees to it that the blocks of these `slots` reach their `targets`, unless another thread does.
pub fn carry(targets: &[AtomicU32], slots: Range<u32>, hand: &mut impl Hand) {
    for slot in slots {
        let own = &targets[slot as usize];
        let mut target = own.load(Ordering::Relaxed);
        if target == NONE || target == slot || !replace(own, target, TAKEN) {
            continue;
        }
        hand.take(slot, target);
        own.store(NONE, Ordering::Release);
        while let Some(next) = claim(&targets[target as usize]) {
            hand.swap(target, next);
            target = next;
        }
        hand.put(target);
    }
}

/// Gets the slot for the block that belongs there. Returns the target of the one that it still has, if any.
fn claim(own: &AtomicU32) -> Option<u32> {
    loop {
        match own.load(Ordering::Acquire) {
            NONE => return None,
            // The other thread only has to finish one copy.
            TAKEN => yield_now(),
            target if replace(own, target, NONE) => return Some(target),
            _ => {}
        }
    }
}

/// The block is still the one that was there before the threads began, so this needs no ordering.
fn replace(own: &AtomicU32, old: u32, new: u32) -> bool {
    own.compare_exchange(old, new, Ordering::Relaxed, Ordering::Relaxed).is_ok()
}
