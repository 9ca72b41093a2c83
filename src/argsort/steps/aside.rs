//! One column of which many rows tie: its nulls, or the copies of a dominant key. Those are in order already, so they
//! are set aside, and only the others are sorted.

use crate::argsort::columns::bits::{BLOCK, count_rows, first_bits, for_each_row, list_rows};
use crate::argsort::columns::numbers::outside;
use crate::argsort::columns::plain::Plain;
use crate::argsort::columns::strings::Strings;
use crate::argsort::columns::table::{Column, Keys, Table};
use crate::argsort::output::{Argsort, Output};
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch, Room, StringSource, Target};
use crate::plan::argsort::limits::HEAPLESS_MAX;

/// The copies of more than this share of the rows, and their argsort, could outgrow the memory bound.
const OTHERS_SHARE: usize = 3;

type RowSet = Room<u64, { HEAPLESS_MAX / 64 }>;

pub fn around_nulls(table: &Table, worker: &mut Worker, output: &mut Output, argsort: Argsort) {
    let column = table.only.expect("there is one column");
    let room = &mut RowSet::new();
    let valid =
        room.collect(table.blocks().len(), table.blocks().map(|rows| column.valid_bits(rows)));
    let count = count_rows(valid);
    if count == table.len {
        return argsort(
            &[Column { validity: None, ..*column }],
            count,
            table.target,
            worker,
            output,
        );
    }
    let before = if column.has_nulls_first() { 0 } else { count };
    Others { len: table.len, rows: valid, count, before }.sort(
        column,
        table.target,
        worker,
        output,
        argsort,
    );
}

/// Returns false if too many keys have another rank than `common`.
pub fn around_rank<L: Dispatch>(
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    common: L,
    argsort: Argsort,
) -> bool {
    let Plain { engine, keys } = plain;
    let mut before = 0;
    let others = keys.chunks(BLOCK).map(|block| {
        let [below, above] =
            outside(engine.target, block, engine.order, Bounds { lo: common, hi: common });
        before += below.count_ones() as usize;
        below | above
    });
    let room = &mut RowSet::new();
    let rows = room.collect(others.len(), others);
    let count = count_rows(rows);
    let are_few = count <= keys.len() / OTHERS_SHARE;
    if are_few {
        Others { len: keys.len(), rows, count, before }.sort(
            &plain.column(),
            engine.target,
            worker,
            output,
            argsort,
        );
    }
    are_few
}

/// The rows that are not set aside.
struct Others<'a> {
    /// Of the whole column.
    len: usize,
    rows: &'a mut [u64],
    count: usize,
    /// How many of them come before those that are.
    before: usize,
}

impl Others<'_> {
    fn sort(
        self,
        column: &Column,
        target: Target,
        worker: &mut Worker,
        output: &mut Output,
        argsort: Argsort,
    ) {
        let ahead = self.before.min(output.limit);
        let aside = (self.len - self.count).min(output.limit - ahead);
        let wanted = output.limit - aside;
        let on_stack = &mut Room::<u32, HEAPLESS_MAX>::new();
        let given = on_stack.zeroed(if self.count <= HEAPLESS_MAX { self.count } else { 0 });
        let places = &mut Output::new(wanted, given);
        if wanted > 0 {
            self.with_copy(column, &mut |keys| {
                argsort(&[Column { keys, validity: None }], self.count, target, worker, places)
            });
            let room = &mut Room::<u32, HEAPLESS_MAX>::new();
            let listed = room.zeroed(self.count);
            list_rows(self.rows, listed);
            places.rows().iter_mut().for_each(|place| *place = listed[*place as usize]);
        }
        let rows = output.take(output.limit);
        rows[..ahead].copy_from_slice(&places.rows()[..ahead]);
        rows[ahead + aside..].copy_from_slice(&places.rows()[ahead..]);
        for (word, start) in self.rows.iter_mut().zip((0..).step_by(BLOCK)) {
            *word = !*word & first_bits(self.len - start);
        }
        list_rows(self.rows, &mut rows[ahead..ahead + aside]);
    }

    fn with_copy(&self, column: &Column, sort: &mut dyn FnMut(Keys)) {
        match &column.keys {
            Keys::Numbers(numbers) => {
                let room = &mut Room::<i128, { HEAPLESS_MAX / OTHERS_SHARE + 1 }>::new();
                sort(Keys::Numbers(numbers.select(self.rows, self.count, room)));
            }
            Keys::Strings(strings) => {
                let mut copy = Vec::with_capacity(self.count);
                for_each_row(self.rows, |row| copy.push(strings.source.get(row)));
                sort(Keys::Strings(Strings { source: StringSource::of_slice(&copy), ..*strings }));
            }
        }
    }
}
