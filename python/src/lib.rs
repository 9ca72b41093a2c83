//! The native half of the Python package.
//!
//! The kernels assume that keys do not change under them. So these functions are only ever given a
//! *private* array: a fresh copy, to which no other thread has a reference. They are free to change it.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod array;
mod between;
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod huge_pages;
mod lexsort;
mod lines;
mod memory;
mod number;
mod order;
mod places;
mod positions;
mod quantiles;
mod ranks;
mod rows;
mod threads;
mod unique;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use crate::array::{Array, new_indices, output};
    use crate::lexsort::{COLUMN_BYTES, Column};
    use crate::number::{Dtype, Kind, with_number};
    use crate::order::Order;
    use crate::places::{Ends, Method, Precision};
    use crate::quantiles::{Quantiles, Report, Rows};
    use crate::unique::Unique;
    use crate::{memory, positions, ranks, rows, threads};
    use lanesort::Ties;
    use numpy::{PyUntypedArray, PyUntypedArrayMethods};
    use pyo3::exceptions::PyRuntimeWarning;
    use pyo3::intern;
    use pyo3::prelude::*;
    use pyo3::types::PySequence;

    type Private<'py> = Bound<'py, PyUntypedArray>;

    /// The user's frame is this far up the stack from a call of `quantiles`.
    const CALLER_LEVEL: i32 = 4;

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[cfg(target_os = "linux")]
    #[pymodule_init]
    fn init(_module: &Bound<PyModule>) -> PyResult<()> {
        crate::huge_pages::follow_numpys_variable();
        Ok(())
    }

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
    fn partition(
        keys: &Private,
        axis: isize,
        kth: &Bound<PyAny>,
        descending: bool,
        parallel: bool,
    ) -> PyResult<()> {
        let (py, mut keys) = (keys.py(), Array::new(keys)?);
        let (lines, dtype, order) = (keys.lines(axis)?, keys.dtype, Order { descending });
        let kth = positions::read(kth, lines.len)?;
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.as_numbers(keys, descending, |keys| {
                    lines.change(keys, shared, |keys| rows::partition(order, keys, lines.len, &kth, shared))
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
        map_lines(keys, axis, Mapping::Argsort, Order { descending }, parallel)
    }

    #[pyfunction]
    fn argpartition<'py>(
        keys: &Private<'py>,
        axis: isize,
        kth: &Bound<PyAny>,
        descending: bool,
        parallel: bool,
    ) -> PyResult<Private<'py>> {
        let kth = positions::read(kth, Array::new(keys)?.lines(axis)?.len)?;
        map_lines(keys, axis, Mapping::Argpartition(kth), Order { descending }, parallel)
    }

    /// What gives each key of a line an integer.
    enum Mapping {
        Argsort,
        Argpartition(Vec<usize>),
        Rank(Option<Ties>),
    }

    fn map_lines<'py>(
        keys: &Private<'py>,
        axis: isize,
        mapping: Mapping,
        order: Order,
        parallel: bool,
    ) -> PyResult<Private<'py>> {
        let result = new_indices(keys)?;
        let (py, mut keys, mut indices) = (keys.py(), Array::new(keys)?, Array::new(&result)?);
        let lines = keys.lines(axis)?;
        let dtype = keys.dtype;
        debug_assert!(lines == indices.lines(axis)?);
        let indices = indices.values::<isize>()?;
        memory::keep_pages(
            indices.len() * dtype.bytes
                + size_of_val(indices)
                + memory::bytes_to_argsort(lines.len),
        );
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.to_numbers(keys, order.descending);
                lines.map(keys, indices, shared, |keys, indices| match &mapping {
                    Mapping::Argsort => rows::argsort(order, keys, indices, lines.len, shared),
                    Mapping::Argpartition(kth) => rows::argpartition(order, keys, indices, lines.len, kth, shared),
                    Mapping::Rank(ties) => ranks::write(*ties, keys, indices, lines.len, shared),
                })
            })
        })?;
        Ok(result)
    }

    /// For the method "average", each rank is doubled.
    #[pyfunction]
    fn rank<'py>(
        keys: &Private<'py>,
        axis: isize,
        method: &str,
        parallel: bool,
    ) -> PyResult<Private<'py>> {
        let ties = ranks::ties_named(method)?;
        map_lines(keys, axis, Mapping::Rank(ties), Order::ASCENDING, parallel)
    }

    /// Along the last axis. `None` unless all keys are plain arrays of numbers, of one shape. This makes its
    /// own copies, as a loop in Python would take longer than NumPy's whole call on short keys.
    #[pyfunction]
    fn lexsort<'py>(
        keys: &Bound<'py, PySequence>,
        parallel: bool,
    ) -> PyResult<Option<Private<'py>>> {
        let keys = keys.to_tuple()?;
        if let Some(indices) = crate::lexsort::by_numpy(&keys)? {
            return Ok(Some(indices));
        }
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
        memory::check_room(columns.len() * COLUMN_BYTES)?;
        let row_bytes =
            size_of::<isize>() + columns.iter().map(|column| column.dtype.bytes).sum::<usize>();
        memory::keep_pages(copies[0].len() * row_bytes + memory::bytes_to_argsort(len));
        let mut readers = Vec::<Box<dyn Column>>::with_capacity(columns.len());
        for column in &mut columns {
            let dtype = column.dtype;
            with_number!(dtype, K => {
                let keys = column.values::<K>()?;
                dtype.to_numbers(keys, false);
                readers.push(Box::new(&*keys));
            })
        }
        let result = new_indices(&copies[0])?;
        let mut indices = Array::new(&result)?;
        let indices = indices.values::<isize>()?;
        threads::run(py, indices.len(), parallel, |shared| {
            crate::lexsort::lexsort(&readers, indices, len, shared)
        })?;
        Ok(Some(result))
    }

    /// `values` and `indices` get the first `k` of each line's order.
    #[pyfunction]
    fn top_k(
        keys: &Private,
        axis: isize,
        k: usize,
        values: &Private,
        indices: &Private,
        descending: bool,
        parallel: bool,
    ) -> PyResult<()> {
        let (py, mut keys) = (keys.py(), Array::new(keys)?);
        let (mut values, mut indices) = (Array::new(values)?, Array::new(indices)?);
        let (lines, dtype, order) = (keys.lines(axis)?, keys.dtype, Order { descending });
        let (len, k) = (lines.len, k.min(lines.len));
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            let values = output::<K>(&mut values, keys.len() / len * k)?;
            let indices = output(&mut indices, values.len())?;
            threads::run(py, keys.len(), parallel, |shared| {
                dtype.to_numbers(keys, descending);
                lines.reduce(keys, indices, shared, |first, keys, indices| {
                    rows::top(order, keys, indices, (len, k), shared)?;
                    rows::take(keys, indices, &mut values[first * k..], (len, k));
                    Ok(())
                })?;
                dtype.to_values(values, descending);
                Ok(())
            })
        })
    }

    /// `results` gets each line's quantiles: keys if the method picks them, and else doubles. `recipe` is the
    /// method, the bytes of NumPy's floats for positions and for values, and whether its ends are
    /// [`Ends::FromFloor`]. Returns the lines that NumPy has to see, for its warnings.
    #[pyfunction]
    fn quantiles(
        keys: &Private,
        axis: isize,
        fractions: &Private,
        recipe: (String, usize, usize, bool),
        results: &Private,
        skips_nans: bool,
        parallel: bool,
    ) -> PyResult<Vec<usize>> {
        let (py, mut keys, mut results) = (keys.py(), Array::new(keys)?, Array::new(results)?);
        let (lines, mut fractions, mut report) =
            (keys.lines(axis)?, Array::new(fractions)?, Report::default());
        let quantiles = Quantiles {
            fractions: fractions.values()?,
            method: Method::named(&recipe.0)?,
            precisions: (Precision::of_bytes(recipe.1), Precision::of_bytes(recipe.2)),
            ends: if recipe.3 { Ends::FromFloor } else { Ends::FromIndex },
            skips_nans,
        };
        if keys.dtype.kind == Kind::Bool && !quantiles.method.picks() {
            keys.values::<u8>()?.iter_mut().for_each(|byte| *byte = u8::from(*byte != 0));
        }
        with_number!(keys.dtype, K => {
            let keys = keys.values::<K>()?;
            let len = keys.len() / lines.len * quantiles.fractions.len();
            macro_rules! fill_by {
                ($way:ident) => {{
                    let results = output(&mut results, len)?;
                    threads::run(py, keys.len(), parallel, |shared| {
                        lines.reduce(keys, results, shared, |first, keys, results| {
                            let found = quantiles.$way(Rows { keys, len: lines.len, first }, results, shared)?;
                            report = std::mem::take(&mut report).join(found)?;
                            Ok(())
                        })
                    })?
                }};
            }
            if quantiles.method.picks() { fill_by!(pick) } else { fill_by!(interpolate) }
        });
        for _ in 0..report.rows_of_nans {
            PyErr::warn(
                py,
                &py.get_type::<PyRuntimeWarning>(),
                c"All-NaN slice encountered",
                CALLER_LEVEL,
            )?;
        }
        memory::collect(report.witnesses.iter().map(|&(line, _)| Ok(line)))
    }

    /// Returns how many values are distinct. They are left at the front of `values`, or without that of `keys`.
    /// `firsts` and `inverse` need `values`.
    #[pyfunction]
    fn unique(
        keys: &Private,
        outputs: [Option<Private>; 4],
        equal_nan: bool,
        parallel: bool,
    ) -> PyResult<usize> {
        let (py, len, mut keys) = (keys.py(), keys.len(), Array::new(keys)?);
        let [values, firsts, inverse, counts] =
            outputs.each_ref().map(|array| array.as_ref().map(Array::new).transpose());
        let (mut values, mut indices, dtype) = (values?, [firsts?, inverse?, counts?], keys.dtype);
        let [firsts, inverse, counts] = indices
            .each_mut()
            .map(|array| array.as_mut().map(|array| output(array, len)).transpose());
        let (kind, equal_nan) = (dtype.kind, equal_nan || dtype.kind == Kind::Bool);
        let mut unique =
            Unique { firsts: firsts?, inverse: inverse?, counts: counts?, equal_nan, kind };
        with_number!(dtype, K => {
            let keys = keys.values::<K>()?;
            let mut values = values.as_mut().map(|values| output(values, len)).transpose()?;
            threads::run(py, len, parallel, |shared| {
                dtype.to_numbers(keys, false);
                let (found, values) = match &mut values {
                    Some(values) => (unique.with_rows(keys, values, shared)?, &mut **values),
                    None => (unique.in_place(keys, shared)?, &mut *keys),
                };
                dtype.to_values(&mut values[..found], false);
                Ok(found)
            })
        })
    }
}
