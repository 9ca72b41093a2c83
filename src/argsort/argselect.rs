//! Rows in an order that is partitioned around some positions.

use super::column::Column;
use super::digits::RowField;
use super::driver::argsort;
use super::rows::collect;
use super::ties::Rounds;
use super::tiny::TINY_ROWS;
use super::unread::Unread;
use super::validity::{
    BLOCK, first_bits, for_each_bit, push_rows, write_from_back, write_from_front,
};
use super::wide::rows_of_tags;
use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Order};
use crate::plan::positions::{LONG_SAMPLE, positions as sampled_positions};
use crate::plan::sample::{self, Sample, places_to_cover};
use crate::select::select_many;
use crate::sort::width::Width;
use bytemuck::{cast_slice, cast_slice_mut};
use multiversion::multiversion;

/// In a shorter column, a sample that leaves a narrow bracket costs more than it spares.
const BRACKETED_MIN: usize = or_fuzzed(6000, 2000);
/// A bracket this far beyond the positions is too narrow once in forty times.
const BRACKET_DEVIATIONS: f64 = 2.2;
/// With more than this share of the rows inside, a bracket spares too little.
const BRACKET_SHARE: usize = 2;
/// What each row inside takes beside its key: its number, and its share of their argselect.
const BYTES_PER_INSIDE: usize = 20;
/// What an argselect may take for each row, beside the result.
const SPARE_BYTES: usize = 12;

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
    if len >= BRACKETED_MIN
        && let Some(rows) = within_bracket(column, worker, positions)
    {
        return rows;
    }
    let rounds =
        Rounds { digits: column, target: column.engine.target, rows: RowField::among(len) };
    rows_of_tags(worker, (len, len), rounds.rows, &mut |worker, tags| {
        let (mut unread, rows) =
            (Unread::from_column(0), RowField { first: Some(0), ..rounds.rows });
        if unread.pack(column, worker, rows, tags, u64::BITS - rows.bits) == u64::BITS - rows.bits {
            // All rows tie, so nothing was packed.
            tags.iter_mut().zip(0..).for_each(|(tag, row)| *tag = row);
        }
        select_tags(rounds, worker, tags, positions, unread);
    })
}

/// A sample gives two ranks that most likely have all positions between them. One pass writes the rows
/// outside those to the two ends, and only the others are packed. Returns nothing if they are many, or
/// the sample was wrong.
fn within_bracket<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    positions: &mut [usize],
) -> Option<Vec<u32>> {
    let (len, engine) = (column.keys.len(), column.engine.with_order(Order::SIGNED));
    let (first, last) = (positions[0], positions[positions.len() - 1]);
    let drawn = sampled_positions(len, LONG_SAMPLE, 0).map(|row| column.rank(column.keys[row]));
    let bracket = sample::with_drawn(&engine, drawn, |sample| bracket(sample, len, first, last))?;
    let mut rows = vec![0; len];
    let (start, inside) = write_outside(column, bracket, &mut rows)?;
    if first < start || last >= start + inside.len() {
        return None;
    }
    let mut ranks = vec![L::ZERO; inside.len()];
    column.write_ranks(inside.iter().map(|&row| column.keys[row as usize]), &mut ranks);
    positions.iter_mut().for_each(|position| *position -= start);
    let places = argselect(&Column::plain(engine, &ranks), worker, positions);
    rows[start..].iter_mut().zip(places).for_each(|(row, place)| *row = inside[place as usize]);
    Some(rows)
}

/// Ranks around the positions `first..=last` of `len`, unless too many keys would lie between them.
fn bracket<L: Width>(
    sample: &Sample<L>,
    len: usize,
    first: usize,
    last: usize,
) -> Option<Bounds<L>> {
    let (ranks, size) = (sample.keys, sample.len());
    let [below, above] =
        [len - first, last + 1].map(|count| places_to_cover(count, len, size, BRACKET_DEVIATIONS));
    let lo = if below < size - 1 { ranks[size - 1 - below] } else { L::MIN };
    let hi = if above < size - 1 { ranks[above] } else { L::MAX };
    let inside =
        ranks.partition_point(|&rank| rank <= hi) - ranks.partition_point(|&rank| rank < lo);
    (inside <= size / BRACKET_SHARE).then_some(Bounds { lo, hi })
}

