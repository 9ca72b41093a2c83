//! One input's share of the engine's memory pool.

use crate::job::Job;
use datafusion::error::Result;
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryReservation};

/// The *headroom* is set aside from the first batch on, so that a merge of spills has memory however
/// full the pool gets. Until that merge, rows may use it.
pub struct Memory {
    pub spillable: MemoryReservation,
    pub headroom: MemoryReservation,
    wanted_headroom: usize,
}

impl Memory {
    pub fn new(job: &Job) -> Self {
        let pool = &job.runtime.memory_pool;
        let consumer = |name: &str| MemoryConsumer::new(format!("{name}[{}]", job.partition));
        Self {
            spillable: consumer("Lanesort").with_can_spill(true).register(pool),
            headroom: consumer("LanesortMerge").register(pool),
            wanted_headroom: job.headroom,
        }
    }

    /// Makes the two reservations cover `bytes`.
    pub fn try_hold(&self, bytes: usize) -> Result<()> {
        // Without the headroom the sort may still finish, and other operators may free it later.
        _ = self.headroom.try_resize(self.wanted_headroom);
        self.spillable.try_resize(bytes.saturating_sub(self.headroom.size()))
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
