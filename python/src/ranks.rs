//! The ranks within contiguous rows of `len` keys.

use crate::number::{Number, widen};
use crate::order::Order;
use crate::rows::{check_room, for_each_row};
use lanesort::Ties;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Nothing stands for the average of their places, which is doubled to keep it whole.
pub fn ties_named(method: &str) -> PyResult<Option<Ties>> {
    match method {
        "average" => Ok(None),
        "min" => Ok(Some(Ties::Min)),
        "max" => Ok(Some(Ties::Max)),
        "dense" => Ok(Some(Ties::Dense)),
        "ordinal" => Ok(Some(Ties::Ordinal)),
        _ => Err(PyValueError::new_err(format!("unknown method \"{method}\""))),
    }
}

pub fn write<K: Number>(
    ties: Option<Ties>,
    keys: &[K],
    ranks: &mut [isize],
    len: usize,
    shared: bool,
) -> PyResult<()> {
    if u32::try_from(len).is_err() {
        return Err(PyValueError::new_err(format!("{len} values do not fit 32-bit ranks")));
    }
    let sorter = Order::ASCENDING.sorter();
    let has_few_rows = check_room(keys.len() / len, len, 0, shared)?;
    for_each_row(ranks, len, shared && !has_few_rows, |row, ranks| {
        let found = sorter.rank_rows(&keys[row], ties.unwrap_or(Ties::Min));
        match ties {
            Some(_) => widen(found, ranks),
            None => add_last_places(&found, ranks),
        }
    });
    Ok(())
}

/// From each row's first place, the sum of that and its last.
fn add_last_places(firsts: &[u32], sums: &mut [isize]) {
    let mut rows_at = vec![0u32; firsts.len() + 1];
    firsts.iter().for_each(|&first| rows_at[first as usize] += 1);
    widen(
        firsts.iter().map(|&first| 2 * u64::from(first) + u64::from(rows_at[first as usize]) - 1),
        sums,
    );
}