/// Writes the rows below `bracket` to the front of `rows`, and those above it to the back. Returns how
/// many are in front, and the rows inside, unless those would outgrow the memory bound.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn write_outside<L: Width>(
    column: &Column<L>,
    bracket: Bounds<L>,
    rows: &mut [u32],
) -> Option<(usize, Vec<u32>)> {
    let most = rows.len() * SPARE_BYTES / (size_of::<L>() + BYTES_PER_INSIDE);
    let (mut ranks, mut inside) = ([L::ZERO; BLOCK], Vec::with_capacity(most));
    let (mut front, mut back) = (0, rows.len());
    for (start, block) in (0..).step_by(BLOCK).zip(column.keys.chunks(BLOCK)) {
        let (Engine { target, order, .. }, all) = (column.engine, first_bits(block.len()));
        let [below, above] = match block.first_chunk().filter(|_| column.nans.is_none()) {
            Some(keys) => L::find_outside(target, keys, order, bracket),
            None => {
                column.write_ranks(block.iter().copied(), &mut ranks);
                L::find_outside(target, &ranks, Order::SIGNED, bracket)
            }
        };
        let (below, above) = (below & all, above & all);
        if let Some(free) = rows[front..back].first_chunk_mut::<{ 2 * (BLOCK + 8) }>() {
            write_from_front(start, below, free.first_chunk_mut()?);
            write_from_back(start, above, rows[..back].last_chunk_mut()?);
            (front, back) =
                (front + below.count_ones() as usize, back - above.count_ones() as usize);
        } else {
            for_each_bit(below, |at| (rows[front], front) = ((start + at) as u32, front + 1));
            for_each_bit(above, |at| (rows[back - 1], back) = ((start + at) as u32, back - 1));
        }
        if inside.len() + BLOCK > most {
            return None;
        }
        push_rows(&mut inside, start, all ^ below ^ above);
    }
    Some((front, inside))
}

/// Selects by the packed bits. Rows that tie in those with a selected one may be on its wrong side, so
/// they are gathered around it, and go on to another round.
fn select_tags(
    rounds: Rounds,
    worker: &mut Worker,
    tags: &mut [u64],
    positions: &mut [usize],
    unread: Unread,
) {
    let (engine, mask) = (rounds.engine(), rounds.rows.mask());
    select_many(&engine, worker, cast_slice_mut(tags), (0, positions));
    if unread.is_empty(rounds.digits) {
        return;
    }
    // Most parts hold no such row, which a pass that only reads can tell.
    let range_of = |tags: &[u64]| {
        let bounds = (!tags.is_empty()).then(|| engine.survey(cast_slice(tags)).bounds)?;
        Some([bounds.lo, bounds.hi].map(|rank| engine.order.key(rank) as u64))
    };
    let (mut done, mut rest) = (0, positions);
    let mut range_before = range_of(&tags[..rest[0]]);
    while let Some(&first) = rest.first() {
        let (least, greatest) = (tags[first] & !mask, tags[first] | mask);
        let tied;
        (tied, rest) =
            rest.split_at_mut(rest.iter().take_while(|&&at| tags[at] <= greatest).count());
        let (after, next) = (tied[tied.len() - 1] + 1, rest.first().copied().unwrap_or(tags.len()));
        let range_after = range_of(&tags[after..next]);
        let start = match range_before.is_some_and(|[_, hi]| hi >= least) {
            true => done + rounds.count_below(&mut tags[done..first], least),
            false => first,
        };
        done = match range_after.is_some_and(|[lo, _]| lo <= greatest) {
            true => after + rounds.count_up_to(&mut tags[after..next], greatest),
            false => after,
        };
        range_before = range_after;
        if done - start > 1 {
            let (group, mut unread) = (&mut tags[start..done], unread);
            tied.iter_mut().for_each(|position| *position -= start);
            rounds.repack(worker, group, &mut unread);
            select_tags(rounds, worker, group, tied, unread);
        }
    }
}
