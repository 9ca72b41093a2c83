//! The order of rows by several columns.

use crate::number::{Dtype, Number, widen};
use crate::order::Order;
use crate::rows::{check_room, for_each_batch, for_each_row};
use lanesort::KeyColumn;
use numpy::{PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;
use std::ops::{Range, RangeInclusive};

/// Rows up to this long go together, a column at a time. Longer ones repay a `lexsort` of their own.
const BATCHED_LEN_MAX: usize = 64;

/// NumPy has ordered so many values, by a few keys, before we have copied them.
const TINY_VALUES: usize = 64;
const TINY_KEYS: RangeInclusive<usize> = 2..=8;

/// A generous bound on the heap that a lexsort takes for each column, here and in lanesort.
pub const COLUMN_BYTES: usize = 4 * size_of::<KeyColumn>();

/// The keys of all rows, of any type.
pub trait Column: Sync {
    fn keys(&self, row: Range<usize>) -> KeyColumn<'_>;

    /// The stable order of each row of `batch`. Its keys are first put in the order `before`, if there is one.
    fn order(&self, batch: Range<usize>, len: usize, before: Option<&[u32]>) -> Vec<u32>;

    /// Whether no row has ties, or NaNs.
    fn decides(&self, batch: Range<usize>, len: usize, order: &[u32]) -> bool;
}

impl<K: Number> Column for &[K] {
    fn keys(&self, row: Range<usize>) -> KeyColumn<'_> {
        KeyColumn::new(&self[row]).sorter(Order::ASCENDING.sorter())
    }

    fn order(&self, batch: Range<usize>, len: usize, before: Option<&[u32]>) -> Vec<u32> {
        let (sorter, keys) = (Order::ASCENDING.sorter(), &self[batch]);
        match before {
            None => sorter.argsort_chunks(keys, len),
            Some(before) => {
                take(before, &sorter.argsort_chunks(&take(keys, before, len), len), len)
            }
        }
    }

    fn decides(&self, batch: Range<usize>, len: usize, order: &[u32]) -> bool {
        self[batch].chunks_exact(len).zip(order.chunks_exact(len)).all(|(keys, order)| {
            order.windows(2).all(|pair| keys[pair[0] as usize] < keys[pair[1] as usize])
        })
    }
}

/// Each row of `values`, in its own order.
fn take<T: Copy>(values: &[T], order: &[u32], len: usize) -> Vec<T> {
    let mut taken = Vec::with_capacity(values.len());
    for (values, order) in values.chunks_exact(len).zip(order.chunks_exact(len)) {
        taken.extend(order.iter().map(|&at| values[at as usize]));
    }
    taken
}

/// NumPy's answer, if the keys are tiny. It would get floats wrong whose bytes are swapped.
pub fn by_numpy<'py>(keys: &Bound<'py, PyTuple>) -> PyResult<Option<Bound<'py, PyUntypedArray>>> {
    static LEXSORT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let is_tiny = |key: &Bound<PyUntypedArray>| {
        key.len() <= TINY_VALUES
            && key.ndim() > 0
            && Dtype::of(key).is_some_and(|dtype| !dtype.is_swapped)
    };
    if !TINY_KEYS.contains(&keys.len())
        || !keys.iter().all(|key| key.cast_exact().is_ok_and(is_tiny))
    {
        return Ok(None);
    }
    Ok(Some(LEXSORT.import(keys.py(), "numpy", "lexsort")?.call1((keys,))?.cast_into()?))
}

/// The first column matters most.
pub fn lexsort(
    columns: &[Box<dyn Column + '_>],
    indices: &mut [isize],
    len: usize,
    shared: bool,
) -> PyResult<()> {
    if len <= BATCHED_LEN_MAX {
        for_each_batch(indices, len, shared, |batch, indices| {
            widen(of_batch(columns, batch, len), indices)
        });
        return Ok(());
    }
    let splits_rows = check_room(indices.len() / len, len, columns.len() * COLUMN_BYTES, shared)?;
    for_each_row(indices, len, shared && !splits_rows, |row, indices| {
        let columns = Vec::from_iter(columns.iter().map(|column| column.keys(row.clone())));
        widen(
            if splits_rows { lanesort::par_lexsort(&columns) } else { lanesort::lexsort(&columns) },
            indices,
        );
    });
    Ok(())
}

/// Unless the first column decides alone, stable sorts go from the last column to the first.
fn of_batch(columns: &[Box<dyn Column + '_>], batch: Range<usize>, len: usize) -> Vec<u32> {
    let by_first = columns[0].order(batch.clone(), len, None);
    if columns.len() == 1 || columns[0].decides(batch.clone(), len, &by_first) {
        return by_first;
    }
    let by = |before: Option<Vec<u32>>, column: &dyn Column| {
        Some(column.order(batch.clone(), len, before.as_deref()))
    };
    columns.iter().map(Box::as_ref).rfold(None, by).unwrap_or(by_first)
}
