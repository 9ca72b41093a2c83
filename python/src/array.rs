//! A private NumPy array, as a slice.

use crate::lines::Lines;
use crate::number::Dtype;
use bytemuck::Pod;
use numpy::npyffi::{NPY_ARRAY_WRITEABLE, NPY_ORDER, PY_ARRAY_API};
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

/// Its values fill one block of memory, with the axes in any order.
pub struct Array<'a, 'py> {
    array: &'a Bound<'py, PyUntypedArray>,
    pub dtype: Dtype,
}

impl<'a, 'py> Array<'a, 'py> {
    pub fn new(array: &'a Bound<'py, PyUntypedArray>) -> PyResult<Self> {
        let dtype = Dtype::of(array)
            .ok_or_else(|| PyTypeError::new_err(format!("cannot sort {}", array.dtype())))?;
        // SAFETY: `array` keeps the object alive, and this thread is attached to the interpreter.
        let flags = unsafe { (*array.as_array_ptr()).fields.flags };
        if flags & NPY_ARRAY_WRITEABLE == 0 || array.is_empty() || !is_dense(array, dtype.bytes) {
            return Err(PyValueError::new_err("the array is empty, read-only or not dense"));
        }
        Ok(Self { array, dtype })
    }

    pub fn lines(&self, axis: isize) -> PyResult<Lines> {
        let dimensions = self.array.ndim();
        let Some(axis) = crate::lines::from_either_end(axis, dimensions) else {
            return Err(PyValueError::new_err(format!(
                "no axis {axis} in {dimensions} dimensions"
            )));
        };
        let len = self.array.shape()[axis];
        // An axis of one value may have any stride.
        let stride =
            if len == 1 { 1 } else { self.array.strides()[axis] as usize / self.dtype.bytes };
        Ok(Lines { len, stride })
    }

    pub fn values<T: Pod>(&mut self) -> PyResult<&mut [T]> {
        // SAFETY: the borrow keeps the object alive, and this thread is attached to the interpreter.
        let data = unsafe { (*self.array.as_array_ptr()).fields.data }.cast::<T>();
        if size_of::<T>() != self.dtype.bytes || !data.is_aligned() {
            return Err(PyValueError::new_err("the array is unaligned, or of another type"));
        }
        debug_assert!(!data.is_null());
        // SAFETY: `new` found `len` writeable values that start at `data` and leave no gap. Any bits are a
        // `T`. The array is private, so nothing else reads, writes or frees them while `self` is borrowed.
        Ok(unsafe { std::slice::from_raw_parts_mut(data, self.array.len()) })
    }
}

/// An array that a call fills. It has to have `len` values.
pub fn output<'a, T: Pod>(array: &'a mut Array, len: usize) -> PyResult<&'a mut [T]> {
    match array.values()? {
        values if values.len() == len => Ok(values),
        values => {
            Err(PyValueError::new_err(format!("the array has {} values, not {len}", values.len())))
        }
    }
}

/// A private array of `intp` with the shape of `keys`, and its axes in the same order.
pub fn new_indices<'py>(keys: &Bound<'py, PyUntypedArray>) -> PyResult<Bound<'py, PyUntypedArray>> {
    let (py, like, order) = (keys.py(), keys.as_array_ptr(), NPY_ORDER::NPY_KEEPORDER);
    let dtype = numpy::dtype::<isize>(py).into_dtype_ptr();
    // SAFETY: `like` is a live array. NumPy takes over `dtype`, and returns a new reference or an error.
    let indices = unsafe {
        Bound::from_owned_ptr_or_err(
            py,
            PY_ARRAY_API.PyArray_NewLikeArray(py, like, order, dtype, 0),
        )
    };
    Ok(indices?.cast_into()?)
}

/// Whether each axis steps over all values of those with shorter strides, and no more.
fn is_dense(array: &Bound<PyUntypedArray>, value_bytes: usize) -> bool {
    let axes = || array.shape().iter().zip(array.strides()).filter(|&(&len, _)| len > 1);
    let mut covered = value_bytes;
    for _ in axes() {
        match axes().find(|&(_, &stride)| usize::try_from(stride) == Ok(covered)) {
            Some((len, _)) => covered *= len,
            None => return false,
        }
    }
    true
}
