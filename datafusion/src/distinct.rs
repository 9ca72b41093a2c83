//! The distinct values among some rows of several arrays.

use crate::views::compacted;
use datafusion::arrow::array::{Array, ArrayRef};
use datafusion::arrow::compute::interleave;
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::common::HashMap;

/// An array's number, and a row of it.
pub type Place = (usize, usize);

/// So many values are encoded at a time, so that a search that has found too much ends early.
const STEP_ROWS: usize = 4096;

/// The values at `places`, each once, and which of them is at each place. It is a
/// `DictionaryKeyOverflowError` if they take more than `bytes_max`.
pub fn distinct(
    arrays: &[ArrayRef],
    mut places: impl Iterator<Item = Place>,
    bytes_max: usize,
) -> Result<(ArrayRef, Vec<u32>), ArrowError> {
    let arrays = Vec::from_iter(arrays.iter().map(|array| array.as_ref() as &dyn Array));
    // Values of a type without a row format all count as distinct.
    let converter = RowConverter::new(vec![SortField::new(arrays[0].data_type().clone())]).ok();
    let mut known = HashMap::<Vec<u8>, u32>::new();
    let (mut firsts, mut keys, mut bytes) = (Vec::new(), Vec::new(), 0);
    loop {
        let step = Vec::from_iter(places.by_ref().take(STEP_ROWS));
        if step.is_empty() {
            return Ok((compacted(interleave(&arrays, &firsts)?)?, keys));
        }
        let values = [interleave(&arrays, &step)?];
        let rows =
            converter.as_ref().map(|converter| converter.convert_columns(&values)).transpose()?;
        for (at, place) in step.into_iter().enumerate() {
            let (row, new_key) =
                (rows.as_ref().map(|rows| rows.row(at).data()), firsts.len() as u32);
            keys.push(row.map_or(new_key, |row| *known.entry_ref(row).or_insert(new_key)));
            if keys.last() == Some(&new_key) {
                firsts.push(place);
                bytes += row.map_or(size_of::<Place>(), <[u8]>::len);
            }
        }
        if bytes > bytes_max {
            return Err(ArrowError::DictionaryKeyOverflowError);
        }
    }
}
