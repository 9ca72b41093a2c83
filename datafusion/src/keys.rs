//! The keys of a sort: where they are in a batch, and their order.

use crate::columns::{self, decoded};
use crate::views::compacted;
use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt64Array};
use datafusion::arrow::compute::{SortOptions, take};
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};
use datafusion::common::internal_datafusion_err;
use datafusion::error::Result;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{LexOrdering, PhysicalExpr, PhysicalSortExpr};
use std::cmp::Ordering;
use std::sync::Arc;

/// A key that is not a plain column is computed once, and travels as a further column until the output.
/// So it is the same at every stage, even if it is `random()`.
pub struct Keys {
    /// The input's columns, and then the computed ones.
    pub schema: SchemaRef,
    /// Where each key is in `schema`.
    pub columns: Vec<usize>,
    pub options: Vec<SortOptions>,
    computed: Vec<Arc<dyn PhysicalExpr>>,
    input_schema: SchemaRef,
}

impl Keys {
    pub fn new(ordering: &LexOrdering, input_schema: SchemaRef) -> Result<Self> {
        let (mut fields, mut computed, mut columns) =
            (input_schema.fields().to_vec(), vec![], vec![]);
        for PhysicalSortExpr { expr, .. } in ordering {
            if let Some(column) = expr.downcast_ref::<Column>() {
                columns.push(column.index());
                continue;
            }
            columns.push(fields.len());
            fields.push(Arc::new(Field::new(
                expr.to_string(),
                expr.data_type(&input_schema)?,
                true,
            )));
            computed.push(Arc::clone(expr));
        }
        let schema = match computed.is_empty() {
            true => Arc::clone(&input_schema),
            false => Arc::new(Schema::new(fields)),
        };
        let options = ordering.iter().map(|key| key.options).collect();
        Ok(Self { schema, columns, options, computed, input_schema })
    }

    pub fn add_computed(&self, batch: RecordBatch) -> Result<RecordBatch> {
        if self.computed.is_empty() {
            return Ok(batch);
        }
        let mut columns = batch.columns().to_vec();
        for expr in &self.computed {
            columns.push(expr.evaluate(&batch)?.into_array(batch.num_rows())?);
        }
        Ok(RecordBatch::try_new(Arc::clone(&self.schema), columns)?)
    }

    pub fn drop_computed(&self, batch: RecordBatch) -> Result<RecordBatch> {
        if self.computed.is_empty() {
            return Ok(batch);
        }
        let kept = batch.project(&Vec::from_iter(0..self.input_schema.fields().len()))?;
        Ok(kept.with_schema(Arc::clone(&self.input_schema))?)
    }

    /// The same order, on the columns of `schema`.
    pub fn ordering(&self) -> Result<LexOrdering> {
        let key = |(&index, &options): (&usize, &SortOptions)| {
            PhysicalSortExpr::new(
                Arc::new(Column::new(self.schema.field(index).name(), index)),
                options,
            )
        };
        LexOrdering::new(self.columns.iter().zip(&self.options).map(key))
            .ok_or_else(|| internal_datafusion_err!("a sort without keys"))
    }

    /// An array for each key.
    pub fn of(&self, batch: &RecordBatch) -> Vec<ArrayRef> {
        self.columns.iter().map(|&column| Arc::clone(batch.column(column))).collect()
    }

    /// [`columns::lexsort`], given an array for each key.
    pub fn lexsort(&self, arrays: &[ArrayRef], limit: usize) -> Result<Vec<u32>> {
        Ok(columns::lexsort(arrays, &self.options, limit)?)
    }

    /// Compares a row of `arrays` with one of `copies`, which come from [`copy_rows`], by the keys that both have.
    pub fn comparator(
        &self,
        arrays: &[ArrayRef],
        copies: &[ArrayRef],
    ) -> Result<impl Fn(usize, usize) -> Ordering + use<>> {
        let keys = arrays.iter().zip(copies).zip(&self.options);
        let comparators = keys
            .map(|((array, copy), &options)| columns::comparator(array, copy, options))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(move |left, right| {
            let mut orders = comparators.iter().map(|compare| compare(left, right));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

/// Some rows of each array, without dictionaries, and keeping none of its buffers alive.
pub fn copy_rows(
    arrays: &[ArrayRef],
    rows: impl IntoIterator<Item = usize>,
) -> Result<Vec<ArrayRef>> {
    let rows = UInt64Array::from_iter_values(rows.into_iter().map(|row| row as u64));
    arrays.iter().map(|array| Ok(compacted(decoded(&take(array, &rows, None)?)?)?)).collect()
}
