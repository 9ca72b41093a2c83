//! The native half of the Python package.
//!
//! The kernels assume that keys do not change under them. So these functions are only ever given a
//! *private* array: a fresh copy, to which no other thread has a reference. They are free to change it.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod array;
mod lanes;
mod memory;
mod number;
mod rows;
mod threads;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use crate::array::Array;
    use crate::lanes::Lanes;
    use crate::number::with_number;
    use crate::{rows, threads};
    use lanesort::{KeyColumn, Nans, Sorter};
    use numpy::PyUntypedArray;
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    type Private<'py> = Bound<'py, PyUntypedArray>;

    /// NumPy's order: NaNs come last, and -0.0 ties with 0.0.
    fn sorter(descending: bool) -> Sorter {
        let sorter = Sorter::new().nans(Nans::Last);
        if descending { sorter.descending() } else { sorter }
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
        let (lanes, dtype, sorter) = (keys.lanes(axis)?, keys.dtype, sorter(descending));
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.as_numbers(keys, descending, |keys| {
                    lanes.change(keys, shared, |keys| rows::sort(sorter, keys, lanes.len, stable, shared))
                })
            })
        })
    }

    #[pyfunction]
    fn partition(keys: &Private, axis: isize, kth: Vec<isize>, parallel: bool) -> PyResult<()> {
        let (py, mut keys) = (keys.py(), Array::new(keys)?);
        let (lanes, dtype) = (keys.lanes(axis)?, keys.dtype);
        let kth = lanes.positions(&kth)?;
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.as_numbers(keys, false, |keys| {
                    lanes.change(keys, shared, |keys| rows::partition(sorter(false), keys, lanes.len, &kth, shared))
                })
            })
        })
    }

    #[pyfunction]
    fn argsort(
        keys: &Private,
        indices: &Private,
        axis: isize,
        descending: bool,
        parallel: bool,
    ) -> PyResult<()> {
        order(keys, indices, axis, None, descending, parallel)
    }

    #[pyfunction]
    fn argpartition(
        keys: &Private,
        indices: &Private,
        axis: isize,
        kth: Vec<isize>,
        parallel: bool,
    ) -> PyResult<()> {
        order(keys, indices, axis, Some(&kth), false, parallel)
    }

    fn order(
        keys: &Private,
        indices: &Private,
        axis: isize,
        kth: Option<&[isize]>,
        descending: bool,
        parallel: bool,
    ) -> PyResult<()> {
        let (py, mut keys, mut indices) = (keys.py(), Array::new(keys)?, Array::new(indices)?);
        let (lanes, dtype, sorter) = (keys.lanes(axis)?, keys.dtype, sorter(descending));
        let kth = kth.map(|kth| lanes.positions(kth)).transpose()?;
        keys.check_beside(&indices, axis)?;
        let indices = indices.values::<isize>()?;
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.to_numbers(keys, descending);
                lanes.map(keys, indices, shared, |keys, indices| match &kth {
                    None => rows::argsort(sorter, keys, indices, lanes.len, shared),
                    Some(kth) => rows::argpartition(sorter, keys, indices, lanes.len, kth, shared),
                })
            })
        })
    }

    /// Along the last axis, which must be the contiguous one. The first column matters most.
    #[pyfunction]
    fn lexsort(columns: Vec<Private>, indices: &Private, parallel: bool) -> PyResult<()> {
        let (py, mut indices) = (indices.py(), Array::new(indices)?);
        let Lanes { len, stride: 1 } = indices.lanes(-1)? else {
            return Err(PyValueError::new_err("the last axis is not contiguous"));
        };
        let mut columns = columns.iter().map(Array::new).collect::<PyResult<Vec<_>>>()?;
        let mut readers = Vec::<rows::ColumnReader>::with_capacity(columns.len());
        for column in &mut columns {
            column.check_beside(&indices, -1)?;
            let dtype = column.dtype;
            with_number!(dtype, K => {
                let keys = column.values::<K>()?;
                dtype.to_numbers(keys, false);
                let keys = &*keys;
                readers.push(Box::new(move |rows| KeyColumn::new(&keys[rows]).sorter(sorter(false))));
            })
        }
        let indices = indices.values::<isize>()?;
        threads::run(py, indices.len(), parallel, |shared| {
            rows::lexsort(&readers, indices, len, shared)
        })
    }
}
