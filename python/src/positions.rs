//! The `kth` of a partition.

use crate::array::Array;
use crate::lines::from_either_end;
use crate::memory;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

/// Reads a list or a private array of `intp`. The result ascends without repeats, which spares lanesort a
/// copy that could not report a lack of memory.
pub fn read(kth: &Bound<PyAny>, len: usize) -> PyResult<Vec<usize>> {
    let position = |kth: isize| {
        let out_of_bounds = || PyValueError::new_err(format!("kth(={kth}) out of bounds ({len})"));
        from_either_end(kth, len).ok_or_else(out_of_bounds)
    };
    let mut positions = match kth.cast::<PyList>() {
        Ok(list) => memory::collect(list.iter().map(|kth| position(kth.extract()?)))?,
        Err(_) => {
            memory::collect(Array::new(kth.cast()?)?.values()?.iter().map(|&kth| position(kth)))?
        }
    };
    lanesort::sort(&mut positions);
    positions.dedup();
    Ok(positions)
}
