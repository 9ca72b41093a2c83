//! A stock context and one with the operator, on the same table.

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::arrow::util::display::array_value_to_string;
use datafusion::catalog::TableProvider;
use datafusion::error::Result;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::physical_plan::{ExecutionPlan, collect, displayable};
use datafusion::prelude::{SessionConfig, SessionContext};
use std::ops::Range;
use std::sync::Arc;

pub struct Both {
    pub stock: SessionContext,
    pub ours: SessionContext,
}

pub struct Outcome {
    pub plan: Arc<dyn ExecutionPlan>,
    pub batches: Vec<RecordBatch>,
}

pub fn partitions(count: usize) -> SessionConfig {
    SessionConfig::new().with_target_partitions(count)
}

impl Both {
    pub fn new(table: Arc<dyn TableProvider>, config: SessionConfig) -> Self {
        Self::with_runtime(table, config, RuntimeEnvBuilder::new)
    }

    /// The table is named `t`.
    pub fn with_runtime(
        table: Arc<dyn TableProvider>,
        config: SessionConfig,
        runtime: impl Fn() -> RuntimeEnvBuilder,
    ) -> Self {
        let [stock, ours] = [(); 2].map(|()| {
            let context =
                SessionContext::new_with_config_rt(config.clone(), runtime().build_arc().unwrap());
            context.register_table("t", Arc::clone(&table)).unwrap();
            context
        });
        lanesort_datafusion::register(&ours);
        Self { stock, ours }
    }

    /// Checks that the operator runs `sql` with stock's result, whose order the first `keys` columns fix.
    pub async fn check(&self, sql: &str, keys: usize) -> Outcome {
        let (stock, ours) =
            (run(&self.stock, sql).await.unwrap(), run(&self.ours, sql).await.unwrap());
        assert!(ours.text().contains("LanesortExec"), "{sql}\n{}", ours.text());
        ours.assert_same(&stock, keys, sql);
        ours
    }
}

pub async fn plan(context: &SessionContext, sql: &str) -> Result<Arc<dyn ExecutionPlan>> {
    context.sql(sql).await?.create_physical_plan().await
}

pub async fn run(context: &SessionContext, sql: &str) -> Result<Outcome> {
    let plan = plan(context, sql).await?;
    Ok(Outcome { batches: collect(Arc::clone(&plan), context.task_ctx()).await?, plan })
}

impl Outcome {
    pub fn text(&self) -> String {
        displayable(self.plan.as_ref()).indent(false).to_string()
    }

    /// Each row's values, as text.
    pub fn lines(&self) -> Vec<String> {
        let line = |batch: &RecordBatch, row| {
            let values = batch.columns().iter().map(|column| array_value_to_string(column, row));
            values.collect::<Result<Vec<_>, _>>().unwrap().join(" ")
        };
        let rows = self
            .batches
            .iter()
            .flat_map(|batch| (0..batch.num_rows()).map(move |row| (batch, row)));
        rows.map(|(batch, row)| line(batch, row)).collect()
    }

    pub fn spills(&self) -> usize {
        fn below(node: &Arc<dyn ExecutionPlan>) -> usize {
            let own = node
                .metrics()
                .filter(|_| node.name() == "LanesortExec")
                .and_then(|metrics| metrics.spill_count());
            own.unwrap_or(0) + node.children().into_iter().map(below).sum::<usize>()
        }
        below(&self.plan)
    }

    /// Rows that tie may come in any order.
    pub fn assert_same(&self, stock: &Self, keys: usize, sql: &str) {
        assert_eq!(self.plan.schema(), stock.plan.schema(), "{sql}");
        assert!(self.batches.iter().all(|batch| batch.schema() == self.plan.schema()), "{sql}");
        assert!(keys == 0 || self.rows(keys) == stock.rows(keys), "another order: {sql}");
        assert!(self.sorted_rows() == stock.sorted_rows(), "other rows: {sql}");
    }

    /// For a `LIMIT` that may cut through ties: the keys are those of `whole` in `range`, and each row is one of
    /// `whole`'s.
    pub fn assert_part_of(&self, whole: &Self, range: Range<usize>, keys: usize, sql: &str) {
        let expected = whole.rows(keys).into_iter().take(range.end).skip(range.start);
        assert!(self.rows(keys).into_iter().eq(expected), "other keys: {sql}");
        let [ours, mut all] = [self, whole].map(|outcome| outcome.sorted_rows().into_iter());
        assert!({ ours }.all(|row| all.any(|other| other == row)), "other rows: {sql}");
    }

    fn sorted_rows(&self) -> Vec<Vec<u8>> {
        let mut rows = self.rows(self.plan.schema().fields().len());
        rows.sort_unstable();
        rows
    }

    /// The first `columns` of each row, with every bit.
    fn rows(&self, columns: usize) -> Vec<Vec<u8>> {
        let schema = self.plan.schema();
        let fields = schema.fields()[..columns]
            .iter()
            .map(|field| SortField::new(field.data_type().clone()));
        let (converter, mut rows) = (RowConverter::new(fields.collect()).unwrap(), Vec::new());
        for batch in &self.batches {
            let converted = converter.convert_columns(&batch.columns()[..columns]).unwrap();
            rows.extend(converted.iter().map(|row| row.data().to_vec()));
        }
        rows
    }
}
