//! The *bar* of a sort with a limit: keys that enough rows are known to reach. Only a row that comes strictly
//! before them can still change the result.

use crate::columns::decoded;
use crate::keys::{Keys, copy_rows};
use crate::views::compacted_batch;
use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, RecordBatch, Scalar};
use datafusion::arrow::buffer::BooleanBuffer;
use datafusion::arrow::compute::kernels::cmp;
use datafusion::arrow::compute::{SortOptions, filter_record_batch};
use datafusion::error::Result;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Debug)]
pub struct Bar {
    /// For each key, an array of one row.
    pub values: Vec<ArrayRef>,
}

impl Bar {
    /// `arrays` has one for each key.
    pub fn at(arrays: &[ArrayRef], row: usize) -> Result<Self> {
        Ok(Self { values: copy_rows(arrays, [row])? })
    }

    /// The rows of `batch` that come before the bar.
    pub fn passing(&self, keys: &Keys, batch: &RecordBatch) -> Result<Option<RecordBatch>> {
        let passes = self.rows_before(keys, batch, 0)?;
        if !passes.has_true() {
            return Ok(None);
        } else if !passes.has_false() {
            return Ok(Some(batch.clone()));
        }
        Ok(Some(compacted_batch(filter_record_batch(batch, &BooleanArray::new(passes, None))?)?))
    }

    /// By the keys from `key` on. A later key is read only if some rows tie in this one.
    fn rows_before(&self, keys: &Keys, batch: &RecordBatch, key: usize) -> Result<BooleanBuffer> {
        let (column, value) = (batch.column(keys.columns[key]), &self.values[key]);
        let rows = |ties| precede(column, value, keys.options[key], ties);
        if key + 1 == self.values.len() {
            return rows(Ties::DoNot);
        }
        let reach = rows(Ties::Count)?;
        if !reach.has_true() {
            return Ok(reach);
        }
        Ok(match rows(Ties::DoNot)? {
            before if before == reach => before,
            before => &before | &(&reach & &self.rows_before(keys, batch, key + 1)?),
        })
    }

    /// Whether the last row of `batch` comes after the bar by the first `count` keys alone.
    pub fn is_behind(&self, keys: &Keys, batch: &RecordBatch, count: usize) -> Result<bool> {
        let compare = keys.comparator(&keys.of(batch)[..count], &self.values)?;
        Ok(compare(batch.num_rows() - 1, 0).is_gt())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ties {
    Count,
    DoNot,
}

/// A bit for each row of `column` that comes before `value`.
fn precede(
    column: &ArrayRef,
    value: &ArrayRef,
    options: SortOptions,
    ties: Ties,
) -> Result<BooleanBuffer> {
    let all = |bit| match bit {
        true => BooleanBuffer::new_set(column.len()),
        false => BooleanBuffer::new_unset(column.len()),
    };
    let (if_valid, if_null) = if value.is_null(0) {
        (all(!options.nulls_first), ties == Ties::Count)
    } else {
        let compare = match (options.descending, ties) {
            (false, Ties::DoNot) => cmp::lt,
            (false, Ties::Count) => cmp::lt_eq,
            (true, Ties::DoNot) => cmp::gt,
            (true, Ties::Count) => cmp::gt_eq,
        };
        // Arrow's kernels see through one dictionary only, and compare all its values, used or not.
        let is_decoded = column.as_any_dictionary_opt().is_some_and(|dictionary| {
            let values = dictionary.values();
            values.len() > column.len() || values.as_any_dictionary_opt().is_some()
        });
        let column = if is_decoded { &decoded(column)? } else { column };
        (compare(column, &Scalar::new(value))?.into_parts().0, options.nulls_first)
    };
    Ok(match column.logical_nulls() {
        None => if_valid,
        Some(nulls) if if_null => &if_valid | &!nulls.inner(),
        Some(nulls) => &if_valid & nulls.inner(),
    })
}

/// The tightest bar that any of several tasks has found.
#[derive(Debug, Default)]
pub struct SharedBar(Mutex<Option<Arc<Bar>>>);

impl SharedBar {
    pub fn get(&self) -> Option<Arc<Bar>> {
        self.lock().clone()
    }

    /// Takes `bar` if it is tighter, and then calls `on_change` before any other task can change it again.
    pub fn tighten(
        &self,
        keys: &Keys,
        bar: &Arc<Bar>,
        on_change: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let mut current = self.lock();
        if let Some(current) = &*current
            && keys.comparator(&bar.values, &current.values)?(0, 0).is_ge()
        {
            return Ok(());
        }
        *current = Some(Arc::clone(bar));
        on_change()
    }

    /// Any bar that was ever stored holds, also after a panic.
    fn lock(&self) -> MutexGuard<'_, Option<Arc<Bar>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
