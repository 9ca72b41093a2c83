//! Which nodes of a plan are replaced.

use crate::exec::{LanesortExec, Mode};
use crate::keys;
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion::physical_plan::sorts::sort::SortExec;
use datafusion::physical_plan::sorts::sort_preserving_merge::SortPreservingMergeExec;
use datafusion::physical_plan::{
    ExecutionPlan, ExecutionPlanProperties, replace_children_if_necessary,
};
use datafusion::prelude::SessionContext;
use std::sync::Arc;

type Plan = Arc<dyn ExecutionPlan>;

/// Adds [`LanesortRule`] to a context, and to its clones. Twice is the same as once.
pub fn register(context: &SessionContext) {
    let (state, rule) = (context.state_ref(), LanesortRule::default());
    let mut state = state.write();
    if state.physical_optimizers().iter().all(|other| other.name() != rule.name()) {
        *state = SessionStateBuilder::new_from_existing(state.clone())
            .with_session_id(state.session_id().to_owned())
            .with_physical_optimizer_rule(Arc::new(rule))
            .build();
    }
}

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
        let rewritten = plan.transform_down(|node| {
            let merge = node.downcast_ref::<SortPreservingMergeExec>();
            match merge
                .filter(|merge| merge.fetch().is_none())
                .map(|merge| sort_together(merge.input()))
            {
                Some(Some(together)) => together.map(Transformed::yes),
                _ => Ok(swap_sort(node, Mode::EachPartition)),
            }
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

/// What can stand for a merge of `input`'s partitions, if those come from a sort.
fn sort_together(input: &Plan) -> Option<Result<Plan>> {
    if let Some(sort) = takeable_sort(input) {
        return Some(Ok(Arc::new(LanesortExec::new(sort.clone(), Mode::AllPartitions))));
    }
    // A projection that computes something is better left where each partition has its own.
    let projection = input.downcast_ref::<ProjectionExec>()?;
    if !projection.expr().iter().all(|output| output.expr.is::<Column>()) {
        return None;
    }
    let below = sort_together(projection.input())?;
    Some(below.and_then(|below| replace_children_if_necessary(Arc::clone(input), vec![below])))
}

/// A sort with a limit keeps only its best rows, and one of input in order does nothing: stock is good
/// at both.
fn takeable_sort(node: &Plan) -> Option<&SortExec> {
    // Our own node answers to this downcast too.
    let sort = node.downcast_ref::<SortExec>().filter(|_| node.name() != LanesortExec::NAME)?;
    let (input, schema) = (sort.input(), sort.schema());
    let takes = sort.fetch().is_none()
        && !input.boundedness().is_unbounded()
        && sort
            .expr()
            .iter()
            .all(|key| key.expr.data_type(&schema).is_ok_and(|key| keys::takes(&key)))
        && !input.equivalence_properties().ordering_satisfy(sort.expr().clone()).unwrap_or(true);
    takes.then_some(sort)
}
