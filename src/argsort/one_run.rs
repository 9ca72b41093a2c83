//! Argsort of a column that is in order already, or in the reverse order.

use super::column::Column;
use super::rows::{RowNumber, collect};
use super::validity::{BLOCK, for_each_bit};
use crate::base::worker::Worker;
use crate::passes::scan::run_len;
use crate::sort::width::Width;

/// The first `limit` rows of a plain column, if it ascends or descends throughout.
pub fn rows_of_one_run<L: Width, R: RowNumber>(
    column: &Column<L>,
    worker: &mut Worker,
    limit: usize,
) -> Option<Vec<R>> {
    let (engine, keys, len) = (&column.engine, column.keys, column.keys.len());
    if !engine.is_less(keys[len - 1], keys[0]) {
        return (run_len(engine, worker, keys) == len).then(|| collect(worker, limit, R::new));
    } else if run_len(&engine.with_order(engine.order.reversed()), worker, keys) < len {
        return None;
    }
    // The first rows are the last ones, from the start of the group that the limit cuts.
    let first = keys.partition_point(|&key| engine.is_less(keys[len - limit], key));
    let mut rows = collect(worker, len - first, |at| R::new(len - 1 - at));
    // Reversal put each group of equal keys in the wrong order.
    let mut group = first..first;
    // 128-bit keys are not compared in vectors, so a plain search is the quicker first look.
    let has_ties = |&start: &usize| {
        let block = &keys[start..len.min(start + BLOCK + 1)];
        block.iter().zip(&block[1..]).any(|(a, b)| a == b)
    };
    for start in (first..len).step_by(BLOCK).filter(|start| L::BITS < 128 || has_ties(start)) {
        for_each_bit(column.neighbours(start).ties, |at| {
            if start + at + 1 != group.end {
                rows[len - group.end..len - group.start].reverse();
                group.start = start + at;
            }
            group.end = start + at + 2;
        });
    }
    rows[len - group.end..len - group.start].reverse();
    rows.truncate(limit);
    rows.shrink_to_fit();
    Some(rows)
}
