//! A private NumPy array, as a slice.

use crate::lanes::Lanes;
use crate::number::{Dtype, Kind};
use bytemuck::Pod;
use numpy::npyffi::NPY_ARRAY_WRITEABLE;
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
        let described = array.dtype();
        let kind = match (described.kind(), described.itemsize()) {
            (b'b' | b'u', 1 | 2 | 4 | 8) => Kind::Unsigned,
            (b'i', 1 | 2 | 4 | 8) => Kind::Signed,
            (b'f', 2 | 4 | 8) => Kind::Float,
            (b'm' | b'M', 8) => Kind::Time,
            _ => return Err(PyTypeError::new_err(format!("cannot sort {described}"))),
        };
        let is_swapped = described.is_native_byteorder() == Some(false);
        let dtype = Dtype { kind, bytes: described.itemsize(), is_swapped };
        // SAFETY: `array` keeps the object alive, and this thread is attached to the interpreter.
        let flags = unsafe { (*array.as_array_ptr()).fields.flags };
        if flags & NPY_ARRAY_WRITEABLE == 0 || array.is_empty() || !is_dense(array, dtype.bytes) {
            return Err(PyValueError::new_err("the array is empty, read-only or not dense"));
        }
        Ok(Self { array, dtype })
    }

    pub fn lanes(&self, axis: isize) -> PyResult<Lanes> {
        let dimensions = self.array.ndim();
        let Some(axis) = crate::lanes::from_either_end(axis, dimensions) else {
            return Err(PyValueError::new_err(format!(
                "no axis {axis} in {dimensions} dimensions"
            )));
        };
        let len = self.array.shape()[axis];
        // An axis of one value may have any stride.
        let stride =
            if len == 1 { 1 } else { self.array.strides()[axis] as usize / self.dtype.bytes };
        Ok(Lanes { len, stride })
    }

    /// That `other` is another array, whose lanes lie where this one's do.
    pub fn check_beside(&self, other: &Self, axis: isize) -> PyResult<()> {
        let is_alike =
            self.array.shape() == other.array.shape() && self.lanes(axis)? == other.lanes(axis)?;
        match is_alike && !self.array.is(other.array) {
            true => Ok(()),
            false => Err(PyValueError::new_err("the keys and the indices are not laid out alike")),
        }
    }

    pub fn values<T: Pod>(&mut self) -> PyResult<&mut [T]> {
        // SAFETY: as in `new`.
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
