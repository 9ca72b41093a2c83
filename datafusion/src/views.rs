//! A few views keep all the buffers that they point into alive, and a file would get all of those.

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch, make_array};
use datafusion::arrow::datatypes::DataType;
use datafusion::arrow::error::ArrowError;
use std::sync::Arc;

/// Copies the data of views, at any depth but within a dictionary, to buffers of their own.
pub fn compacted(array: ArrayRef) -> Result<ArrayRef, ArrowError> {
    match array.data_type() {
        DataType::Utf8View => Ok(Arc::new(array.as_string_view().gc())),
        DataType::BinaryView => Ok(Arc::new(array.as_binary_view().gc())),
        DataType::Dictionary(..) => Ok(array),
        other if other.is_nested() => {
            let data = array.to_data();
            let children = data.child_data().iter().cloned().map(make_array);
            let children = children.map(|child| Ok(compacted(child)?.to_data()));
            let children = children.collect::<Result<_, ArrowError>>()?;
            Ok(make_array(data.into_builder().child_data(children).build()?))
        }
        _ => Ok(array),
    }
}

pub fn compacted_batch(batch: RecordBatch) -> Result<RecordBatch, ArrowError> {
    let (schema, columns, _) = batch.into_parts();
    RecordBatch::try_new(schema, columns.into_iter().map(compacted).collect::<Result<_, _>>()?)
}
