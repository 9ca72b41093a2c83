//! The operator, as a node of a plan. The stock nodes that it stands for answer for its properties.

use crate::dynamic_filter::DynamicFilter;
use crate::job::Job;
use crate::{collect, finish, top};
use datafusion::common::runtime::SpawnedTask;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Statistics, internal_err};
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_plan::coop::make_cooperative;
use datafusion::physical_plan::execution_plan::CardinalityEffect;
use datafusion::physical_plan::metrics::{ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::sorts::sort_preserving_merge::SortPreservingMergeExec;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    ChildStats, ChildrenPropertiesMode, DisplayAs, DisplayFormatType, ExecutionPlan,
    ExecutionPlanProperties, InputDistributionRequirements, PlanProperties, ReplaceChildrenOptions,
    StatisticsArgs,
};
use datafusion_physical_plan::proto::ExecutionPlanEncodeCtx;
use datafusion_proto_models::protobuf::PhysicalPlanNode;
use futures::stream::{self, FuturesUnordered};
use futures::{FutureExt, TryStreamExt};
use std::fmt;
use std::sync::Arc;

pub type Plan = Arc<dyn ExecutionPlan>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// Sorts all partitions into one, in place of a sort and the merge above it.
    AllPartitions,
    /// Does just what the sort did. If there are fewer partitions than threads, it uses the rest too.
    EachPartition,
    /// The same on one thread a partition, which is what a cluster's task is granted.
    #[cfg(feature = "ballista")]
    InTask,
}

#[derive(Debug)]
pub struct LanesortExec {
    sort: SortExec,
    mode: Mode,
    filter: Option<Arc<DynamicFilter>>,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
}

impl LanesortExec {
    pub const NAME: &str = "LanesortExec";

    pub fn new(sort: SortExec, mode: Mode) -> Self {
        let properties = if mode == Mode::AllPartitions {
            Arc::clone(merge_above(&sort).properties())
        } else {
            Arc::clone(sort.properties())
        };
        let filter =
            DynamicFilter::of(&sort, properties.partitioning.partition_count()).map(Arc::new);
        Self { sort, mode, filter, properties, metrics: ExecutionPlanMetricsSet::new() }
    }

    /// Stands for what `change` makes of the stock sort.
    fn changed(&self, change: impl FnOnce(Arc<SortExec>) -> Result<Plan>) -> Result<Plan> {
        match change(Arc::new(self.sort.clone()))?.downcast_ref::<SortExec>() {
            Some(sort) => Ok(Arc::new(Self::new(sort.clone(), self.mode))),
            None => internal_err!("the sort within {} became another node", Self::NAME),
        }
    }

    /// How many tasks may work for one partition of the output.
    fn tasks(&self, context: &TaskContext) -> usize {
        #[cfg(feature = "ballista")]
        if self.mode == Mode::InTask {
            return 1;
        }
        let outputs = self.properties.partitioning.partition_count();
        (context.session_config().target_partitions() / outputs.max(1)).max(1)
    }
}

/// The stock nodes that [`Mode::AllPartitions`] stands for.
fn merge_above(sort: &SortExec) -> SortPreservingMergeExec {
    SortPreservingMergeExec::new(sort.expr().clone(), Arc::new(sort.clone()))
        .with_fetch(sort.fetch())
}

impl DisplayAs for LanesortExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        if format == DisplayFormatType::TreeRender {
            return self.sort.fmt_as(format, f);
        }
        let keys = self.sort.expr();
        let preserves = self.mode != Mode::AllPartitions && self.sort.preserve_partitioning();
        write!(f, "{}: expr=[{keys}], preserve_partitioning=[{preserves}]", Self::NAME)?;
        self.fetch().map_or(Ok(()), |limit| write!(f, ", fetch={limit}"))
    }
}

impl ExecutionPlan for LanesortExec {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn downcast_delegate(&self) -> Option<&dyn ExecutionPlan> {
        (self.mode != Mode::AllPartitions).then_some(&self.sort)
    }

