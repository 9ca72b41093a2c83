//! The first few rows, in about one pass over the first column. Later ones are read only where rows tie.
//!
//! A sample gives a *bar*: a row that a few more than the wanted ones should reach. Those are collected, and whenever
//! they grow too many, the best are kept, and the worst of those is the new bar.

use crate::argsort::columns::bits::{BLOCK, first_bits, for_each_bit};
use crate::argsort::columns::table::{Keys, Table};
use crate::argsort::output::Output;
use crate::argsort::rounds::ties::Rounds;
use crate::argsort::rounds::unread::Unread;
use crate::base::worker::Worker;
use crate::kernels::Room;
use crate::plan::argsort::limits::{BAR_OVER_NUMBERS_MIN, INSERTED_MAX};
use crate::plan::positions::{LONG_SAMPLE, positions, size_for};
use crate::plan::sample::places_to_cover;

/// Room for candidates beyond twice the limit, so that a small limit does not tighten all the time. It doubles with
/// each cut up to the second size, since rows that descend keep coming.
const SLACK: [usize; 2] = [128, 4096];
/// A bar this far beyond the limit is too low, and costs a second pass, once in forty times.
const BAR_DEVIATIONS: f64 = 2.0;
/// An insertion compares the later columns of this many ties at most, as each takes what tags do for a few rows.
const TIES_MAX: usize = 8;

pub fn under_a_bar(table: &Table, worker: &mut Worker, output: &mut Output) {
    let limit = output.limit;
    let bar = sampled_bar(table, worker, limit);
    let mut best = collect(table, worker, limit, Some(bar));
    if best.len() < limit {
        drop(best);
        best = collect(table, worker, limit, None);
    }
    keep_first(table, worker, &mut best, limit);
    output.fill(worker, |at| best[at as usize] as u32);
}

fn sampled_bar(table: &Table, worker: &mut Worker, limit: usize) -> usize {
    let size = size_for(table.len);
    let room = &mut Room::<u64, LONG_SAMPLE>::new();
    let sample = room.collect(size, positions(table.len, size, 0).map(|row| row as u64));
    let place = places_to_cover(limit, table.len, size, BAR_DEVIATIONS);
    let rounds = Rounds::over(table);
    rounds.sort_rows(worker, sample, place + 1, Unread::from_column(0));
    rounds.rows.row(sample[place])
}

/// Rows that reach the `bar`, among them the best `limit` if there are that many.
fn collect(table: &Table, worker: &mut Worker, limit: usize, mut bar: Option<usize>) -> Vec<u64> {
    let mut slack = SLACK[0];
    let mut best = Vec::with_capacity(2 * limit + 2 * slack);
    let mut do_ties_pass = true;
    let column = &table.columns[0];
    let mut start = 0;
    let mut reached = 0;
    loop {
        // Most blocks have no such row, and numbers can tell that in one tight loop.
        if let (Keys::Numbers(numbers), Some(bar)) = (&column.keys, bar)
            && reached == 0
            && column.is_valid(bar)
            && !column.has_nulls_first()
        {
            let most =
                numbers.rank(bar).checked_sub(i64::from(!do_ties_pass && table.columns.len() == 1));
            start = most.map_or(table.len, |most| numbers.skip_above(start, most));
        }
        let rows = start..table.len.min(start + BLOCK);
        if rows.is_empty() {
            return best;
        }
        start = rows.end;
        let [before, ties] =
            bar.map_or([first_bits(rows.len()), 0], |bar| table.reaching(rows.clone(), bar));
        reached = if do_ties_pass { before | ties } else { before };
        for_each_bit(reached, |at| best.push((rows.start + at) as u64));
        if best.len() >= 2 * limit + slack {
            keep_first(table, worker, &mut best, limit);
            bar = Some(best[limit - 1] as usize);
            // A later row that ties with the bar comes after it.
            do_ties_pass = false;
            slack = SLACK[1].min(2 * slack);
            best.reserve_exact(limit + 2 * slack);
        }
    }
}

/// Leaves the first `limit` of `rows`, in order.
fn keep_first(table: &Table, worker: &mut Worker, rows: &mut Vec<u64>, limit: usize) {
    let rounds = Rounds::over(table);
    rounds.sort_rows(worker, rows, limit, Unread::from_column(0));
    rows.truncate(limit);
    rounds.rows.strip(rows);
}

/// Keeps up to [`INSERTED_MAX`] rows in order as it goes. Returns false if many tie in the first of several columns.
pub fn by_insertion(table: &Table, output: &mut Output) -> bool {
    let Keys::Numbers(numbers) = &table.columns[0].keys else {
        unreachable!("the planner checks the shape")
    };
    let room = &mut Room::<i64, BAR_OVER_NUMBERS_MIN>::new();
    let ranks = room.zeroed(table.len);
    numbers.read(0, ranks);
    let limit = output.limit;
    let best = &mut [(i64::MAX, 0); INSERTED_MAX][..limit];
    let mut has_ties = false;
    insert(ranks.iter().copied().zip(0..), best, |_, _| {
        has_ties = true;
        false
    });
    if has_ties && table.columns.len() > 1 {
        // Only the ties among the best rows have to be compared.
        let bar = best[limit - 1].0;
        let candidates = ranks.iter().copied().zip(0..).filter(|&(rank, _)| rank <= bar);
        if candidates.clone().count() > limit + TIES_MAX {
            return false;
        }
        insert(candidates, best, |row, other| table.compare(row as usize, other as usize).is_lt());
    }
    output.take(limit).iter_mut().zip(best).for_each(|(slot, (_, row))| *slot = *row);
    true
}

/// Fills `best` with the first of some ranks and their rows. Of two that tie, the later comes first if it `wins_tie`.
#[inline(always)]
fn insert(
    ranked: impl Iterator<Item = (i64, u32)>,
    best: &mut [(i64, u32)],
    mut wins_tie: impl FnMut(u32, u32) -> bool,
) {
    let limit = best.len();
    for (count, (rank, row)) in ranked.enumerate() {
        let mut precedes = |(other_rank, other): (i64, u32)| {
            if rank == other_rank { wins_tie(row, other) } else { rank < other_rank }
        };
        if count >= limit && !precedes(best[limit - 1]) {
            continue;
        }
        let mut place = count.min(limit - 1);
        while place > 0 && precedes(best[place - 1]) {
            best[place] = best[place - 1];
            place -= 1;
        }
        best[place] = (rank, row);
    }
}
