//! The rounds for a short table of numbers whose ranks are at hand: on the stack, and in plain loops.
//!
//! This repeats what the other rounds do, as it takes half the time: for so few rows, setting up a vector pass takes longer
//! than the pass.

use super::scale::are_any_near;
use super::tags::{RowField, Tag};
use crate::argsort::columns::bits::{first_bits, for_each_bit};
use crate::argsort::columns::table::{Keys, Table};
use crate::argsort::found::Found;
use crate::kernels::{Bounds, Lane, Order, Room, Target, bit_width};
use crate::plan::argsort::limits::SHORT_ROWS;
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;
use multiversion::multiversion;
use std::hint::select_unpredictable;

/// Up to here, comparing all pairs without a branch is quicker than making tags.
const COUNTED_MAX: usize = 10;
/// Tags take as long as about twice so many steps of insertion for each row.
const STEPS_PER_ROW: usize = 2;
/// A group of up to this many is ordered sooner by exchanging neighbours than by a round.
const EXCHANGED_MAX: usize = 4;
/// From so many rows, the look for clashes repays its time.
const LOOKED_MIN: usize = 33;
/// The ranks of so many columns fit the stack.
const COLUMNS_ON_STACK: usize = 8;
/// Shuffled ranks are in order this far once in 120 times.
const FIRST_LOOK: usize = 5;

/// For a table without strings.
pub fn argsort(table: &Table, rows: &mut [u32]) {
    let len = table.len;
    let most: usize =
        table.columns.iter().map(|column| 1 + usize::from(column.validity.is_some())).sum();
    let room = &mut Room::<i64, { COLUMNS_ON_STACK * SHORT_ROWS }>::new();
    let ranks = room.zeroed(most * len);
    let mut used = 0;
    for column in table.columns {
        let Keys::Numbers(numbers) = &column.keys else { unreachable!() };
        let (own, spare) = ranks[used..].split_at_mut(len);
        let nulls = !column.valid_bits(0..len) & first_bits(len);
        if nulls == first_bits(len) {
            continue;
        }
        numbers.read(0, own);
        used += len;
        if nulls != 0 && !rank_nulls(own, nulls, column.has_nulls_first()) {
            // Whether a row is null is then a column of its own.
            spare[..len].copy_from_slice(own);
            own.iter_mut().enumerate().for_each(|(row, flag)| {
                *flag = i64::from((nulls >> row & 1 == 0) == column.has_nulls_first())
            });
            used += len;
        }
    }
    write_order(table.target, &ranks[..used.max(len)], rows);
}

/// Gives the `nulls` a rank right beside those of the other rows, so that they widen no range. Returns false if there is
/// none; they then only tie.
fn rank_nulls(ranks: &mut [i64], nulls: u64, are_first: bool) -> bool {
    let any = ranks[nulls.trailing_ones() as usize];
    for_each_bit(nulls, |row| ranks[row] = any);
    let beside = match are_first {
        true => ranks.iter().copied().fold(any, i64::min).checked_sub(1),
        false => ranks.iter().copied().fold(any, i64::max).checked_add(1),
    };
    beside.inspect(|&rank| for_each_bit(nulls, |row| ranks[row] = rank)).is_some()
}

/// Writes the rows in their order. `ranks` has one column after another, each with a rank for every row.
#[inline(never)]
pub fn write_order(target: Target, ranks: &[i64], rows: &mut [u32]) -> Found {
    let len = rows.len();
    let first = &ranks[..len];
    let is_only = ranks.len() == len;
    if is_only && (2..=4).contains(&len) {
        // So few are too often a run by chance.
        count_places::<4>(ranks, rows);
        return Found::Written;
    } else if len <= 1 || is_run(first, |a, b| (a < b) | is_only & (a == b)) {
        rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
        return Found::InOrder;
    } else if is_run(first, |a, b| a >= b) || !is_only && is_run(first, |a, b| a <= b) {
        if any_pair(first, |a, b| a == b) {
            order_by_runs(&Short { target, len, rows: RowField::among(len) }, ranks, 0, rows);
            return Found::Written;
        }
        rows.iter_mut().rev().zip(0..).for_each(|(slot, row)| *slot = row);
        return Found::Reversed;
    }
    match len {
        ..=6 if is_only => count_places::<6>(ranks, rows),
        7..=8 if is_only => count_places::<8>(ranks, rows),
        9..=COUNTED_MAX if is_only => count_places::<COUNTED_MAX>(ranks, rows),
        ..=EXCHANGED_MAX => {
            rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
            Short { target, len, rows: RowField::among(len) }.exchange(ranks, rows);
        }
        _ if insert_few(first, is_only, rows).is_some() => {}
        _ => by_tags(&Short { target, len, rows: RowField::among(len) }, ranks, rows),
    }
    Found::Written
}