    /// The other modes are encoded as their delegate. This one has none, since a rule that took it for a merge would
    /// take its input for sorted.
    fn try_to_proto(&self, context: &ExecutionPlanEncodeCtx) -> Result<Option<PhysicalPlanNode>> {
        merge_above(&self.sort).try_to_proto(context)
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn input_distribution_requirements(&self) -> InputDistributionRequirements {
        self.sort.input_distribution_requirements()
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        self.sort.benefits_from_input_partitioning()
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        self.sort.children()
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        self.sort.apply_expressions(visit)
    }

    fn with_new_children(
        self: Arc<Self>,
        children: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        if children.len() != 1 {
            return internal_err!("{} takes one input, not {}", Self::NAME, children.len());
        }
        let options = ReplaceChildrenOptions::new(ChildrenPropertiesMode::Recompute);
        self.changed(|sort| sort.replace_children(children, options))
    }

    fn reset_state(self: Arc<Self>) -> Result<Plan> {
        self.changed(|sort| sort.reset_state())
    }

    fn dynamic_expressions_produced(&self) -> Vec<Arc<dyn PhysicalExpr>> {
        self.sort.dynamic_expressions_produced()
    }

    fn fetch(&self) -> Option<usize> {
        self.sort.fetch()
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let (input, outputs) = (self.sort.input(), self.properties.partitioning.partition_count());
        if partition >= outputs {
            return internal_err!(
                "{} has {outputs} partitions, so none numbered {partition}",
                Self::NAME
            );
        }
        let partitions = match self.mode {
            Mode::AllPartitions => 0..input.output_partitioning().partition_count(),
            _ => partition..partition + 1,
        };
        let inputs = partitions.map(|partition| input.execute(partition, Arc::clone(&context)));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let tasks = self.tasks(&context);
        let job = Arc::new(Job::new(
            &self.sort,
            self.filter.clone(),
            &context,
            &self.metrics,
            partition,
        )?);
        let sorted = stream::once(sort(job, inputs, tasks)).try_flatten();
        // A task's rows cross the network, where each batch would carry all buffers that its views point into.
        #[cfg(feature = "ballista")]
        let sorted = {
            let is_sent = self.mode == Mode::InTask;
            sorted.and_then(move |batch| async move {
                Ok(if is_sent { crate::views::compacted_batch(batch)? } else { batch })
            })
        };
        Ok(make_cooperative(Box::pin(RecordBatchStreamAdapter::new(self.schema(), sorted))))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }

    fn child_stats_requests(&self, partition: Option<usize>) -> Vec<ChildStats> {
        self.sort.child_stats_requests(partition.filter(|_| self.mode != Mode::AllPartitions))
    }

    fn statistics_from_inputs(
        &self,
        inputs: &[Arc<Statistics>],
        arguments: &StatisticsArgs,
    ) -> Result<Arc<Statistics>> {
        self.sort.statistics_from_inputs(inputs, arguments)
    }

    fn cardinality_effect(&self) -> CardinalityEffect {
        self.sort.cardinality_effect()
    }
}

/// Reads each input on a task of its own. The first error drops the other tasks, which stops them.
async fn sort(
    job: Arc<Job>,
    mut inputs: Vec<SendableRecordBatchStream>,
    tasks: usize,
) -> Result<crate::merge::Batches> {
    let share = (tasks / inputs.len().max(1)).max(1);
    let collect = |input| match job.has_limit() {
        true => top::collect(Arc::clone(&job), input, share).left_future(),
        false => collect::collect(Arc::clone(&job), input, share).right_future(),
    };
    let collected = match inputs.len() {
        1 => vec![collect(inputs.remove(0)).await?],
        _ => {
            let spawned = inputs
                .into_iter()
                .map(|input| crate::job::join(SpawnedTask::spawn(collect(input))));
            spawned.collect::<FuturesUnordered<_>>().try_collect().await?
        }
    };
    job.filter.iter().for_each(|filter| filter.finish_partition());
    finish::output(job, collected, tasks)
}
