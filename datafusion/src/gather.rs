//! Sorting as many rows as fit in the cache: a `lexsort` of the keys, and a gather of each column.

use crate::columns::{as_arrays, join, join_keys};
use crate::dictionaries::{Codebook, Sole};
use crate::keys::Keys;
use datafusion::arrow::array::{Array, ArrayRef, RecordBatch, UInt32Array};
use datafusion::arrow::compute::{interleave, take};
use datafusion::arrow::datatypes::DataType;
use datafusion::arrow::error::ArrowError;
use datafusion::error::Result;
use std::cell::LazyCell;
use std::mem;
use std::ops::Range;
use std::sync::Arc;

/// What `lexsort` takes for each row, with its result.
pub const LEXSORT_BYTES: usize = 16;
/// If fewer than this share of the rows are wanted, they are fetched from the pieces, which are not joined.
const JOINED_SHARE: usize = 8;

/// Some rows of a batch. Slicing is left to the task that sorts them.
pub struct Piece {
    pub batch: Arc<RecordBatch>,
    pub rows: Range<usize>,
}

impl Piece {
    pub fn whole(batch: RecordBatch) -> Self {
        Self { rows: 0..batch.num_rows(), batch: Arc::new(batch) }
    }
}

/// The first `limit` rows of `pieces` in order, in batches of at most `batch_rows`. Each has buffers of its own, as
/// later operators would charge a slice for all that it is cut from; only the data of views and
/// dictionaries is shared.
pub fn sort(
    keys: &Keys,
    pieces: &[Piece],
    limit: usize,
    batch_rows: usize,
    sole: Sole,
) -> Result<Vec<RecordBatch>> {
    if pieces.is_empty() {
        return Ok(Vec::new());
    }
    let joined_keys = keys.columns.iter().map(|&column| join_keys(&slices(pieces, column), limit));
    let joined_keys = joined_keys.collect::<Result<Vec<_>, _>>()?;
    let order = UInt32Array::from(keys.lexsort(&joined_keys, limit)?);
    let mut batch_rows = order.len().div_ceil(order.len().div_ceil(batch_rows));
    loop {
        match gather(keys, pieces, &joined_keys, &order, batch_rows, sole) {
            // So many rows outgrow the keys of a dictionary, or the offsets of strings or lists.
            Err(ArrowError::DictionaryKeyOverflowError | ArrowError::OffsetOverflowError(_))
                if batch_rows > 1 =>
            {
                batch_rows /= 2
            }
            batches => return Ok(batches?),
        }
    }
}

/// Column by column, so that the one being read at random stays in the cache.
fn gather(
    keys: &Keys,
    pieces: &[Piece],
    joined_keys: &[ArrayRef],
    order: &UInt32Array,
    batch_rows: usize,
    sole: Sole,
) -> Result<Vec<RecordBatch>, ArrowError> {
    let starts = || (0..order.len()).step_by(batch_rows);
    let are_few = order.len() < joined_keys[0].len() / JOINED_SHARE;
    let places = LazyCell::new(|| places(pieces, order, are_few));
    let mut batches = vec![Vec::new(); starts().len()];
    for (column, field) in keys.schema.fields().iter().enumerate() {
        let key = keys.columns.iter().position(|&key| key == column).map(|key| &joined_keys[key]);
        let key = key.filter(|key| key.data_type() == field.data_type());
        let (mut codebook, slices) = match key {
            Some(key) => (Codebook::Plain, vec![Arc::clone(key)]),
            None => Codebook::encode(slices(pieces, column))?,
        };
        let is_view = matches!(slices[0].data_type(), DataType::Utf8View | DataType::BinaryView);
        // Joining copies a few bytes a row of these, and cannot overflow. It also brings them into the
        // cache, in the order that memory is quickest in.
        let is_joined = key.is_some() || !are_few && (is_flat(slices[0].data_type()) || is_view);
        let joined = is_joined.then(|| join(&slices)).transpose()?;
        for (batch, start) in batches.iter_mut().zip(starts()) {
            let rows = order.slice(start, batch_rows.min(order.len() - start));
            let gathered = match &joined {
                // `take` would list all buffers of the views in each batch, and this only those in use.
                Some(joined) if is_view => interleave(
                    &[joined],
                    &Vec::from_iter(rows.values().iter().map(|&row| (0, row as usize))),
                )?,
                Some(joined) => take(joined, &rows, None)?,
                None => interleave(&as_arrays(&slices), &places[start..][..rows.len()])?,
            };
            batch.push(codebook.decode(gathered, sole)?);
        }
    }
    batches
        .into_iter()
        .map(|columns| RecordBatch::try_new(Arc::clone(&keys.schema), columns))
        .collect()
}

/// The piece of each row in `order`, and its row there.
fn places(pieces: &[Piece], order: &UInt32Array, are_few: bool) -> Vec<(usize, usize)> {
    let (lengths, rows) = (pieces.iter().map(|piece| piece.rows.len()), order.values().iter());
    if are_few {
        let starts =
            Vec::from_iter(lengths.scan(0, |end, len| Some(mem::replace(end, *end + len))));
        let place = |row: usize| {
            let piece = starts.partition_point(|&start| start <= row) - 1;
            (piece, row - starts[piece])
        };
        return rows.map(|&row| place(row as usize)).collect();
    }
    let unsorted =
        lengths.enumerate().flat_map(|(piece, len)| (0..len).map(move |row| (piece, row)));
    let unsorted = Vec::from_iter(unsorted);
    rows.map(|&row| unsorted[row as usize]).collect()
}

pub fn has_flat_rows(keys: &Keys) -> bool {
    keys.schema.fields().iter().all(|field| is_flat(field.data_type()))
}

/// Whether each value is a fixed number of bits, and nothing else.
fn is_flat(data_type: &DataType) -> bool {
    data_type.is_primitive() || *data_type == DataType::Boolean
}

fn slices(pieces: &[Piece], column: usize) -> Vec<ArrayRef> {
    let slice = |Piece { batch, rows }: &Piece| batch.column(column).slice(rows.start, rows.len());
    pieces.iter().map(slice).collect()
}
