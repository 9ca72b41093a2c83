//! The native half of the Python package.
//!
//! The kernels assume that keys do not change under them. So these functions are only ever given a
//! *private* array: a fresh copy, to which no other thread has a reference. They are free to change it.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod array;
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod huge_pages;
mod lines;
mod memory;
mod number;
mod order;
mod positions;
mod rows;
mod short_rows;
mod threads;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use crate::array::{Array, new_indices};
    use crate::number::{Dtype, with_number};
    use crate::order::Order;
    use crate::{memory, positions, rows, threads};
    use lanesort::KeyColumn;
    use numpy::{PyUntypedArray, PyUntypedArrayMethods};
    use pyo3::intern;
    use pyo3::prelude::*;
    use pyo3::types::PySequence;

    type Private<'py> = Bound<'py, PyUntypedArray>;

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Whether the array has an axis and values, of a type that runs on lanesort.
    #[pyfunction]
    fn takes(array: &Bound<PyUntypedArray>) -> bool {
        array.ndim() > 0 && !array.is_empty() && Dtype::of(array).is_some()
    }

    #[pyfunction]
    fn sort(
        keys: &Private,
        axis: isize,
        stable: bool,
        descending: bool,
        parallel: bool,
    ) -> PyResult<()> {
        let (py, mut keys) = (keys.py(), Array::new(keys)?);
        let (lines, dtype, order) = (keys.lines(axis)?, keys.dtype, Order { descending });
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.as_numbers(keys, descending, |keys| {
                    lines.change(keys, shared, |keys| rows::sort(order, keys, lines.len, stable, shared))
                })
            })
        })
    }

    #[pyfunction]
    fn partition(keys: &Private, axis: isize, kth: &Bound<PyAny>, parallel: bool) -> PyResult<()> {
        let (py, mut keys) = (keys.py(), Array::new(keys)?);
        let (lines, dtype) = (keys.lines(axis)?, keys.dtype);
        let kth = positions::read(kth, lines.len)?;
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.as_numbers(keys, false, |keys| {
                    lines.change(keys, shared, |keys| rows::partition(keys, lines.len, &kth, shared))
                })
            })
        })
    }

    #[pyfunction]
    fn argsort<'py>(
        keys: &Private<'py>,
        axis: isize,
        descending: bool,
        parallel: bool,
    ) -> PyResult<Private<'py>> {
        indices_of(keys, axis, None, descending, parallel)
    }

    #[pyfunction]
    fn argpartition<'py>(
        keys: &Private<'py>,
        axis: isize,
        kth: &Bound<PyAny>,
        parallel: bool,
    ) -> PyResult<Private<'py>> {
        indices_of(keys, axis, Some(kth), false, parallel)
    }

    fn indices_of<'py>(
        keys: &Private<'py>,
        axis: isize,
        kth: Option<&Bound<PyAny>>,
        descending: bool,
        parallel: bool,
    ) -> PyResult<Private<'py>> {
        let result = new_indices(keys)?;
        let (py, mut keys, mut indices) = (keys.py(), Array::new(keys)?, Array::new(&result)?);
        let (lines, dtype, order) = (keys.lines(axis)?, keys.dtype, Order { descending });
        debug_assert!(lines == indices.lines(axis)?);
        let kth = kth.map(|kth| positions::read(kth, lines.len)).transpose()?;
        let indices = indices.values::<isize>()?;
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.to_numbers(keys, descending);
                lines.map(keys, indices, shared, |keys, indices| match &kth {
                    None => rows::argsort(order, keys, indices, lines.len, shared),
                    Some(kth) => rows::argpartition(keys, indices, lines.len, kth, shared),
                })
            })
        })?;
        Ok(result)
    }

    /// Along the last axis. `None` unless all keys are plain arrays of numbers, of one shape. This makes its
    /// own copies, as a loop in Python would take longer than NumPy's whole call on short keys.
    #[pyfunction]
    fn lexsort<'py>(
        keys: &Bound<'py, PySequence>,
        parallel: bool,
    ) -> PyResult<Option<Private<'py>>> {
        let keys = keys.to_tuple()?;
        let mut copies = memory::with_capacity::<Private>(keys.len())?;
        // NumPy's last key matters most.
        for key in keys.iter().rev() {
            let Some(key) =
                key.cast_exact::<PyUntypedArray>().ok().filter(|key| Dtype::of(key).is_some())
            else {
                return Ok(None);
            };
            copies.push(key.call_method0(intern!(key.py(), "copy"))?.cast_into()?);
        }
        let Some((py, shape)) = copies.first().map(|first| (first.py(), first.shape())) else {
            return Ok(None);
        };
        let len =
            shape.last().copied().filter(|&len| len <= u32::MAX as usize && !shape.contains(&0));
        let Some(len) = len.filter(|_| copies.iter().all(|copy| copy.shape() == shape)) else {
            return Ok(None);
        };
        let mut columns = memory::collect(copies.iter().map(Array::new))?;
        memory::check_room(columns.len() * rows::COLUMN_BYTES)?;
        let mut readers = Vec::<rows::ColumnReader>::with_capacity(columns.len());
        for column in &mut columns {
            let dtype = column.dtype;
            with_number!(dtype, K => {
                let keys = column.values::<K>()?;
                dtype.to_numbers(keys, false);
                let keys = &*keys;
                readers.push(Box::new(move |rows| KeyColumn::new(&keys[rows]).sorter(Order::ASCENDING.sorter())));
            })
        }
        let result = new_indices(&copies[0])?;
        let mut indices = Array::new(&result)?;
        let indices = indices.values::<isize>()?;
        threads::run(py, indices.len(), parallel, |shared| {
            rows::lexsort(&readers, indices, len, shared)
        })?;
        Ok(Some(result))
    }
}
