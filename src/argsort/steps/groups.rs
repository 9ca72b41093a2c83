//! A table that is in order by its leading columns. The number of a row's group stands for those.

use crate::argsort::columns::bits::BLOCK;
use crate::argsort::columns::table::Table;
use crate::argsort::output::Output;
use crate::argsort::rounds::ties::Rounds;
use crate::argsort::rounds::unread::Unread;
use crate::base::worker::Worker;

/// By how many leading columns the rows are in order. Shuffled rows end the scan in their first block.
pub fn ordered_columns(table: &Table) -> usize {
    let mut count = table.columns.len();
    for rows in table.blocks() {
        while count > 0 && table.first_columns(count).neighbours(rows.start).descends != 0 {
            count -= 1;
        }
        if count == 0 {
            break;
        }
    }
    count
}

pub fn argsort(table: &Table, worker: &mut Worker, output: &mut Output, ordered_columns: usize) {
    let leading = table.first_columns(ordered_columns);
    let rounds = Rounds::over(table);
    let limit = output.limit;
    // Groups after the one that the limit cuts are not needed.
    let mut len = limit;
    while let tied @ 1.. = leading.neighbours(len - 1).ties.trailing_ones() {
        len += tied as usize;
    }
    output.of_tags(worker, len, rounds.rows, &mut |worker, tags| {
        let mut group = 0;
        for (start, block) in (0..).step_by(BLOCK).zip(tags.chunks_mut(BLOCK)) {
            let ends = !leading.neighbours(start).ties;
            for (at, tag) in block.iter_mut().enumerate() {
                *tag = group << rounds.rows.bits | (start + at) as u64;
                group += ends >> at & 1;
            }
        }
        let last = tags[limit - 1];
        let (whole, cut) =
            tags.split_at_mut(tags[..limit].partition_point(|&tag| !rounds.rows.ties(tag, last)));
        let unread = Unread::from_column(ordered_columns);
        rounds.break_ties(worker, whole, unread);
        rounds.rows.strip(cut);
        rounds.sort_rows(worker, cut, limit - whole.len(), unread);
    });
}