/// Orders the rows from `start`. While a column is a run, in either direction, only its groups of ties go on to the next. They
/// are fewer rows each time, which bounds the recursion.
fn order_by_runs(short: &Short, mut columns: &[i64], start: usize, rows: &mut [u32]) {
    let len = rows.len();
    rows.iter_mut().zip(start as u32..).for_each(|(slot, row)| *slot = row);
    while let Some((column, later)) = columns.split_at_checked(short.len) {
        let ranks = &column[start..start + len];
        let falls = ranks[0] > ranks[len - 1];
        if !ranks.windows(2).all(|pair| if falls { pair[0] >= pair[1] } else { pair[0] <= pair[1] })
        {
            return if len <= EXCHANGED_MAX {
                short.exchange(columns, rows)
            } else {
                sort(short, columns, rows)
            };
        } else if ranks[0] == ranks[len - 1] {
            columns = later;
            continue;
        }
        let mut before = 0;
        for group in ranks.chunk_by(i64::eq) {
            let place = if falls { len - before - group.len() } else { before };
            match group.len() {
                1 => rows[place] = (start + before) as u32,
                tied => order_by_runs(short, later, start + before, &mut rows[place..place + tied]),
            }
            before += group.len();
        }
        return;
    }
}

/// The same for one column of 128-bit ranks: by their distances from the first if those fit 64 bits, or else by halves.
#[inline(never)]
pub fn write_order_of_wide(target: Target, ranks: &[i128], rows: &mut [u32]) {
    let len = ranks.len();
    let room = &mut Room::<i64, { 2 * SHORT_ROWS }>::new();
    let is_near =
        |rank: &i128| rank.checked_sub(ranks[0]).is_some_and(|far| i64::try_from(far).is_ok());
    let columns = if ranks.iter().all(is_near) {
        room.collect(len, ranks.iter().map(|rank| (rank - ranks[0]) as i64))
    } else {
        let high = ranks.iter().map(|rank| (rank >> i64::BITS) as i64);
        room.collect(2 * len, high.chain(ranks.iter().map(|&rank| rank as i64 ^ i64::MIN)))
    };
    write_order(target, columns, rows);
}

/// Shuffled ranks nearly always fail the first look, which has no branch to mispredict.
#[inline(always)]
fn is_run(ranks: &[i64], precedes: impl Fn(i64, i64) -> bool) -> bool {
    let all = |ranks: &[i64]| !any_pair(ranks, |&a, &b| !precedes(a, b));
    ranks.first_chunk::<FIRST_LOOK>().is_none_or(|first| all(first)) && all(ranks)
}

/// Sorts by insertion, if the ranks ascend at either end. Returns nothing if that takes too many steps, or if ranks tie
/// that may not.
#[inline(always)]
pub fn insert_few(ranks: &[i64], may_tie: bool, rows: &mut [u32]) -> Option<Found> {
    let ascends =
        |end: Option<&[i64; FIRST_LOOK]>| end.is_some_and(|end| !any_pair(end, |a, b| a >= b));
    if !ascends(ranks.first_chunk()) && !ascends(ranks.last_chunk()) {
        return None;
    }
    let mut steps = 0;
    let mut greatest = i64::MIN;
    for (row, &rank) in ranks.iter().enumerate() {
        let mut place = row;
        if rank <= greatest {
            // Two ranks in a row below the two before them are no strays, but the start of another run.
            if let [.., earlier, last, _] = ranks[..row]
                && ranks.get(row + 1).is_some_and(|&next| rank.max(next) < earlier.min(last))
            {
                return None;
            }
            while place > 0 && rank < ranks[rows[place - 1] as usize] {
                rows[place] = rows[place - 1];
                place -= 1;
            }
            steps += row - place;
            if steps > STEPS_PER_ROW * ranks.len()
                || !may_tie && place > 0 && rank == ranks[rows[place - 1] as usize]
            {
                return None;
            }
        }
        greatest = greatest.max(rank);
        rows[place] = row as u32;
    }
    Some(if steps == 0 { Found::InOrder } else { Found::Written })
}

