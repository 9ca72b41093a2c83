//! The stored keys of `sort_by_key`: one buffer, with a column of ranks for each field.
//!
//! ```text
//!   (u32, Option<i64>)     | 4 bytes a row | 1 byte a row | 8 bytes a row |
//! ```

use super::fields::{Direction, Fields, Visitor};
use super::gather::{Movable, Permutation, RowRoom, output_for};
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::{Column, ColumnRoom};
use crate::argsort::rounds::short;
use crate::base::worker::Worker;
use crate::kernels::{Lane, Order, Room, Target};
use crate::plan::argsort::limits::SHORT_ROWS;
use bytemuck::{bytes_of, cast_slice, cast_slice_mut};

/// The buffer is made of these, and each column has room for a multiple of this many rows. That aligns any field.
type Unit = i128;
const ROW_MULTIPLE: usize = size_of::<Unit>();
/// For so few bytes of keys, an allocation would show in the time.
type KeyRoom = Room<Unit, 256>;
type WidthRoom = Room<usize, 8>;

#[inline]
pub fn sort_by_key<T, K: Fields>(
    target: Target,
    direction: Direction,
    values: &mut [T],
    mut key: impl FnMut(&T) -> K,
) {
    let len = values.len();
    if len <= 1 || size_of::<T>() == 0 {
        return;
    }
    // So few numbers sort in less than half the time if they skip the table and the planner.
    if const { K::COUNT == 1 && K::BYTES <= size_of::<i64>() } && len <= SHORT_ROWS {
        let rank_of = |value: &T| {
            let mut rank = 0;
            key(value).visit(direction, &mut rank);
            rank
        };
        let room = &mut Room::<i64, SHORT_ROWS>::new();
        let ranks = room.collect(len, values.iter().map(rank_of));
        // Values that are in order need no call.
        if !short::is_run(ranks, |a, b| a <= b) {
            Movable::local(values).sort_by_ranks(target, ranks);
        }
        return;
    }
    let room = &mut KeyRoom::new();
    let buffer = cast_slice_mut(room.zeroed(len.div_ceil(ROW_MULTIPLE) * K::BYTES));
    write_keys(direction, values, buffer, key);
    let room = &mut WidthRoom::new();
    sort_by_buffer(
        target,
        &mut Worker::alone(),
        (buffer, widths_of::<K>(room)),
        len,
        &mut |worker, permutation| Movable::local(values).apply(worker, permutation, false),
    );
}

/// [`sort_by_key`] on the current rayon pool.
#[cfg(feature = "rayon")]
pub fn par_sort_by_key<T: Send, K: Fields>(
    target: Target,
    direction: Direction,
    values: &mut [T],
    key: impl Fn(&T) -> K + Sync,
) {
    let len = values.len();
    if size_of::<T>() == 0 || Worker::pool(len).is_alone() {
        return sort_by_key(target, direction, values, key);
    }
    let write = &|values: &[T], buffer: &mut [u8]| write_keys(direction, values, buffer, &key);
    Worker::in_pool(len, |worker| {
        let room = &mut KeyRoom::new();
        let buffer = cast_slice_mut(room.zeroed(len.div_ceil(ROW_MULTIPLE) * K::BYTES));
        let room = &mut WidthRoom::new();
        let widths = widths_of::<K>(room);
        let mut free = &mut *buffer;
        let stride = len.next_multiple_of(ROW_MULTIPLE);
        let columns = widths.iter().filter_map(|width| free.split_off_mut(..width * stride));
        write_in_parts(worker, values, (columns.collect(), widths), write);
        sort_by_buffer(target, worker, (buffer, widths), len, &mut |worker, permutation| {
            Movable::shared(values).apply(worker, permutation, false)
        });
    });
}

/// The only rank of a key.
impl Visitor for i64 {
    #[inline(always)]
    fn rank<L: Lane>(&mut self, rank: L) {
        *self = rank.resize();
    }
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
#[inline(always)]
fn widths_of<K: Fields>(room: &mut WidthRoom) -> &[usize] {
    struct Widths<'a>(std::slice::IterMut<'a, usize>);
    impl Visitor for Widths<'_> {
        #[inline(always)]
        fn rank<L: Lane>(&mut self, _: L) {
            *self.0.next().expect("the fields were counted") = size_of::<L>();
        }
    }
    let widths = room.zeroed(K::COUNT);
    K::blank().visit(
        Direction { is_descending: false, nans: Default::default() },
        &mut Widths(widths.iter_mut()),
    );
    widths
}

fn sort_by_buffer(
    target: Target,
    worker: &mut Worker,
    (mut buffer, widths): (&[u8], &[usize]),
    len: usize,
    apply: &mut dyn FnMut(&mut Worker, &mut Permutation),
) {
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
    let room = &mut ColumnRoom::new();
    let columns = room.collect(widths.len(), widths.iter().map(column));
    let room = &mut RowRoom::new();
    if let Some(mut permutation) =
        Permutation::of(columns, target, worker, &mut output_for(len, room))
    {
        apply(worker, &mut permutation);
    }
}

/// Each job has `write` fill a small buffer of its own, and copies that to its part of the columns.
#[cfg(feature = "rayon")]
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
