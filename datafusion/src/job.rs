//! What all tasks of one sort share, and how they are run.

use crate::bar::{Bar, SharedBar};
use crate::dynamic_filter::DynamicFilter;
use crate::keys::Keys;
use datafusion::common::runtime::SpawnedTask;
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, SpillMetrics};
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::{ExecutionPlan, ExecutionPlanProperties, SpillManager};
use futures::FutureExt;
use futures::future::BoxFuture;
use std::sync::Arc;

/// The sort of one partition of the output.
pub struct Job {
    pub keys: Keys,
    /// The most rows that are wanted; all, if it is `usize::MAX`.
    pub limit: usize,
    /// With a limit, by how many leading keys each input is in order already.
    pub keys_in_order: usize,
    pub bar: SharedBar,
    pub filter: Option<Arc<DynamicFilter>>,
    pub partition: usize,
    pub batch_rows: usize,
    /// The memory that each input sets aside for a merge of spills, if there is a disk.
    pub headroom: usize,
    pub runtime: Arc<RuntimeEnv>,
    pub spills: SpillManager,
    pub metrics: BaselineMetrics,
}

impl Job {
    pub fn new(
        sort: &SortExec,
        filter: Option<Arc<DynamicFilter>>,
        context: &TaskContext,
        metrics: &ExecutionPlanMetricsSet,
        partition: usize,
    ) -> Result<Self> {
        let (config, runtime) = (context.session_config(), context.runtime_env());
        let keys = Keys::new(sort.expr(), sort.schema())?;
        let spill_metrics = SpillMetrics::new(metrics, partition);
        let spills =
            SpillManager::new(Arc::clone(&runtime), spill_metrics, Arc::clone(&keys.schema))
                .with_compression_type(config.spill_compression());
        let headroom = config.options().execution.sort_spill_reservation_bytes;
        let (batch_rows, metrics) =
            (config.batch_size().max(1), BaselineMetrics::new(metrics, partition));
        let (limit, bar) = (sort.fetch().unwrap_or(usize::MAX), SharedBar::default());
        let is_in_order = |&count: &usize| {
            let leading = sort.expr().iter().take(count).cloned();
            sort.input().equivalence_properties().ordering_satisfy(leading).unwrap_or(false)
        };
        let counts = sort.fetch().map_or(0..0, |_| 1..sort.expr().len());
        let keys_in_order = counts.take_while(is_in_order).count();
        Ok(Self {
            keys,
            limit,
            keys_in_order,
            bar,
            filter,
            partition,
            batch_rows,
            headroom,
            runtime,
            spills,
            metrics,
        })
    }

    pub fn has_limit(&self) -> bool {
        self.limit < usize::MAX
    }

    /// Tells all inputs of a bar, and the operators below them, unless they know a tighter one.
    pub fn tighten(&self, bar: Bar) -> Result<()> {
        let bar = Arc::new(bar);
        let publish =
            || self.filter.as_ref().map_or(Ok(()), |filter| filter.publish(&self.keys, &bar));
        self.bar.tighten(&self.keys, &bar, publish)
    }

    /// Times `work`. With several `tasks` it starts now, on the engine's threads, and else when it is
    /// awaited. Work that has not started is cancelled when the future is dropped.
    pub fn start<T: Send + 'static>(
        self: &Arc<Self>,
        tasks: usize,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> BoxFuture<'static, Result<T>> {
        let job = Arc::clone(self);
        let timed = async move {
            let _timer = job.metrics.elapsed_compute().timer();
            work(&job)
        };
        if tasks > 1 { join(SpawnedTask::spawn(timed)).boxed() } else { timed.boxed() }
    }
}

pub async fn join<T: 'static>(task: SpawnedTask<Result<T>>) -> Result<T> {
    task.join_unwind().await.map_err(|error| DataFusionError::ExecutionJoin(Box::new(error)))?
}
