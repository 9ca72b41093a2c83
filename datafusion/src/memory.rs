//! One input's share of the engine's memory pool.

use crate::job::Job;
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};

/// A sort that can spill does so before the pool's room is less than this share of its own memory. The
/// operators below it may need a little more at any time, and not all of them can spill.
const SPARED_SHARE: usize = 8;

/// The *headroom* is set aside from the first batch on, so that a merge of spills has memory however
/// full the pool gets. Until that merge, rows may use it. A sort with a limit seldom spills, and sets it aside
/// only when it does.
pub struct Memory {
    pub spillable: MemoryReservation,
    pub headroom: MemoryReservation,
    wanted_headroom: usize,
    can_spill: bool,
}

impl Memory {
    pub fn new(job: &Job) -> Self {
        let pool = &job.runtime.memory_pool;
        let consumer = |name: &str| MemoryConsumer::new(format!("{name}[{}]", job.partition));
        let can_spill = job.runtime.disk_manager.tmp_files_enabled();
        Self {
            // A fair pool keeps a share for each consumer that says it can spill, which a top-k would seldom use.
            spillable: consumer("Lanesort").with_can_spill(!job.has_limit()).register(pool),
            headroom: consumer("LanesortMerge").register(pool),
            wanted_headroom: if can_spill && !job.has_limit() { job.headroom } else { 0 },
            can_spill,
        }
    }

    /// Makes the two reservations cover `bytes`.
    pub fn try_hold(&self, bytes: usize) -> Result<()> {
        // Without the headroom the sort may still finish, and other operators may free it later.
        _ = self.headroom.try_resize(self.wanted_headroom);
        let needed = bytes.saturating_sub(self.headroom.size());
        let spared = if self.can_spill { needed / SPARED_SHARE } else { 0 };
        self.spillable.try_resize(needed + spared)?;
        self.spillable.shrink(spared);
        Ok(())
    }

    /// Gives back all memory for rows, and sets at least `bytes` of it aside as headroom.
    pub fn keep_for_merge(&mut self, bytes: usize) {
        self.wanted_headroom = self.wanted_headroom.max(bytes);
        self.spillable.free();
        _ = self.headroom.try_resize(self.wanted_headroom);
    }

    /// Gives back what `bytes` do not need, but keeps the headroom.
    pub fn shrink_to(&self, bytes: usize) {
        self.spillable
            .resize(self.spillable.size().min(bytes.saturating_sub(self.headroom.size())));
    }

    /// `shrink_to`, once it is known that there will be no spill.
    pub fn shrink_without_headroom(&self, bytes: usize) {
        self.spillable.resize(self.spillable.size().min(bytes));
        self.headroom.resize(self.headroom.size().min(bytes - self.spillable.size()));
    }
}
