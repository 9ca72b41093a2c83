//! Plans the sort by ranges.

use super::cuts::Cuts;
use super::files::{Files, RangeFilesExec};
use super::jobs::Jobs;
use super::offsets;
use super::query::{GlobalSort, ROWS_MIN};
use super::route::shuffle;
use super::sample;
use crate::exec::Plan;
use crate::keys::Keys;
use async_trait::async_trait;
use ballista_core::JobId;
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::Schema;
use datafusion::catalog::Session;
use datafusion::common::{extensions_options, internal_datafusion_err};
use datafusion::config::ConfigExtension;
use datafusion::error::Result;
use datafusion::execution::context::QueryPlanner;
use datafusion::functions_aggregate::min_max::max_udaf;
use datafusion::functions_aggregate::sum::sum_udaf;
use datafusion::logical_expr::{AggregateUDF, Expr, LogicalPlan, LogicalPlanBuilder, Sort};
use datafusion::physical_expr::aggregate::AggregateExprBuilder;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{LexOrdering, PhysicalExpr, PhysicalSortExpr};
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode, PhysicalGroupBy};
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion::prelude::SessionConfig;
use std::fmt;
use std::sync::Arc;

/// A range then differs from its even share by about a tenth.
const SAMPLED_PER_RANGE: usize = 128;
/// So many cost no more than fewer, and make a few ranges more even.
const SAMPLED_MIN: usize = 4096;

extensions_options! {
    /// What the service tells the planner of a job.
    pub struct Choice {
        /// The job's own number, if it goes to the static planner, where it may be sorted by ranges.
        pub job: Option<String>, default = None
    }
}

impl ConfigExtension for Choice {
    const PREFIX: &'static str = "lanesort";
}

impl Choice {
    pub const SETTING: &str = "lanesort.job";

    pub fn job_in(config: &SessionConfig) -> Option<JobId> {
        config.options().extensions.get::<Self>()?.job.as_ref().map(JobId::new)
    }
}

pub struct RangePlanner(pub Arc<Jobs>);

impl fmt::Debug for RangePlanner {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("RangePlanner")
    }
}

#[async_trait]
impl QueryPlanner for RangePlanner {
    async fn create_physical_plan(
        &self,
        plan: &LogicalPlan,
        session: &dyn Session,
    ) -> Result<Plan> {
        let Some(job) = Choice::job_in(session.config()) else { return stock(plan, session).await };
        let plan = &offsets::with_false_limits_mended(plan)?;
        match GlobalSort::of(plan) {
            Some(query) => self.by_ranges(&job, plan, query, session).await,
            None => stock(plan, session).await,
        }
    }
}

impl RangePlanner {
    async fn by_ranges(
        &self,
        job: &JobId,
        plan: &LogicalPlan,
        query: GlobalSort<'_>,
        session: &dyn Session,
    ) -> Result<Plan> {
        let (keyed, key_columns) = with_key_columns(query.sort)?;
        let input = stock(&keyed, session).await?;
        let schema = input.schema();
        let keys = query.sort.expr.iter().zip(key_columns).map(|(key, index)| {
            PhysicalSortExpr::new(
                column(&schema, index),
                SortOptions::new(!key.asc, key.nulls_first),
            )
        });
        let ordering = LexOrdering::new(keys)
            .ok_or_else(|| internal_datafusion_err!("a sort without keys"))?;
        let (keys, ranges) =
            (Keys::new(&ordering, input.schema())?, session.config().target_partitions());
        let size = SAMPLED_MIN.max(ranges * SAMPLED_PER_RANGE);
        let sample = sample::plan(keyed, &keys.columns, size)?;
        let sample = sample::take(&self.0, job, &sample, session).await?;
        if sample::rows_behind(&sample, size) < ROWS_MIN {
            return in_one_range(plan, session).await;
        }
        let cuts = Cuts::of_sample(&keys, &sample, ranges)?;
        let ranges = cuts.ranges();
        if ranges == 1 {
            return in_one_range(plan, session).await;
        }
        let shuffled = shuffle(input, ordering.clone(), cuts)?;
        let sort =
            |input| Arc::new(SortExec::new(ordering, input).with_preserve_partitioning(true));
        if query.is_copied {
            let files = Files::new(stock(plan, session).await?, query.columns, ranges)?;
            return total(Arc::new(RangeFilesExec::new(sort(shuffled), files)));
        }
        let own_names = schema.fields().iter().map(|field| field.name()).enumerate();
        let sorted = sort(pick(shuffled, own_names)?);
        let names = plan.schema().fields().iter().map(|field| field.name());
        pick(sorted, query.columns.into_iter().zip(names))
    }
}

