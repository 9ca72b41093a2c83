//! The steps and looks of a sort that `benches/steps.rs` turns off, one at a time, to see what each earns. It builds with
//! `--cfg lanesort_switches`. In any other build they are all on, and no code asks.

#![allow(
    missing_docs,
    reason = "`docs/benchmarks.md` says what each switch is, and users never see one"
)]

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[derive(Clone, Copy, Debug)]
pub enum Switch {
    OneRun,
    Appended,
    Overhang,
    CommonKeys,
    NarrowProxies,
    TagProxies,
    Runs,
    Strays,
    LastRun,
    Count,
    CutBeforeCount,
    SetAside,
    Compare,
    AroundCommon,
    RetiringPartitions,
    Tally,
    Leaf,
    FixedRoom,
    ByValue,
    Logarithm,
    Distribute,
    Shared,
    Survey,
    Variety,
    Crowding,
}

/// A bit for each switch.
static OFF: AtomicU32 = AtomicU32::new(0);

impl Switch {
    #[inline(always)]
    pub fn is_on(self) -> bool {
        !cfg!(lanesort_switches) || OFF.load(Relaxed) >> self as u32 & 1 == 0
    }

    /// Turns that one off, and all others on.
    #[cfg(lanesort_switches)]
    pub fn turn_off(switch: Option<Self>) {
        OFF.store(switch.map_or(0, |switch| 1 << switch as u32), Relaxed);
    }
}