/// A rank's place is the number of those that come before it.
#[inline(always)]
fn count_places<const N: usize>(ranks: &[i64], rows: &mut [u32]) {
    let ranks: [i64; N] = std::array::from_fn(|at| ranks.get(at).copied().unwrap_or(i64::MAX));
    let mut places = [0; N];
    for later in 1..N {
        for earlier in 0..later {
            let descends = usize::from(ranks[later] < ranks[earlier]);
            places[earlier] += descends;
            places[later] += 1 - descends;
        }
    }
    for (row, place) in (0..).zip(places) {
        if let Some(slot) = rows.get_mut(place) {
            *slot = row;
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn by_tags(short: &Short, ranks: &[i64], rows: &mut [u32]) {
    short.write_order(ranks, rows);
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn sort<T: Tag>(short: &Short, columns: &[i64], tags: &mut [T]) {
    short.sort(columns, None, tags);
}

#[derive(Clone, Copy)]
struct Short {
    target: Target,
    len: usize,
    rows: RowField,
}

impl Short {
    /// Takes 64-bit tags if some rows that are near each other would clash in 32 bits, as then most likely many do.
    #[inline(always)]
    fn write_order(&self, ranks: &[i64], rows: &mut [u32]) {
        let first = &ranks[..self.len];
        let bounds = bounds_of(first);
        let bits = u32::BITS - self.rows.bits;
        if self.len >= LOOKED_MIN
            && bit_width(bounds.span()) > bits
            && are_any_near(first, Order::SIGNED, bounds, bits)
        {
            let room = &mut Room::<u64, SHORT_ROWS>::new();
            let tags = room.collect(self.len, 0..self.len as u64);
            self.sort(ranks, Some(bounds), tags);
            rows.iter_mut().zip(tags).for_each(|(row, tag)| *row = *tag as u32);
        } else {
            rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
            self.sort(ranks, Some(bounds), rows);
        }
    }

    /// Sorts two or more rows, which ascend, by `columns`, of which the `first` may have known bounds. Each round reads further bits, which bounds the recursion.
    #[inline(always)]
    fn sort<T: Tag>(&self, mut columns: &[i64], first: Option<Bounds<i64>>, tags: &mut [T]) {
        if self.pack(&mut columns, first, tags) {
            T::Lane::sort_alone(self.target, Order::UNSIGNED, cast_slice_mut(tags));
        }
        let ties = |&tag: &T, &next: &T| self.rows.ties(tag, next);
        let rank = |&tag: &T| columns[self.rows.row(tag)];
        // Ties are most often copies of one key, and this finds that out with one branch for all groups.
        let is_mended = columns.is_empty()
            || !any_pair(tags, ties)
            || columns.len() == self.len
                && !any_pair(tags, |a, b| ties(a, b) & (rank(b) < rank(a)));
        if is_mended {
            return self.rows.strip(tags);
        }
        for group in tags.chunk_by_mut(ties) {
            self.rows.strip(group);
            match group.len() {
                ..=EXCHANGED_MAX => self.exchange(columns, group),
                _ => sort(self, columns, group),
            }
        }
    }

    /// Puts as many bits as fit above the rows, and drops the columns that are used up. Returns whether there
    /// were any.
    #[inline(always)]
    fn pack<T: Tag>(
        &self,
        columns: &mut &[i64],
        mut first: Option<Bounds<i64>>,
        tags: &mut [T],
    ) -> bool {
        let top = T::Lane::BITS;
        let mut floor = top;
        let room = &mut Room::<i64, SHORT_ROWS>::new();
        while let Some((column, later)) = columns.split_at_checked(self.len) {
            let ranks: &[i64] = match tags.len() == self.len {
                true => column,
                false => {
                    room.collect(tags.len(), tags.iter().map(|&tag| column[self.rows.row(tag)]))
                }
            };
            let Bounds { lo, hi } = first.take().unwrap_or_else(|| bounds_of(ranks));
            let width = bit_width(hi.above(lo));
            let dropped = width.saturating_sub(floor - self.rows.bits);
            if width > dropped {
                floor -= width - dropped;
                for (tag, rank) in tags.iter_mut().zip(ranks) {
                    *tag = *tag | T::of(rank.steps_above(lo, dropped)) << floor;
                }
            }
            if dropped > 0 {
                break;
            }
            *columns = later;
        }
        floor < top
    }

    /// Sorts a few rows by exchanging neighbours.
    #[inline(always)]
    fn exchange<T: Tag>(&self, columns: &[i64], rows: &mut [T]) {
        for last in 1..rows.len() {
            for at in (0..last).rev() {
                [rows[at], rows[at + 1]] = self.in_order(columns, [rows[at], rows[at + 1]]);
            }
        }
    }

    #[inline(always)]
    fn in_order<T: Tag>(&self, mut columns: &[i64], [a, b]: [T; 2]) -> [T; 2] {
        let [first, second] = [a, b].map(|tag| self.rows.row(tag));
        while columns.len() > self.len && columns[first] == columns[second] {
            columns = &columns[self.len..];
        }
        select_unpredictable(columns[second] < columns[first], [b, a], [a, b])
    }
}

#[inline(always)]
fn bounds_of(ranks: &[i64]) -> Bounds<i64> {
    let widen = |Bounds { lo, hi }, &rank: &i64| Bounds { lo: rank.min(lo), hi: rank.max(hi) };
    ranks.iter().fold(Bounds { lo: i64::MAX, hi: i64::MIN }, widen)
}

/// Whether `holds` is true of any value and the next.
#[inline(always)]
fn any_pair<T>(values: &[T], holds: impl Fn(&T, &T) -> bool) -> bool {
    values.iter().zip(&values[1..]).fold(false, |any, (value, next)| any | holds(value, next))
}
