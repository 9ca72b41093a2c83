//! Rows in an order that is partitioned around some positions.

use super::columns::bits::{count_rows, first_bits, for_each_row, list_rows};
use super::columns::table::{Column, ColumnRoom, Keys, Table};
use super::output::{Output, number_rows};
use super::rounds::ties::Rounds;
use super::rounds::unread::Unread;
use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Order, Target};
use crate::plan::positions::{LONG_SAMPLE, positions as sampled_positions};
use crate::plan::sample::{Sample, SampleRoom, places_to_cover};
use crate::select::select_many;
use bytemuck::{cast_slice, cast_slice_mut};

/// In a shorter column, a sample that leaves a tight bracket costs more than it spares.
const BRACKETED_MIN: usize = or_fuzzed(6000, 2000);
/// A bracket this far beyond the positions is too tight once in forty times.
const BRACKET_DEVIATIONS: f64 = 2.2;
/// With more than this share of the rows inside, a bracket spares too little.
const BRACKET_SHARE: usize = 2;

/// The positions ascend. The column has no nulls, and at most `u32::MAX` rows.
pub fn argselect(column: &Column, len: usize, target: Target, positions: &mut [usize]) -> Vec<u32> {
    let worker = &mut Worker::alone();
    let room = &mut ColumnRoom::new();
    let table = &Table::new(std::slice::from_ref(column), len, target, room);
    let rounds = Rounds::over(table);
    let mut output = Output::new(len, &mut []);
    if positions.is_empty() || table.run_end(worker, 0) == len {
        output.fill(worker, |at| at);
    } else if len < BRACKETED_MIN || within_bracket(table, worker, &mut output, positions).is_none()
    {
        output.of_tags(worker, len, rounds.rows, &mut |worker, tags| {
            number_rows(worker, tags);
            select_rows(rounds, worker, tags, positions, Unread::from_column(0));
        });
    }
    output.into_vec()
}

/// A sample gives two ranks that most likely have all positions between them. The rows outside those go to the two
/// ends, and only the others get tags. Returns nothing if they are many, or the sample was wrong.
fn within_bracket(
    table: &Table,
    worker: &mut Worker,
    output: &mut Output,
    positions: &mut [usize],
) -> Option<()> {
    let Keys::Numbers(numbers) = &table.columns[0].keys else { return None };
    let len = table.len;
    let [first, last] = [positions[0], positions[positions.len() - 1]];
    let drawn = sampled_positions(len, LONG_SAMPLE, 0).map(|row| numbers.rank(row));
    let engine = &Engine::new(table.target, Order::SIGNED);
    let bracket = bracket(&Sample::of(engine, drawn, &mut SampleRoom::new()), len, first, last)?;
    let outside = table.blocks().map(|rows| numbers.outside(table.target, rows, bracket).into());
    let (mut below, above): (Vec<u64>, Vec<u64>) = outside.unzip();
    let inside = count_rows(&below)..len - count_rows(&above);
    if !inside.contains(&first) || !inside.contains(&last) {
        return None;
    }
    let rows = output.take(len);
    list_rows(&below, &mut rows[..inside.start]);
    list_rows(&above, &mut rows[inside.end..]);
    for ((word, above), block) in below.iter_mut().zip(above).zip(table.blocks()) {
        *word = !(*word | above) & first_bits(block.len());
    }
    let mut tags = Vec::with_capacity(inside.len());
    for_each_row(&below, |row| tags.push(row as u64));
    positions.iter_mut().for_each(|position| *position -= inside.start);
    let rounds = Rounds::over(table);
    select_rows(rounds, worker, &mut tags, positions, Unread::from_column(0));
    rows[inside].iter_mut().zip(tags).for_each(|(row, tag)| *row = rounds.rows.row(tag) as u32);
    Some(())
}

/// Ranks around the positions `first..=last` of `len`, unless too many keys would lie between them.
fn bracket(sample: &Sample<i64>, len: usize, first: usize, last: usize) -> Option<Bounds<i64>> {
    let size = sample.len();
    let [below, above] =
        [len - first, last + 1].map(|count| places_to_cover(count, len, size, BRACKET_DEVIATIONS));
    let lo = if below < size - 1 { sample.rank(size - 1 - below) } else { i64::MIN };
    let hi = if above < size - 1 { sample.rank(above) } else { i64::MAX };
    let inside = (0..size).filter(|&at| (lo..=hi).contains(&sample.rank(at))).count();
    (inside <= size / BRACKET_SHARE).then_some(Bounds { lo, hi })
}

/// Selects by the next digits. Rows that tie in those with a selected one may be on its wrong side, so
/// they are gathered around it, and go on to another round.
fn select_rows(
    rounds: Rounds,
    worker: &mut Worker,
    tags: &mut [u64],
    mut positions: &mut [usize],
    mut unread: Unread,
) {
    let engine = rounds.engine();
    rounds.pack(worker, tags, &mut unread);
    select_many(&engine, worker, cast_slice_mut(tags), (0, positions));
    if unread.is_empty(rounds.table) {
        return;
    }
    // Most parts hold no such row, which a pass that only reads can tell.
    let range_of = |tags: &[u64]| {
        let bounds = (!tags.is_empty()).then(|| engine.survey(cast_slice(tags)).bounds)?;
        Some([bounds.lo, bounds.hi].map(|rank| engine.order.key(rank) as u64))
    };
    let mut done = 0;
    let mut range_before = range_of(&tags[..positions[0]]);
    while let Some(&first) = positions.first() {
        let least = tags[first] & !rounds.rows.mask();
        let greatest = tags[first] | rounds.rows.mask();
        let (tied, later) = positions
            .split_at_mut(positions.iter().take_while(|&&at| tags[at] <= greatest).count());
        let between = tied[tied.len() - 1] + 1..later.first().copied().unwrap_or(tags.len());
        let range_after = range_of(&tags[between.clone()]);
        let start = match range_before.is_some_and(|[_, hi]| hi >= least) {
            true => done + rounds.count_below(&mut tags[done..first], least),
            false => first,
        };
        done = match range_after.is_some_and(|[lo, _]| lo <= greatest) {
            true => between.start + rounds.count_up_to(&mut tags[between], greatest),
            false => between.start,
        };
        range_before = range_after;
        if done - start > 1 {
            tied.iter_mut().for_each(|position| *position -= start);
            rounds.rows.strip(&mut tags[start..done]);
            select_rows(rounds, worker, &mut tags[start..done], tied, unread);
        }
        positions = later;
    }
}
