//! The stored keys of `par_sort_by_key`: one buffer, with a column of ranks for each field.
//!
//! ```text
//!   (u32, Option<i64>)     | 4 bytes a row | 1 byte a row | 8 bytes a row |
//! ```

use super::fields::{Direction, Fields, Visitor};
use super::gather::Rows;
use super::serial::sort_by_key;
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::Column;
use crate::base::worker::Worker;
use crate::kernels::{Lane, Order, Target};
use bytemuck::{bytes_of, cast_slice, cast_slice_mut};

/// The buffer is made of these, and each column has room for a multiple of this many rows. That aligns any field.
type Unit = i128;
const ROW_MULTIPLE: usize = size_of::<Unit>();

pub fn par_sort_by_key<T: Send, K: Fields>(
    target: Target,
    direction: Direction,
    values: &mut [T],
    key: impl Fn(&T) -> K + Sync,
) {
    let len = values.len();
    if size_of::<T>() == 0 || K::COUNT == 0 || Worker::pool(len).is_alone() {
        return sort_by_key(target, direction, values, key);
    }
    let write = &|values: &[T], buffer: &mut [u8]| write_keys(direction, values, buffer, &key);
    Worker::in_pool(len, |worker| {
        let mut buffer: Vec<Unit> = vec![0; len.div_ceil(ROW_MULTIPLE) * K::BYTES];
        let buffer = cast_slice_mut(&mut buffer);
        let widths = &widths_of::<K>();
        let mut free = &mut *buffer;
        let stride = len.next_multiple_of(ROW_MULTIPLE);
        let columns = widths.iter().filter_map(|width| free.split_off_mut(..width * stride));
        write_in_parts(worker, values, (columns.collect(), widths), write);
        let mut rows = Rows::in_order(&columns_of(buffer, widths, len), len, target, worker);
        rows.apply(worker, values, false);
    });
}

#[inline(always)]
fn write_keys<T, K: Fields>(
    direction: Direction,
    values: &[T],
    buffer: &mut [u8],
    mut key: impl FnMut(&T) -> K,
) {
    /// The columns that are still to get their field of this row.
    struct Row<'a> {
        columns: &'a mut [u8],
        stride: usize,
        row: usize,
    }
    impl Visitor for Row<'_> {
        #[inline(always)]
        fn rank<L: Lane>(&mut self, rank: L) {
            let (column, later) =
                std::mem::take(&mut self.columns).split_at_mut(self.stride * size_of::<L>());
            column[self.row * size_of::<L>()..][..size_of::<L>()].copy_from_slice(bytes_of(&rank));
            self.columns = later;
        }
    }
    if const { K::COUNT == 1 } {
        // This loop has no checks of bounds.
        for (columns, value) in buffer.chunks_exact_mut(K::BYTES).zip(values) {
            key(value).visit(direction, &mut Row { columns, stride: 1, row: 0 });
        }
        return;
    }
    let stride = values.len().next_multiple_of(ROW_MULTIPLE);
    for (row, value) in values.iter().enumerate() {
        key(value).visit(direction, &mut Row { columns: buffer, stride, row });
    }
}

/// The bytes of each field.
fn widths_of<K: Fields>() -> Vec<usize> {
    struct Widths(Vec<usize>);
    impl Visitor for Widths {
        fn rank<L: Lane>(&mut self, _: L) {
            self.0.push(size_of::<L>());
        }
    }
    let mut widths = Widths(Vec::new());
    K::blank().visit(Direction::ASCENDING, &mut widths);
    widths.0
}

fn columns_of<'a>(mut buffer: &'a [u8], widths: &[usize], len: usize) -> Vec<Column<'a>> {
    fn ranks<L: Lane>(bytes: &[u8]) -> Column<'_> {
        Numbers::new::<L>(cast_slice(bytes), Order::SIGNED, None).into()
    }
    let column = |&width: &usize| {
        let bytes = &buffer[..len * width];
        buffer = &buffer[len.next_multiple_of(ROW_MULTIPLE) * width..];
        match width {
            1 => ranks::<i8>(bytes),
            2 => ranks::<i16>(bytes),
            4 => ranks::<i32>(bytes),
            8 => ranks::<i64>(bytes),
            _ => ranks::<i128>(bytes),
        }
    };
    widths.iter().map(column).collect()
}

/// Each job has `write` fill a small buffer of its own, and copies that to its part of the columns.
fn write_in_parts<T: Send>(
    worker: &mut Worker,
    values: &mut [T],
    (mut columns, widths): (Vec<&mut [u8]>, &[usize]),
    write: &(dyn Fn(&[T], &mut [u8]) + Sync),
) {
    /// Their keys stay in the L1 cache.
    const ROWS_AT_ONCE: usize = 1024;
    if values.len() > worker.job_len::<T>() {
        let (low, high) = values.split_at_mut(values.len() / 2);
        let halves = columns
            .into_iter()
            .zip(widths)
            .map(|(column, width)| column.split_at_mut(width * low.len()));
        let (lows, highs) = halves.unzip();
        worker.join(
            |worker| write_in_parts(worker, low, (lows, widths), write),
            |worker| write_in_parts(worker, high, (highs, widths), write),
        );
        return;
    }
    let mut buffer = vec![
        0;
        values.len().min(ROWS_AT_ONCE).next_multiple_of(ROW_MULTIPLE)
            * widths.iter().sum::<usize>()
    ];
    for (first, values) in (0..).step_by(ROWS_AT_ONCE).zip(values.chunks(ROWS_AT_ONCE)) {
        write(values, &mut buffer);
        let mut written = &buffer[..];
        for (column, width) in columns.iter_mut().zip(widths) {
            column[first * width..][..values.len() * width]
                .copy_from_slice(&written[..values.len() * width]);
            written = &written[values.len().next_multiple_of(ROW_MULTIPLE) * width..];
        }
    }
}
