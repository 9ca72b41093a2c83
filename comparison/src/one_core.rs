//! Keeps NumPy's process and ours on the same core. The cores of a shared machine slow down at different
//! moments, so turns that are taken on two of them do not compare.

use anyhow::Result;

/// Runs `work` on the first core that this thread may use. A process that it starts stays there.
#[cfg(target_os = "linux")]
pub fn on_one_core<R>(work: impl FnOnce() -> R) -> Result<R> {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    let (allowed, mut first) = (sched_getaffinity(None)?, CpuSet::new());
    first.set((0..CpuSet::MAX_CPU).find(|&core| allowed.is_set(core)).unwrap_or(0));
    sched_setaffinity(None, &first)?;
    let result = work();
    sched_setaffinity(None, &allowed)?;
    Ok(result)
}

#[cfg(not(target_os = "linux"))]
pub fn on_one_core<R>(work: impl FnOnce() -> R) -> Result<R> {
    Ok(work())
}
