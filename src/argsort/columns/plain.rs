//! A table that is one column of numbers, without nulls, in their total order. It is read in its own width.

use super::numbers::Numbers;
use super::table::{Column, ColumnRoom, Table};
use crate::base::engine::Engine;
use crate::kernels::Dispatch;

#[derive(Clone, Copy)]
pub struct Plain<'a, L: Dispatch> {
    pub engine: Engine<L>,
    pub keys: &'a [L],
}

impl<'a, L: Dispatch> Plain<'a, L> {
    #[inline(always)]
    pub fn rank(&self, row: usize) -> L {
        self.engine.order.rank(self.keys[row])
    }

    pub fn column(&self) -> Column<'a> {
        Numbers::new(self.keys, self.engine.order, None).into()
    }

    /// Calls `work` with these keys as a table.
    pub fn with_table<R>(&self, work: impl FnOnce(&Table) -> R) -> R {
        work(&Table::new(
            &[self.column()],
            self.keys.len(),
            self.engine.target,
            &mut ColumnRoom::new(),
        ))
    }
}
