//! Ballista shuffles by hash only. So each row gets a *label*: a number whose hash leads to the row's range.

use super::cuts::Cuts;
use crate::exec::Plan;
use crate::keys::Keys;
use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt32Array};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::common::hash_utils::create_hashes;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::error::Result;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{EquivalenceProperties, LexOrdering, PhysicalExpr};
use datafusion::physical_plan::metrics::{
    BaselineMetrics, ExecutionPlanMetricsSet, MetricsSet, RecordOutput,
};
use datafusion::physical_plan::repartition::{REPARTITION_RANDOM_STATE, RepartitionExec};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning,
    PlanProperties, apply_expression_roots,
};
use futures::StreamExt;
use std::fmt;
use std::sync::Arc;

const LABEL: &str = "lanesort_range";

/// The partition to which a shuffle into `ranges` sends a label.
pub fn range_of(label: u32, ranges: usize) -> Result<usize> {
    let (labels, mut hash): (ArrayRef, _) = (Arc::new(UInt32Array::from(vec![label])), [0]);
    create_hashes([&labels], REPARTITION_RANDOM_STATE.random_state(), &mut hash)?;
    Ok((hash[0] % ranges as u64) as usize)
}

/// The least label of each range.
fn labels(ranges: usize) -> Result<Vec<u32>> {
    let (mut labels, mut missing, mut label) = (vec![None; ranges], ranges, 0);
    while missing > 0 {
        let slot = &mut labels[range_of(label, ranges)?];
        missing -= usize::from(slot.is_none());
        slot.get_or_insert(label);
        label += 1;
    }
    Ok(labels.into_iter().flatten().collect())
}

/// A partition for each range. The rows have their label as a last column.
pub fn shuffle(input: Plan, ordering: LexOrdering, cuts: Cuts) -> Result<Plan> {
    let label = Arc::new(Column::new(LABEL, input.schema().fields().len()));
    let by_label = Partitioning::Hash(vec![label], cuts.ranges());
    let routed = Arc::new(RouteExec::new(input, ordering, cuts));
    Ok(Arc::new(RepartitionExec::try_new(routed, by_label)?))
}

/// Adds the labels as a last column. All keys are plain columns of its input.
#[derive(Debug)]
pub struct RouteExec {
    input: Plan,
    pub ordering: LexOrdering,
    pub cuts: Cuts,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
}

impl RouteExec {
    pub fn new(input: Plan, ordering: LexOrdering, cuts: Cuts) -> Self {
        let schema = input.schema();
        let mut fields = schema.fields().to_vec();
        fields.push(Arc::new(Field::new(LABEL, DataType::UInt32, false)));
        let properties = PlanProperties::new(
            EquivalenceProperties::new(Arc::new(Schema::new_with_metadata(
                fields,
                schema.metadata().clone(),
            ))),
            Partitioning::UnknownPartitioning(input.output_partitioning().partition_count()),
            input.pipeline_behavior(),
            input.boundedness(),
        );
        Self {
            input,
            ordering,
            cuts,
            properties: Arc::new(properties),
            metrics: Default::default(),
        }
    }
}

impl DisplayAs for RouteExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: expr=[{}], ranges={}", self.name(), self.ordering, self.cuts.ranges())
    }
}

impl ExecutionPlan for RouteExec {
    fn name(&self) -> &str {
        "RouteExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Plan> {
        vec![&self.input]
    }

    fn benefits_from_input_partitioning(&self) -> Vec<bool> {
        vec![false]
    }

    fn apply_expressions(
        &self,
        visit: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        apply_expression_roots(self.ordering.iter().map(|key| &key.expr), visit)
    }

    fn with_new_children(self: Arc<Self>, children: Vec<Plan>) -> Result<Plan> {
        Ok(Arc::new(Self::new(
            super::only_child(&children)?,
            self.ordering.clone(),
            self.cuts.clone(),
        )))
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let (keys, cuts) = (Keys::new(&self.ordering, self.input.schema())?, self.cuts.clone());
        let (labels, schema) = (labels(cuts.ranges())?, self.schema());
        let metrics = BaselineMetrics::new(&self.metrics, partition);
        let labelled = self.input.execute(partition, context)?.map(move |batch| {
            let (batch, _timer) = (batch?, metrics.elapsed_compute().timer());
            let mut columns = batch.columns().to_vec();
            columns.push(Arc::new(UInt32Array::from(cuts.label(&keys, &batch, &labels)?)));
            Ok(RecordBatch::try_new(Arc::clone(&schema), columns)?.record_output(&metrics))
        });
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), labelled)))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }
}
