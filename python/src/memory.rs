//! Memory that may run out. Rust would end the process then, where Python raises `MemoryError`.

use bytemuck::Zeroable;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use std::hint::black_box;

/// lanesort's bound on what an argsort allocates for a row: up to 12 bytes, and the result.
const ARGSORT_ROW_BYTES: usize = 12 + size_of::<u32>();
/// Less than this comes from what the allocator already has, and checking would slow short calls.
const UNCHECKED_BYTES: usize = 128 << 10;
/// glibc takes no notice of a block of 32 MiB or more.
const KEPT_BYTES_MAX: usize = 31 << 20;

pub fn with_capacity<T>(len: usize) -> PyResult<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| no_room_for::<T>(len))?;
    Ok(values)
}

pub fn push<T>(values: &mut Vec<T>, value: T) -> PyResult<()> {
    values.try_reserve(1).map_err(|_| no_room_for::<T>(values.len() + 1))?;
    values.push(value);
    Ok(())
}

fn no_room_for<T>(len: usize) -> PyErr {
    PyMemoryError::new_err(format!(
        "unable to allocate {} bytes",
        len.saturating_mul(size_of::<T>())
    ))
}

pub fn collect<T>(items: impl ExactSizeIterator<Item = PyResult<T>>) -> PyResult<Vec<T>> {
    let mut values = with_capacity(items.len())?;
    for item in items {
        values.push(item?);
    }
    Ok(values)
}

pub fn zeroed<T: Zeroable + Clone>(len: usize) -> PyResult<Vec<T>> {
    let mut values = with_capacity(len)?;
    values.resize(len, T::zeroed());
    Ok(values)
}

/// For what is allocated by code that cannot report a failure: as much is requested first, and given back
/// untouched.
pub fn check_room(bytes: usize) -> PyResult<()> {
    if bytes > UNCHECKED_BYTES {
        black_box(with_capacity::<u8>(bytes)?);
    }
    Ok(())
}

pub fn bytes_to_argsort(rows: usize) -> usize {
    // Past that many rows, their numbers are twice as wide.
    let row_bytes = ARGSORT_ROW_BYTES << usize::from(rows > u32::MAX as usize);
    rows.saturating_mul(row_bytes)
}

/// For a call that has several blocks of `bytes` in all. glibc gives free memory back once that is twice the largest block
/// it has seen, and the next call would fault every page in again. So this shows it one block of that size, untouched.
pub fn keep_pages(bytes: usize) {
    // A refusal is found when the blocks themselves are requested.
    let _ = check_room(bytes.min(KEPT_BYTES_MAX));
}
