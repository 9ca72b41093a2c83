//! A sorted `COPY`: each range becomes one Parquet file, which the task that sorted it writes.

use super::route::range_of;
use crate::exec::Plan;
use datafusion::arrow::array::{AsArray, RecordBatch, UInt64Array};
use datafusion::arrow::datatypes::{DataType, Field, Schema, UInt32Type};
use datafusion::common::internal_datafusion_err;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::datasource::file_format::parquet::ParquetSink;
use datafusion::datasource::listing::ListingTableUrl;
use datafusion::datasource::physical_plan::{FileOutputMode, FileSink, FileSinkConfig};
use datafusion::datasource::sink::{DataSink, DataSinkExec};
use datafusion::error::Result;
use datafusion::execution::runtime_env::RuntimeEnv;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::object_store;
use datafusion::physical_expr::{EquivalenceProperties, OrderingRequirements, PhysicalExpr};
use datafusion::physical_plan::empty::EmptyExec;
use datafusion::physical_plan::execution_plan::EmissionType;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, ExecutionPlanProperties, Partitioning,
    PlanProperties, replace_children_if_necessary,
};
use futures::{StreamExt, TryStreamExt, stream};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Files {
    /// The stock plan of the `COPY`, over no rows. It has the folder, the schema and the options.
    pub copy: Plan,
    /// Each name begins with this. A task that runs again replaces its file, and another `COPY` does not.
    pub prefix: String,
    /// Which columns of the sorted rows are written.
    pub columns: Vec<usize>,
    pub ranges: usize,
}

impl Files {
    pub fn new(copy: Plan, columns: Vec<usize>, ranges: usize) -> Result<Self> {
        let no_rows = |input: &Plan| Arc::new(EmptyExec::new(input.schema())) as Plan;
        let inputs = copy.children().into_iter().map(no_rows).collect();
        let copy = replace_children_if_necessary(copy, inputs)?;
        Ok(Self { copy, prefix: ballista_core::ids::new_instance_id(), columns, ranges })
    }

    /// What the URL of each file begins with, and of no other.
    pub fn stem(&self) -> Result<String> {
        let folder = self.stock_sink()?.config().table_paths[0].as_str().trim_end_matches('/');
        Ok(format!("{folder}/{}_", self.prefix))
    }

    /// Deletes those that are there.
    pub async fn delete(&self, runtime: &RuntimeEnv) -> Result<()> {
        let store = runtime.object_store(&self.stock_sink()?.config().object_store_url)?;
        let path = |range| Ok(Ok(self.url(range)?.prefix().clone()));
        let paths = (0..self.ranges).map(path).collect::<Result<Vec<_>>>()?;
        let mut outcomes = store.delete_stream(stream::iter(paths).boxed());
        while let Some(outcome) = outcomes.next().await {
            match outcome {
                Ok(_) | Err(object_store::Error::NotFound { .. }) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn stock_sink(&self) -> Result<&ParquetSink> {
        let copy = self.copy.downcast_ref::<DataSinkExec>();
        copy.and_then(|copy| copy.sink().downcast_ref::<ParquetSink>())
            .ok_or_else(|| internal_datafusion_err!("not a COPY to Parquet: {:?}", self.copy))
    }

    fn url(&self, range: usize) -> Result<ListingTableUrl> {
        // Numbers of one width sort by name as they do by value.
        let digits = self.ranges.to_string().len();
        ListingTableUrl::parse(format!("{}{range:0digits$}.parquet", self.stem()?))
    }

    fn sink(&self, range: usize) -> Result<ParquetSink> {
        let stock = self.stock_sink()?;
        let config = FileSinkConfig {
            table_paths: vec![self.url(range)?],
            file_output_mode: FileOutputMode::SingleFile,
            ..stock.config().clone()
        };
        Ok(ParquetSink::new(config, stock.parquet_options().clone()))
    }

    /// Returns the range, unless it is empty, and its number of rows. A task does not know the number of its range,
    /// but the rows' label tells.
    async fn write(
        self,
        mut sorted: SendableRecordBatchStream,
        context: Arc<TaskContext>,
    ) -> Result<(Option<u64>, u64)> {
        let Some(first) = sorted.try_next().await? else {
            return Ok((None, 0));
        };
        let label = || first.column(first.num_columns() - 1).as_primitive::<UInt32Type>().value(0);
        let range = if self.ranges == 1 { 0 } else { range_of(label(), self.ranges)? };
        let sink = self.sink(range)?;
        let schema = Arc::clone(sink.schema());
        let written = stream::iter([Ok(first)]).chain(sorted).map(move |batch| {
            Ok(RecordBatch::try_new(
                Arc::clone(&schema),
                batch?.project(&self.columns)?.columns().to_vec(),
            )?)
        });
        let written = RecordBatchStreamAdapter::new(Arc::clone(sink.schema()), written);
        Ok((Some(range as u64), DataSink::write_all(&sink, Box::pin(written), &context).await?))
    }
}

/// Each partition of its input is a sorted range, with its label if there are several. It gives a row for each: the
/// count, and the number of the range.
#[derive(Debug)]
pub struct RangeFilesExec {
    input: Plan,
    pub files: Files,
    properties: Arc<PlanProperties>,
}

impl RangeFilesExec {
    pub fn new(input: Plan, files: Files) -> Self {
        let count = files.copy.schema().field(0).clone();
        let schema = Schema::new(vec![count, Field::new("range", DataType::UInt64, true)]);
        let properties = PlanProperties::new(
            EquivalenceProperties::new(Arc::new(schema)),
            Partitioning::UnknownPartitioning(input.output_partitioning().partition_count()),
            EmissionType::Final,
            input.boundedness(),
        );
        Self { input, files, properties: Arc::new(properties) }
    }
}

impl DisplayAs for RangeFilesExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: prefix={}, ranges={}", self.name(), self.files.prefix, self.files.ranges)
    }
}

impl ExecutionPlan for RangeFilesExec {
    fn name(&self) -> &str {
        "RangeFilesExec"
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

    /// Without this, Ballista's planner would drop the sort below as needless.
    fn required_input_ordering(&self) -> Vec<Option<OrderingRequirements>> {
        vec![self.input.output_ordering().cloned().map(Into::into)]
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(self: Arc<Self>, children: Vec<Plan>) -> Result<Plan> {
        Ok(Arc::new(Self::new(super::only_child(&children)?, self.files.clone())))
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let (sorted, schema) =
            (self.input.execute(partition, Arc::clone(&context))?, self.schema());
        let written = self.files.clone().write(sorted, context);
        let count = async move {
            let (range, rows) = written.await?;
            let row = [Some(rows), range].map(|cell| Arc::new(UInt64Array::from(vec![cell])) as _);
            Ok(RecordBatch::try_new(schema, row.into())?)
        };
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), stream::once(count))))
    }
}