/// For rows that are few after all, or all tie. It is the stock plan, but that a `COPY` writes its file under a name
/// that we know, so that it can be deleted.
async fn in_one_range(plan: &LogicalPlan, session: &dyn Session) -> Result<Plan> {
    let whole = stock(plan, session).await?;
    let LogicalPlan::Copy(copy) = plan else { return Ok(whole) };
    let (sorted, count) = (stock(&copy.input, session).await?, whole.schema());
    let files = Files::new(whole, Vec::from_iter(0..sorted.schema().fields().len()), 1)?;
    pick(Arc::new(RangeFilesExec::new(sorted, files)), [(0, count.field(0).name())].into_iter())
}

async fn stock(plan: &LogicalPlan, session: &dyn Session) -> Result<Plan> {
    DefaultPhysicalPlanner::default().create_physical_plan(plan, session).await
}

/// The sort's input, and where each key is in it. A key that is computed becomes a further column, so that
/// the route and the sort see the same value, even of `random()`.
fn with_key_columns(sort: &Sort) -> Result<(LogicalPlan, Vec<usize>)> {
    let schema = sort.input.schema();
    let mut columns = Vec::from_iter(schema.columns().into_iter().map(Expr::Column));
    let places = sort.expr.iter().map(|key| {
        key.expr
            .try_as_col()
            .and_then(|column| schema.maybe_index_of_column(column))
            .unwrap_or_else(|| {
                columns.push(key.expr.clone().alias(format!("lanesort_key_{}", columns.len())));
                columns.len() - 1
            })
    });
    let places = places.collect();
    Ok((LogicalPlanBuilder::from(Arc::clone(&sort.input)).project(columns)?.build()?, places))
}

fn column(schema: &Schema, index: usize) -> Arc<dyn PhysicalExpr> {
    Arc::new(Column::new(schema.field(index).name(), index))
}

fn pick<'a>(input: Plan, columns: impl Iterator<Item = (usize, &'a String)>) -> Result<Plan> {
    let schema = input.schema();
    let columns = columns.map(|(index, name)| (column(&schema, index), name.clone()));
    Ok(Arc::new(ProjectionExec::try_new(columns, input)?))
}

/// A `COPY` answers with one count. A range that was written twice may have been reported twice.
fn total(counts: Plan) -> Result<Plan> {
    let by_range = vec![(column(&counts.schema(), 1), "range".to_owned())];
    let all = Arc::new(CoalescePartitionsExec::new(counts));
    let once_each = aggregate(all, by_range, max_udaf(), 0)?;
    aggregate(once_each, Vec::new(), sum_udaf(), 1)
}

/// The groups, and then the function of the column at `index`, under that column's name.
fn aggregate(
    input: Plan,
    groups: Vec<(Arc<dyn PhysicalExpr>, String)>,
    function: Arc<AggregateUDF>,
    index: usize,
) -> Result<Plan> {
    let schema = input.schema();
    let result = AggregateExprBuilder::new(function, vec![column(&schema, index)]);
    let result = result.schema(Arc::clone(&schema)).alias(schema.field(index).name()).build()?;
    let (groups, results) = (PhysicalGroupBy::new_single(groups), vec![Arc::new(result)]);
    let mode = AggregateMode::Single;
    Ok(Arc::new(AggregateExec::try_new(mode, groups, results, vec![None], input, schema)?))
}
