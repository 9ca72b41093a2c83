//! Rows in an order that is partitioned around some positions: a selection of packed lanes.

use super::column::Column;
use super::digits::{Rows, Unread};
use super::packed::rows_of_lanes;
use super::paths::{argsort, collect};
use super::ties::Rounds;
use super::tiny::TINY_ROWS;
use crate::select::select_many;
use crate::width::Width;
use crate::worker::Worker;
use bytemuck::{cast_slice, cast_slice_mut};

/// The positions ascend. The column has no nulls, and at most `u32::MAX` rows.
pub fn argselect<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    positions: &mut [usize],
) -> Vec<u32> {
    let len = column.keys.len();
    if positions.is_empty() || column.nans.is_none() && column.engine.run_len(column.keys) == len {
        return collect(worker, len, |row| row as u32);
    } else if len <= TINY_ROWS || L::BITS == 8 {
        return argsort(column, worker);
    }
    let rounds = Rounds { digits: column, target: column.engine.target, rows: Rows::among(len) };
    rows_of_lanes(worker, (len, len), rounds.rows, &mut |worker, lanes| {
        let (mut unread, rows) = (Unread::from_column(0), Rows { first: Some(0), ..rounds.rows });
        if unread.pack(column, worker, rows, lanes, u64::BITS - rows.bits) == u64::BITS - rows.bits
        {
            // All rows tie, so nothing was packed.
            lanes.iter_mut().zip(0..).for_each(|(lane, row)| *lane = row);
        }
        select_lanes(rounds, worker, lanes, positions, unread);
    })
}

/// Selects by the packed bits. Rows that tie in those with a selected one may be on its wrong side, so
/// they are gathered around it, and go on to another round.
fn select_lanes(
    rounds: Rounds,
    worker: &mut Worker,
    lanes: &mut [u64],
    positions: &mut [usize],
    unread: Unread,
) {
    let (engine, mask) = (rounds.engine(), rounds.rows.mask());
    select_many(&engine, worker, cast_slice_mut(lanes), (0, positions));
    if unread.is_empty(rounds.digits) {
        return;
    }
    // Most parts hold no such row, which a pass that only reads can tell.
    let range_of = |lanes: &[u64]| {
        let bounds = (!lanes.is_empty()).then(|| engine.survey(cast_slice(lanes)).bounds)?;
        Some([bounds.lo, bounds.hi].map(|rank| engine.order.key(rank) as u64))
    };
    let (mut done, mut rest) = (0, positions);
    let mut range_before = range_of(&lanes[..rest[0]]);
    while let Some(&first) = rest.first() {
        let (least, greatest) = (lanes[first] & !mask, lanes[first] | mask);
        let tied;
        (tied, rest) =
            rest.split_at_mut(rest.iter().take_while(|&&at| lanes[at] <= greatest).count());
        let (after, next) =
            (tied[tied.len() - 1] + 1, rest.first().copied().unwrap_or(lanes.len()));
        let range_after = range_of(&lanes[after..next]);
        let start = match range_before.is_some_and(|[_, hi]| hi >= least) {
            true => done + rounds.count_below(&mut lanes[done..first], least),
            false => first,
        };
        done = match range_after.is_some_and(|[lo, _]| lo <= greatest) {
            true => after + rounds.count_up_to(&mut lanes[after..next], greatest),
            false => after,
        };
        range_before = range_after;
        if done - start > 1 {
            let (group, mut unread) = (&mut lanes[start..done], unread);
            tied.iter_mut().for_each(|position| *position -= start);
            rounds.repack(worker, group, &mut unread);
            select_lanes(rounds, worker, group, tied, unread);
        }
    }
}
