//! Compound keys as a table with a column for each field, which a lexsort can then order.

use super::key::Key;
use super::key_column::KeyColumn;
use super::sort_key::{Fields, Visitor};
use super::sorter::Sorter;
use crate::argsort::validity::{BLOCK, equal_bits};
use crate::base::worker::Worker;
use crate::by_key::columns::sort_by_columns;
use crate::by_key::gather::Values;
use bytemuck::{bytes_of, cast_slice, cast_slice_mut};
use std::mem;

/// Each column starts at a multiple of this, which suits any key.
type Unit = u128;

/// One number of a compound key.
pub struct Field {
    bytes: usize,
    sorter: Sorter,
    view: fn(&[u8]) -> KeyColumn,
    role: Role,
}

#[derive(Clone, Copy)]
enum Role {
    Plain,
    /// Null where the field with this index, the flag of the `Option` around it, is zero.
    Inside(usize),
    /// One for `Some`, and zero for `None`.
    Flag,
}

pub fn fields_of<K: Fields>(sorter: Sorter) -> Vec<Field> {
    struct List(Vec<Field>, Role);
    impl Visitor for List {
        fn number<K: Key>(&mut self, sorter: Sorter, _: K) {
            self.0.push(Field {
                bytes: size_of::<K>(),
                sorter,
                view: |column| KeyColumn::new::<K>(cast_slice(column)),
                role: self.1,
            });
        }
        fn option(&mut self, sorter: Sorter, _: bool, inside: impl FnOnce(&mut Self)) {
            let outer = mem::replace(&mut self.1, Role::Flag);
            self.number(sorter, 0u8);
            self.1 = Role::Inside(self.0.len() - 1);
            inside(self);
            self.1 = outer;
        }
    }
    let mut list = List(Vec::with_capacity(K::WORDS), Role::Plain);
    K::blank().visit(sorter, &mut list);
    list.0
}

/// Writes the key of each value to its row of the columns.
pub fn write_keys<T, K: Fields>(
    sorter: Sorter,
    values: &[T],
    columns: &mut [&mut [u8]],
    mut key: impl FnMut(&T) -> K,
) {
    struct Row<'a, 'b>(&'a mut [&'b mut [u8]], usize);
    impl Visitor for Row<'_, '_> {
        #[inline(always)]
        fn number<K: Key>(&mut self, _: Sorter, key: K) {
            let column = self.0.split_off_first_mut().expect("each field has a column");
            column[self.1 * size_of::<K>()..][..size_of::<K>()].copy_from_slice(bytes_of(&key));
        }
    }
    for (row, value) in values.iter().enumerate() {
        key(value).visit(sorter, &mut Row(columns, row));
    }
}

/// Has `read` fill a column for each field, and sorts the values by those.
pub fn sort_by_fields<T>(
    worker: &mut Worker,
    mut values: Values<T>,
    fields: &[Field],
    read: impl FnOnce(&mut Worker, &mut [T], &mut [&mut [u8]]),
) {
    let len = values.as_slice().len();
    if size_of::<T>() == 0 {
        return;
    }
    let units = |field: &Field| (len * field.bytes).div_ceil(size_of::<Unit>());
    let mut table: Vec<Unit> = vec![0; fields.iter().map(units).sum()];
    let mut free = &mut table[..];
    let mut columns = Vec::from_iter(fields.iter().map(|field| {
        let room = free.split_off_mut(..units(field)).expect("the table has room for each field");
        &mut cast_slice_mut(room)[..len * field.bytes]
    }));
    read(worker, values.as_slice(), &mut columns);
    let bitmap_of = |(field, column): (&Field, &&mut [u8])| match field.role {
        Role::Flag => bitmap(column),
        _ => Vec::new(),
    };
    let bitmaps = Vec::from_iter(fields.iter().zip(&columns).map(bitmap_of));
    let key_column = |(index, field): (usize, &Field)| {
        let column = (field.view)(columns[index]).sorter(field.sorter);
        match field.role {
            Role::Inside(flag) => {
                Some(column.nulls(&bitmaps[flag], 0, fields[flag].sorter.nones()))
            }
            // The nulls of the next field say the same, unless that is in an `Option` of its own.
            Role::Flag if matches!(fields[index + 1].role, Role::Inside(_)) => None,
            _ => Some(column),
        }
    };
    sort_by_columns(
        worker,
        values,
        &Vec::from_iter(fields.iter().enumerate().filter_map(key_column)),
    );
}

/// A bit for each of `flags`, which are zero or one.
fn bitmap(flags: &[u8]) -> Vec<u8> {
    let words = flags.chunks(BLOCK).map(|block| equal_bits(block, 1).to_le_bytes());
    Vec::from_iter(words).into_flattened()
}

/// Calls `read` with each part of the values, and the same rows of the columns.
#[cfg(feature = "rayon")]
pub fn read_in_parts<T: Send>(
    worker: &mut Worker,
    values: &mut [T],
    columns: &mut [&mut [u8]],
    read: &(impl Fn(&[T], &mut [&mut [u8]]) + Sync),
) {
    let (len, half) = (values.len(), values.len() / 2);
    if len <= worker.job_len::<T>() {
        return read(values, columns);
    }
    let halves = columns.iter_mut().map(|column| column.split_at_mut(column.len() / len * half));
    let ((mut lows, mut highs), (low, high)): ((Vec<_>, Vec<_>), _) =
        (halves.unzip(), values.split_at_mut(half));
    worker.join(
        |worker| read_in_parts(worker, low, &mut lows, read),
        |worker| read_in_parts(worker, high, &mut highs, read),
    );
}
