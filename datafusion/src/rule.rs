//! Which nodes of a plan are replaced.

use crate::dynamic_filter::has_uniform_constants;
use crate::exec::{LanesortExec, Mode, Plan};
use crate::reader::types::takes;
use datafusion::arrow::datatypes::Schema;
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{LexOrdering, PhysicalSortExpr};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::sorts::sort_preserving_merge::SortPreservingMergeExec;
use datafusion::physical_plan::{
    ExecutionPlan, ExecutionPlanProperties, replace_children_if_necessary,
};
use std::sync::Arc;

/// Replaces each `SortExec` that lanesort can take, and the merge above it, by a `LanesortExec`. It
/// should be the last rule.
///
/// ```
/// use datafusion::execution::SessionStateBuilder;
/// use lanesort_datafusion::LanesortRule;
/// use std::sync::Arc;
///
/// let state = SessionStateBuilder::new()
///     .with_default_features()
///     .with_physical_optimizer_rule(Arc::new(LanesortRule::default()))
///     .build();
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct LanesortRule {}

impl PhysicalOptimizerRule for LanesortRule {
    fn optimize(&self, plan: Plan, _: &ConfigOptions) -> Result<Plan> {
        let rewritten = plan.transform_down(|node| match replace_merge(&node)? {
            Some(together) => Ok(Transformed::yes(together)),
            None => Ok(swap_sort(node, Mode::EachPartition)),
        })?;
        Ok(rewritten.data)
    }

    fn name(&self) -> &str {
        "lanesort"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

/// Replaces one node by one, if it is a sort that lanesort takes.
pub fn swap_sort(node: Plan, mode: Mode) -> Transformed<Plan> {
    match takeable_sort(&node) {
        Some(sort) => Transformed::yes(Arc::new(LanesortExec::new(sort.clone(), mode))),
        None => Transformed::no(node),
    }
}

/// One sort of all partitions, if `node` is a merge above a sort, and that promises all that it does.
fn replace_merge(node: &Plan) -> Result<Option<Plan>> {
    let Some(merge) = node.downcast_ref::<SortPreservingMergeExec>() else {
        return Ok(None);
    };
    let Some(together) = sort_together(merge.input(), merge.expr().to_vec(), merge.fetch())? else {
        return Ok(None);
    };
    let partitions = |node: &Plan| node.output_partitioning().partition_count();
    let keeps_promises = partitions(&together) == partitions(node)
        && together.equivalence_properties().ordering_satisfy(merge.expr().clone())?;
    Ok(keeps_promises.then_some(together))
}

/// What can stand for a merge of `input`'s partitions by `keys`, up to `limit` rows, if those come from a sort.
fn sort_together(
    input: &Plan,
    keys: Vec<PhysicalSortExpr>,
    limit: Option<usize>,
) -> Result<Option<Plan>> {
    if let Some(sort) = takeable_sort(input) {
        let together = widened(sort, keys, limit)?;
        return Ok(
            together.map(|sort| Arc::new(LanesortExec::new(sort, Mode::AllPartitions)) as Plan)
        );
    }
    // A projection that computes something is better left where each partition has its own.
    let picks_columns =
        |node: &&ProjectionExec| node.expr().iter().all(|output| output.expr.is::<Column>());
    let Some(projection) = input.downcast_ref::<ProjectionExec>().filter(picks_columns) else {
        return Ok(None);
    };
    let unprojected = |key: PhysicalSortExpr| {
        let expr = key.expr.transform_up(|expr| match expr.downcast_ref::<Column>() {
            Some(column) => {
                Ok(Transformed::yes(Arc::clone(&projection.expr()[column.index()].expr)))
            }
            None => Ok(Transformed::no(expr)),
        })?;
        Ok(PhysicalSortExpr::new(expr.data, key.options))
    };
    let keys = keys.into_iter().map(unprojected).collect::<Result<_>>()?;
    let below = sort_together(projection.input(), keys, limit)?;
    below.map(|below| replace_children_if_necessary(Arc::clone(input), vec![below])).transpose()
}

/// A sort that gives, over all partitions, what a merge of `sort`'s would.
fn widened(
    sort: &SortExec,
    keys: Vec<PhysicalSortExpr>,
    limit: Option<usize>,
) -> Result<Option<SortExec>> {
    // Such a merge passes on more rows than one partition's limit.
    if limit == Some(0) || limit.unwrap_or(usize::MAX) > sort.fetch().unwrap_or(usize::MAX) {
        return Ok(None);
    }
    // The planner drops from a sort the keys that are constant in each partition, so the merge may have
    // more. The sort's own follow, as a merge of one partition passes their order on.
    let all_keys = LexOrdering::new(keys.iter().chain(sort.expr()).cloned());
    let Some(all_keys) = all_keys.filter(|keys| takes_all(keys, &sort.schema())) else {
        return Ok(None);
    };
    // Only the sort itself has the dynamic filter that a scan knows, so it is kept where it will do.
    let keys_add_nothing = all_keys == *sort.expr()
        || limit.is_some()
            && has_uniform_constants(sort)
            && sort.properties().equivalence_properties().ordering_satisfy(keys)?;
    let sort = match keys_add_nothing {
        true => sort,
        false => &SortExec::new(all_keys, Arc::clone(sort.input()))
            .with_preserve_partitioning(sort.preserve_partitioning()),
    };
    Ok(Some(sort.with_fetch(limit)))
}

fn takes_all(keys: &LexOrdering, schema: &Schema) -> bool {
    keys.iter().all(|key| key.expr.data_type(schema).is_ok_and(|key| takes(&key)))
}

/// A stock sort of input that is in order does nothing, which cannot be beaten.
fn takeable_sort(node: &Plan) -> Option<&SortExec> {
    // Our own node answers to this downcast too.
    let sort = node.downcast_ref::<SortExec>().filter(|_| node.name() != LanesortExec::NAME)?;
    let input = sort.input();
    let takes = sort.fetch() != Some(0)
        && !input.boundedness().is_unbounded()
        && takes_all(sort.expr(), &sort.schema())
        && !input.equivalence_properties().ordering_satisfy(sort.expr().clone()).unwrap_or(true);
    takes.then_some(sort)
}
