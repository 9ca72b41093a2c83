//! How far the columns of some rows have been read, and packing their next digits into tags.

use super::number_digits::NumberDigits;
use super::string_digits::{Depth, StringDigits};
use super::tags::{ReadRows, RowField};
use crate::argsort::columns::table::{Keys, Table};
use crate::base::worker::Worker;

#[derive(Clone, Copy)]
pub struct Unread {
    /// The first column that has not been read to its end.
    pub column: usize,
    /// The rows of each group agree in its leading bits. So a group has only nulls, or none.
    is_started: bool,
    /// If it has strings, how far they have been read.
    pub depth: Depth,
}

impl Unread {
    /// After leading bits of the first column.
    pub const STARTED: Self = Self { is_started: true, ..Self::from_column(0) };

    pub const fn from_column(column: usize) -> Self {
        Self { column, is_started: false, depth: Depth::NONE }
    }

    pub fn is_empty(&self, table: &Table) -> bool {
        self.column == table.columns.len()
    }

    pub fn skip_column(&mut self) {
        *self = Self::from_column(self.column + 1);
    }

    /// Appends digits to `tags` until their `free` bits are used up, or there are no more.
    pub fn pack(&mut self, table: &Table, worker: &mut Worker, tags: &mut [u64], mut free: u32) {
        let rows = RowField::among(table.len);
        while free > 0 && !self.is_empty(table) {
            let column = &table.columns[self.column];
            let mut each_row = tags.iter().map(|&tag| rows.row(tag));
            let Some(valid) = each_row.find(|&row| column.is_valid(row)) else {
                self.skip_column();
                continue;
            };
            if let Some(validity) = column.validity.filter(|_| !self.is_started) {
                let is_later = |tag| validity.is_valid(rows.row(tag)) == column.has_nulls_first();
                worker.for_each_part(tags, |part, _| {
                    part.iter_mut()
                        .for_each(|tag| *tag = rows.append(*tag, is_later(*tag).into(), 1));
                });
                free -= 1;
            }
            let rows =
                ReadRows { field: rows, nulls: column.validity.map(|validity| (validity, valid)) };
            let still_free = match column.keys {
                Keys::Numbers(ref numbers) => {
                    NumberDigits { table, numbers, rows }.pack(worker, tags, free, self.is_started)
                }
                Keys::Strings(strings) => {
                    StringDigits { strings, rows }.pack(worker, tags, free, &mut self.depth)
                }
            };
            self.is_started = true;
            let Some(still_free) = still_free else { return };
            free = still_free;
            self.skip_column();
        }
    }
}
