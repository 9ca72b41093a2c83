//! One column of which many rows tie: its nulls, or the copies of a dominant key. Those are in order already, so they
//! are set aside, and only the others are sorted.

use crate::argsort::columns::bits::{BLOCK, count_rows, first_bits, for_each_row, list_rows};
use crate::argsort::columns::numbers::outside;
use crate::argsort::columns::plain::Plain;
use crate::argsort::columns::strings::Strings;
use crate::argsort::columns::table::{Column, Keys, Table};
use crate::argsort::output::{Argsort, Output};
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch, Room, StringSource, Target, try_vec};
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
    let others = Others { len: table.len, rows: valid, count, before };
    if others.sort(column, table.target, worker, output, argsort).is_none() {
        output.by_rounds(table, worker);
    }
}

/// Returns nothing if too many keys have another rank than `common`, or there is no memory.
pub fn around_rank<L: Dispatch>(
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    common: L,
    argsort: Argsort,
) -> Option<()> {
    let Plain { engine, keys } = plain;
    let room = &mut RowSet::new();
    let rows = room.try_zeroed(keys.len().div_ceil(BLOCK))?;
    let mut before = 0;
    for (others, block) in rows.iter_mut().zip(keys.chunks(BLOCK)) {
        let [below, above] =
            outside(engine.target, block, engine.order, Bounds { lo: common, hi: common });
        before += below.count_ones() as usize;
        *others = below | above;
    }
    let count = Some(count_rows(rows)).filter(|&count| count <= keys.len() / OTHERS_SHARE)?;
    let others = Others { len: keys.len(), rows, count, before };
    others.sort(&plain.column(), engine.target, worker, output, argsort)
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
    ) -> Option<()> {
        let ahead = self.before.min(output.limit);
        let aside = (self.len - self.count).min(output.limit - ahead);
        let wanted = output.limit - aside;
        let on_stack = &mut Room::<u32, HEAPLESS_MAX>::new();
        let is_given = self.count <= HEAPLESS_MAX || !output.may_abort();
        let given = on_stack.try_zeroed(if is_given { self.count } else { 0 })?;
        let mut places = output.for_part(wanted, given);
        if wanted > 0 {
            self.with_copy(column, &mut |keys| {
                argsort(&[Column { keys, validity: None }], self.count, target, worker, &mut places)
            })?;
            let room = &mut Room::<u32, HEAPLESS_MAX>::new();
            let listed = room.try_zeroed(self.count)?;
            list_rows(self.rows, listed);
            places.rows().iter_mut().for_each(|place| *place = listed[*place as usize]);
        }
        let mut places = places.without_arena();
        let rows = output.take(output.limit);
        rows[..ahead].copy_from_slice(&places.rows()[..ahead]);
        rows[ahead + aside..].copy_from_slice(&places.rows()[ahead..]);
        for (word, start) in self.rows.iter_mut().zip((0..).step_by(BLOCK)) {
            *word = !*word & first_bits(self.len - start);
        }
        list_rows(self.rows, &mut rows[ahead..ahead + aside]);
        Some(())
    }

    fn with_copy(&self, column: &Column, sort: &mut dyn FnMut(Keys)) -> Option<()> {
        match &column.keys {
            Keys::Numbers(numbers) => {
                let room = &mut Room::<i128, { HEAPLESS_MAX / OTHERS_SHARE + 1 }>::new();
                sort(Keys::Numbers(numbers.select(self.rows, self.count, room)?));
            }
            Keys::Strings(strings) => {
                let mut copy = try_vec(self.count)?;
                for_each_row(self.rows, |row| copy.push(strings.source.get(row)));
                sort(Keys::Strings(Strings { source: StringSource::of_slice(&copy), ..*strings }));
            }
        }
        Some(())
    }
}
