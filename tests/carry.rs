//! The ways in which threads can meet while they carry blocks, by loom.

#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod sync {
    pub use loom::sync::atomic::{AtomicU32, Ordering};
    pub use loom::thread::yield_now;
}

#[path = "../src/records/shared/carry.rs"]
mod carry;

use carry::{Hand, NONE};
use loom::cell::UnsafeCell;
use loom::sync::atomic::AtomicU32;
use std::sync::Arc;

/// For three threads, whose every interleaving takes minutes.
const PREEMPTIONS_MAX: usize = 2;

/// A block is the number of the slot in which it began. loom fails if two threads may touch one slot at once.
struct Slots {
    blocks: Vec<UnsafeCell<Option<u32>>>,
    targets: Vec<AtomicU32>,
}

// SAFETY: loom runs one thread at a time, and checks each access.
unsafe impl Sync for Slots {}

impl Slots {
    fn replace(&self, slot: u32, block: Option<u32>) -> Option<u32> {
        // SAFETY: no other thread runs meanwhile, and the cell holds a value.
        self.blocks[slot as usize].with_mut(|place| unsafe { place.replace(block) })
    }
}

struct Held(Arc<Slots>, Option<u32>);

impl Hand for Held {
    fn take(&mut self, slot: u32, _: u32) {
        assert!(self.1.is_none());
        self.1 = self.0.replace(slot, None);
    }

    fn swap(&mut self, slot: u32, _: u32) {
        self.1 = self.0.replace(slot, self.1);
    }

    fn put(&mut self, slot: u32) {
        assert_eq!(self.0.replace(slot, self.1.take()), None, "a block was lost");
    }
}

fn check(targets: &'static [u32], threads: u32) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = (threads > 2).then_some(PREEMPTIONS_MAX);
    model.check(move || {
        let block =
            |(slot, &target): (u32, &u32)| UnsafeCell::new((target != NONE).then_some(slot));
        let slots = Arc::new(Slots {
            blocks: (0..).zip(targets).map(block).collect(),
            targets: targets.iter().map(|&target| AtomicU32::new(target)).collect(),
        });
        let spawn = |thread: u32| {
            let [start, end] =
                [thread, thread + 1].map(|part| part * targets.len() as u32 / threads);
            let slots = slots.clone();
            loom::thread::spawn(move || {
                carry::carry(&slots.targets, start..end, &mut Held(slots.clone(), None))
            })
        };
        Vec::from_iter((0..threads).map(spawn))
            .into_iter()
            .for_each(|thread| thread.join().unwrap());
        for (slot, &target) in (0..).zip(targets).filter(|pair| *pair.1 != NONE) {
            assert_eq!(slots.replace(target, None), Some(slot));
        }
    });
}

#[test]
fn two_threads_meet_in_cycles_and_paths() {
    check(&[1, 0], 2);
    check(&[2, 3, 1, 0], 2);
    check(&[3, 1, 0, 2], 2);
    check(&[2, NONE, 3, 1], 2);
}

#[test]
fn three_threads_meet_in_a_cycle() {
    check(&[1, 2, 0], 3);
}
