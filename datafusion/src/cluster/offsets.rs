//! An `OFFSET` without a `LIMIT`.
//!
//! datafusion-proto sends "no limit" as the greatest signed number. That *false limit* is useful: it keeps the sort below
//! the offset from being dropped. But the optimizers add the offset to it, and push the sum into nodes that send only
//! its low 32 bits. There it becomes a small limit, and loses rows. So it is set to make those bits all ones.

use datafusion::common::tree_node::{Transformed, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{FetchType, Limit, LogicalPlan, SkipType, lit};

const NO_LIMIT: usize = i64::MAX as usize;

/// Merging two offsets takes a little off it.
fn is_false(limit: Option<usize>) -> bool {
    limit.is_some_and(|limit| limit >= NO_LIMIT / 2)
}

/// The offset, if the limit is false.
fn lone_offset(limit: &Limit) -> Result<Option<usize>> {
    Ok(match (limit.get_skip_type()?, limit.get_fetch_type()?) {
        (SkipType::Literal(skip), FetchType::Literal(fetch)) if is_false(fetch) => Some(skip),
        _ => None,
    })
}

pub fn has_false_limit(plan: &LogicalPlan) -> Result<bool> {
    let search = plan.apply_with_subqueries(|node| match node {
        LogicalPlan::Limit(limit) if lone_offset(limit)?.is_some() => Ok(TreeNodeRecursion::Stop),
        _ => Ok(TreeNodeRecursion::Continue),
    })?;
    Ok(search == TreeNodeRecursion::Stop)
}

pub fn with_false_limits_mended(plan: &LogicalPlan) -> Result<LogicalPlan> {
    let mended = plan.clone().transform_down_with_subqueries(|mut node| {
        match &mut node {
            LogicalPlan::Limit(limit) => {
                if let Some(skip) = lone_offset(limit)? {
                    limit.fetch = Some(lit(NO_LIMIT.saturating_sub(skip) as i64).into());
                }
            }
            LogicalPlan::Sort(sort) if is_false(sort.fetch) => sort.fetch = Some(NO_LIMIT),
            LogicalPlan::TableScan(scan) if is_false(scan.fetch) => scan.fetch = None,
            _ => {}
        }
        Ok(Transformed::yes(node))
    })?;
    Ok(mended.data)
}
