//! Takes the sample, and plans the sort by ranges.

use super::cuts::Cuts;
use super::files::{Files, RangeFilesExec};
use super::query::{GlobalSort, ROWS_MIN};
use super::route::shuffle;
use crate::exec::Plan;
use crate::keys::Keys;
use async_trait::async_trait;
use ballista_core::execution_plans::DistributedQueryExec;
use ballista_core::extension::SessionConfigExt;
use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::datatypes::{Float64Type, Schema};
use datafusion::catalog::Session;
use datafusion::common::{extensions_options, internal_datafusion_err};
use datafusion::config::ConfigExtension;
use datafusion::error::Result;
use datafusion::execution::context::QueryPlanner;
use datafusion::functions::expr_fn::random;
use datafusion::functions_aggregate::min_max::max_udaf;
use datafusion::functions_aggregate::sum::sum_udaf;
use datafusion::logical_expr::{AggregateUDF, Expr, LogicalPlan, LogicalPlanBuilder, Sort, ident};
use datafusion::physical_expr::aggregate::AggregateExprBuilder;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{LexOrdering, PhysicalExpr, PhysicalSortExpr};
use datafusion::physical_plan::aggregates::{AggregateExec, AggregateMode, PhysicalGroupBy};
use datafusion::physical_plan::coalesce_partitions::CoalescePartitionsExec;
use datafusion::physical_plan::empty::EmptyExec;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::{collect, replace_children_if_necessary};
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion_proto::protobuf::LogicalPlanNode;
use std::sync::Arc;

/// A range then differs from its even share by about a tenth.
const SAMPLED_PER_RANGE: usize = 128;
/// So many cost no more than fewer, and make a few ranges more even.
const SAMPLED_MIN: usize = 4096;
/// An executor may be lost with the sample, after Ballista has called that job done.
const SAMPLE_ATTEMPTS: usize = 3;

extensions_options! {
    /// What the service tells the planner of a job.
    pub struct Choice {
        /// The service will put this job's partitions in order.
        pub by_ranges: bool, default = false
    }
}

impl ConfigExtension for Choice {
    const PREFIX: &'static str = "lanesort";
}

#[derive(Debug)]
pub struct RangePlanner {
    /// Where this scheduler takes jobs. The sample is one, which it submits as any client would.
    pub own_url: String,
}

#[async_trait]
impl QueryPlanner for RangePlanner {
    async fn create_physical_plan(
        &self,
        plan: &LogicalPlan,
        session: &dyn Session,
    ) -> Result<Plan> {
        let is_chosen = session
            .config_options()
            .extensions
            .get::<Choice>()
            .is_some_and(|choice| choice.by_ranges);
        let by_ranges = match GlobalSort::of(plan).filter(|_| is_chosen) {
            Some(query) => self.by_ranges(plan, query, session).await?,
            None => None,
        };
        match by_ranges {
            Some(plan) => Ok(plan),
            None => stock(plan, session).await,
        }
    }
}

impl RangePlanner {
    /// `None` if the rows are few after all, or all tie.
    async fn by_ranges(
        &self,
        plan: &LogicalPlan,
        query: GlobalSort<'_>,
        session: &dyn Session,
    ) -> Result<Option<Plan>> {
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
        let sample = self.run(sample_of(keyed, &keys.columns, size)?, session).await?;
        if rows_behind(&sample, size) < ROWS_MIN {
            return Ok(None);
        }
        let cuts = Cuts::of_sample(&keys, &sample, ranges)?;
        let ranges = cuts.ranges();
        if ranges == 1 {
            return Ok(None);
        }
        let shuffled = shuffle(input, ordering.clone(), cuts)?;
        let sort =
            |input| Arc::new(SortExec::new(ordering, input).with_preserve_partitioning(true));
        if query.is_copied {
            let copy = without_rows(stock(plan, session).await?)?;
            let files = Files {
                copy,
                prefix: ballista_core::ids::new_instance_id(),
                columns: query.columns,
                ranges,
            };
            return total(Arc::new(RangeFilesExec::new(sort(shuffled), files))).map(Some);
        }
        let own_names = schema.fields().iter().map(|field| field.name()).enumerate();
        let sorted = sort(pick(shuffled, own_names)?);
        let names = plan.schema().fields().iter().map(|field| field.name());
        pick(sorted, query.columns.into_iter().zip(names)).map(Some)
    }

    async fn run(&self, plan: LogicalPlan, session: &dyn Session) -> Result<Vec<RecordBatch>> {
        let (config, mut attempts) = (session.config().ballista_config(), 1..SAMPLE_ATTEMPTS);
        let job: Plan = Arc::new(DistributedQueryExec::<LogicalPlanNode>::new(
            self.own_url.clone(),
            config,
            plan,
            session.session_id().to_owned(),
        ));
        loop {
            match collect(Arc::clone(&job), session.task_ctx()).await {
                Err(error) if attempts.next().is_some() => {
                    log::warn!("The sample of a sort is taken again: {error}")
                }
                result => return result,
            }
        }
    }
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

/// Each row draws a number from 0 to 1. The sample is the keys of the `size` rows with the least, and that number.
fn sample_of(input: LogicalPlan, keys: &[usize], size: usize) -> Result<LogicalPlan> {
    const DRAWN: &str = "lanesort_drawn";
    let columns = input.schema().columns();
    let keys = keys.iter().map(|&key| Expr::Column(columns[key].clone()));
    LogicalPlanBuilder::from(input)
        .project(keys.chain([random().alias(DRAWN)]))?
        .sort([ident(DRAWN).sort(true, false)])?
        .limit(0, Some(size))?
        .build()
}

/// About how many rows a sample was drawn from: the more they are, the less is the greatest number in it.
fn rows_behind(sample: &[RecordBatch], size: usize) -> usize {
    let drawn = sample.iter().flat_map(|batch| {
        batch.column(batch.num_columns() - 1).as_primitive::<Float64Type>().values()
    });
    match drawn.fold((0, 0.0), |(rows, greatest), &drawn| (rows + 1, drawn.max(greatest))) {
        (rows, _) if rows < size => rows,
        (_, greatest) => (size as f64 / greatest) as usize,
    }
}

fn column(schema: &Schema, index: usize) -> Arc<dyn PhysicalExpr> {
    Arc::new(Column::new(schema.field(index).name(), index))
}

fn pick<'a>(input: Plan, columns: impl Iterator<Item = (usize, &'a String)>) -> Result<Plan> {
    let schema = input.schema();
    let columns = columns.map(|(index, name)| (column(&schema, index), name.clone()));
    Ok(Arc::new(ProjectionExec::try_new(columns, input)?))
}

fn without_rows(copy: Plan) -> Result<Plan> {
    let empty = copy
        .children()
        .into_iter()
        .map(|input| Arc::new(EmptyExec::new(input.schema())) as Plan)
        .collect();
    replace_children_if_necessary(copy, empty)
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
