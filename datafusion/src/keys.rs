//! The keys of a sort, as columns of Arrow and as columns of lanesort.

use datafusion::arrow::array::{
    Array, ArrayData, ArrayRef, ArrowPrimitiveType, RecordBatch, make_comparator,
};
use datafusion::arrow::compute::{SortOptions, cast};
use datafusion::arrow::datatypes::{
    ArrowNativeType, DataType, Field, Float16Type, Schema, SchemaRef,
};
use datafusion::common::internal_datafusion_err;
use datafusion::error::Result;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{LexOrdering, PhysicalExpr, PhysicalSortExpr};
use lanesort::{Key, KeyColumn, Nulls, Sorter};
use std::cmp::Ordering;
use std::sync::Arc;

/// A key that is not a plain column is computed once, and travels as a further column until the output.
/// So it is the same at every stage, even if it is `random()`.
pub struct Keys {
    /// The input's columns, and then the computed ones.
    pub schema: SchemaRef,
    /// Where each key is in `schema`.
    pub columns: Vec<usize>,
    options: Vec<SortOptions>,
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

    /// The rows in order, stably, given an array for each key.
    pub fn lexsort(&self, arrays: &[ArrayRef]) -> Result<Vec<u32>> {
        let with_whole_bytes = |array: &ArrayRef| match array.data_type() {
            DataType::Boolean => Ok(cast(array, &DataType::UInt8)?.to_data()),
            _ => Ok(array.to_data()),
        };
        let arrays = arrays.iter().map(with_whole_bytes).collect::<Result<Vec<_>>>()?;
        let columns =
            arrays.iter().zip(&self.options).map(|(array, &options)| key_column(array, options));
        Ok(lanesort::lexsort(&columns.collect::<Result<Vec<_>>>()?))
    }

    /// Compares a row of `batch` with one of `arrays`, which has an array for each key.
    pub fn comparator(
        &self,
        batch: &RecordBatch,
        arrays: &[ArrayRef],
    ) -> Result<impl Fn(usize, usize) -> Ordering + use<>> {
        let keys = self.columns.iter().zip(arrays).zip(&self.options);
        let comparators = keys
            .map(|((&column, array), &options)| {
                make_comparator(batch.column(column), array, options)
            })
            .collect::<Result<Vec<_>, _>>()?;
        Ok(move |left, right| {
            let mut orders = comparators.iter().map(|compare| compare(left, right));
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

/// Whether lanesort takes keys of this type.
pub fn takes(data_type: &DataType) -> bool {
    *data_type == DataType::Boolean || reader(data_type).is_some()
}

fn reader(data_type: &DataType) -> Option<fn(&ArrayData) -> KeyColumn<'_>> {
    fn read<K: Key + ArrowNativeType>(array: &ArrayData) -> KeyColumn<'_> {
        KeyColumn::new(&array.buffer::<K>(0)[..array.len()])
    }
    use DataType::*;
    Some(match data_type {
        Int8 => read::<i8>,
        Int16 => read::<i16>,
        Int32 | Date32 | Time32(_) | Decimal32(..) => read::<i32>,
        Int64 | Date64 | Time64(_) | Timestamp(..) | Duration(_) | Decimal64(..) => read::<i64>,
        Decimal128(..) => read::<i128>,
        UInt8 => read::<u8>,
        UInt16 => read::<u16>,
        UInt32 => read::<u32>,
        UInt64 => read::<u64>,
        Float16 => read::<<Float16Type as ArrowPrimitiveType>::Native>,
        Float32 => read::<f32>,
        Float64 => read::<f64>,
        _ => return None,
    })
}

fn key_column(array: &ArrayData, options: SortOptions) -> Result<KeyColumn<'_>> {
    let read = reader(array.data_type())
        .ok_or_else(|| internal_datafusion_err!("a key of type {}", array.data_type()))?;
    let sorter = if options.descending { Sorter::new().descending() } else { Sorter::new() };
    let (column, place) =
        (read(array).sorter(sorter), if options.nulls_first { Nulls::First } else { Nulls::Last });
    Ok(match array.nulls().filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => column.nulls(nulls.validity(), nulls.offset(), place),
        None => column,
    })
}
