//! Telling the operators below a sort of its bar, so that a scan can skip what lies behind it.

use crate::bar::{Bar, SharedBar};
use crate::keys::Keys;
use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::ScalarValue;
use datafusion::error::Result;
use datafusion::logical_expr::Operator;
use datafusion::physical_expr::expressions::{
    BinaryExpr, DynamicFilterPhysicalExpr, is_not_null, is_null, lit,
};
use datafusion::physical_expr::{AcrossPartitions, LexOrdering, PhysicalExpr, PhysicalSortExpr};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::sorts::sort::SortExec;
use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

type Expr = Arc<dyn PhysicalExpr>;

/// The filter that the planner gave a stock sort, and has pushed down already. All partitions share it.
#[derive(Debug)]
pub struct DynamicFilter {
    expr: Arc<DynamicFilterPhysicalExpr>,
    ordering: LexOrdering,
    published: SharedBar,
    unfinished: AtomicUsize,
}

impl DynamicFilter {
    /// Nothing, if one partition's bar may not hold for another.
    pub fn of(sort: &SortExec, partitions: usize) -> Option<Self> {
        if partitions > 1 && !has_uniform_constants(sort) {
            return None;
        }
        let expr: Arc<dyn Any + Send + Sync> = sort.dynamic_expressions_produced().pop()?;
        Some(Self {
            expr: expr.downcast().ok()?,
            ordering: sort.expr().clone(),
            published: SharedBar::default(),
            unfinished: partitions.into(),
        })
    }

    pub fn publish(&self, keys: &Keys, bar: &Arc<Bar>) -> Result<()> {
        self.published.tighten(keys, bar, || self.expr.update(self.predicate(&keys.schema, bar)?))
    }

    pub fn finish_partition(&self) {
        if self.unfinished.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.expr.mark_complete();
        }
    }

    /// `a < x OR a = x AND (b < y OR ...)`, with the directions and the nulls of the keys.
    fn predicate(&self, schema: &Schema, bar: &Bar) -> Result<Expr> {
        let mut by_later_keys = None;
        for (key, value) in self.ordering.iter().zip(&bar.values).rev() {
            let value = ScalarValue::try_from_array(value, 0)?;
            // The two zeros are equal to a comparison, but a sort puts one first.
            let tie_may_pass = is_float_zero(&value);
            let (before, tied) =
                before_and_tied(key, as_type(value, &key.expr.data_type(schema)?))?;
            by_later_keys = Some(match by_later_keys {
                _ if tie_may_pass => binary(before, Operator::Or, tied),
                Some(later) => binary(before, Operator::Or, binary(tied, Operator::And, later)),
                None => before,
            });
        }
        Ok(by_later_keys.unwrap_or_else(|| lit(true)))
    }
}

/// The planner drops from a sort the keys that are constant in each partition. Only if each constant is the same in
/// all of them do the keys that are left order rows of different partitions.
pub fn has_uniform_constants(sort: &SortExec) -> bool {
    let constants = sort.properties().equivalence_properties().constants();
    constants
        .iter()
        .all(|constant| matches!(constant.across_partitions, AcrossPartitions::Uniform(Some(_))))
}

fn before_and_tied(key: &PhysicalSortExpr, value: ScalarValue) -> Result<(Expr, Expr)> {
    let (expr, options) = (|| Arc::clone(&key.expr), key.options);
    if value.is_null() {
        let before = if options.nulls_first { lit(false) } else { is_not_null(expr())? };
        return Ok((before, is_null(expr())?));
    }
    let precedes = if options.descending { Operator::Gt } else { Operator::Lt };
    let [before, tied] = [precedes, Operator::Eq].map(|op| binary(expr(), op, lit(value.clone())));
    Ok((
        if options.nulls_first { binary(is_null(expr())?, Operator::Or, before) } else { before },
        tied,
    ))
}

fn binary(left: Expr, op: Operator, right: Expr) -> Expr {
    Arc::new(BinaryExpr::new(left, op, right))
}

fn is_float_zero(value: &ScalarValue) -> bool {
    match *value {
        ScalarValue::Float16(Some(value)) => value.to_f32() == 0.0,
        ScalarValue::Float32(Some(value)) => value == 0.0,
        ScalarValue::Float64(Some(value)) => value == 0.0,
        _ => false,
    }
}

/// A bar has no dictionaries, but a literal has the type of what it is compared with.
fn as_type(value: ScalarValue, data_type: &DataType) -> ScalarValue {
    match data_type {
        DataType::Dictionary(key, values) => {
            ScalarValue::Dictionary(key.clone(), as_type(value, values).into())
        }
        _ => value,
    }
}