#[cfg(test)]
mod tests {
    use super::super::cuts::Cuts;
    use super::super::route::shuffle;
    use super::*;
    use datafusion::arrow::array::Int64Array;
    use datafusion::arrow::datatypes::Int64Type;
    use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReader;
    use datafusion::physical_expr::expressions::col;
    use datafusion::physical_expr::{LexOrdering, PhysicalSortExpr};
    use datafusion::physical_plan::collect;
    use datafusion::physical_plan::sorts::sort::SortExec;
    use datafusion::prelude::SessionContext;
    use std::fs::{self, File};

    /// A cut is a key from the sample, so a range is empty only if the rows have changed since.
    #[tokio::test]
    async fn empty_ranges_have_no_file_and_the_others_are_named_in_order() {
        let (context, folder) = (SessionContext::new(), tempfile::tempdir().unwrap());
        let plan =
            async |sql: &str| context.sql(sql).await.unwrap().create_physical_plan().await.unwrap();
        let rows = "SELECT value * 37 % 100 AS a FROM range(100)";
        let copy = format!("COPY ({rows}) TO '{}/' STORED AS PARQUET", folder.path().display());
        let input = plan(rows).await;
        let key = PhysicalSortExpr::new_default(col("a", &input.schema()).unwrap());
        let ordering = LexOrdering::new([key]).unwrap();
        let cuts = Int64Array::from(vec![-5, 0, 30, 30, 31, 31, 31, 31, 31, 70, 100]);
        let shuffled = shuffle(input, ordering.clone(), Cuts(vec![Arc::new(cuts)])).unwrap();
        let sorted = Arc::new(SortExec::new(ordering, shuffled).with_preserve_partitioning(true));
        let files =
            Files { copy: plan(&copy).await, prefix: "p".into(), columns: vec![0], ranges: 12 };
        collect(Arc::new(RangeFilesExec::new(sorted, files)), context.task_ctx()).await.unwrap();

        assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
        for (range, keys) in [("02", 0..30), ("04", 30..31), ("09", 31..70), ("10", 70..100)] {
            let file = File::open(folder.path().join(format!("p_{range}.parquet"))).unwrap();
            let batch = ParquetRecordBatchReader::try_new(file, 100).unwrap().next().unwrap();
            let got = batch.unwrap().column(0).as_primitive::<Int64Type>().values().to_vec();
            assert_eq!(got, Vec::from_iter(keys));
        }
    }
}
