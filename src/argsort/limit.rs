//! The first rows of an argsort, in about one pass.
//!
//! A sample gives a bar that a few more than the wanted rows should pass. Those are collected, and
//! whenever they grow too many, the best are kept and the bar is tightened.

use super::column::Column;
use super::driver::argsort;
use super::one_run::rows_of_one_run;
use super::tiny::{self, TINY_ROWS};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::Order;
use crate::plan::positions::{positions, size_for};
use crate::plan::sample;
use crate::select::select;
use crate::sort::width::Width;
use multiversion::multiversion;

/// Beyond this share of the rows, a whole argsort is as quick.
const LIMIT_SHARE: usize = 5;
/// The same for 128-bit keys, whose candidates take 72 bytes for each wanted row: any more of them
/// would outgrow the promised 12 bytes a row.
const WIDE_LIMIT_SHARE: usize = 6;
/// Keys tested in vectors for each branch.
const CHUNK: usize = 32;
/// The bit for each of them. SSE2 would compute `1 << 31` by converting a float, which raises the
/// invalid-operation flag.
const BITS: [u32; CHUNK] = {
    let (mut bits, mut at) = ([0; CHUNK], 0);
    while at < CHUNK {
        (bits[at], at) = (1 << at, at + 1);
    }
    bits
};
/// Room for candidates beyond twice the limit, so that a small limit does not tighten all the time.
const SLACK: usize = 4 * CHUNK;
/// A bar this far beyond the limit is too low, and costs a second pass, once in forty times.
const BAR_DEVIATIONS: f64 = 2.0;
/// Below this a sample and its lists cost more than they spare.
const LEN_MIN: usize = 512;
/// In a shorter column, up to this many best rows are kept in order by insertion.
const INSERTED_MAX: usize = 4;

/// The column has no nulls, and at most `u32::MAX` rows.
pub fn argsort_limit<L: Width>(column: &Column<L>, worker: &mut Worker, limit: usize) -> Vec<u32> {
    let (order, len) = (column.engine.order, column.keys.len());
    let share = if L::BITS > 64 { WIDE_LIMIT_SHARE } else { LIMIT_SHARE };
    if limit >= len {
        return argsort(column, worker);
    } else if limit == 0 {
        return Vec::new();
    } else if len > TINY_ROWS
        && column.nans.is_none()
        && let Some(rows) = rows_of_one_run(column, worker, limit)
    {
        return rows;
    } else if len < LEN_MIN && limit <= INSERTED_MAX.min(len / 8 + 1) {
        return match column.nans {
            Some(rule) => by_insertion(column.keys, limit, |key| rule.rank(key)),
            None => by_insertion(column.keys, limit, |key| order.rank(key)),
        };
    } else if len <= TINY_ROWS {
        return tiny::first_rows(column, limit);
    } else if len < LEN_MIN || limit > len / share {
        let mut rows = argsort(column, worker);
        rows.truncate(limit);
        rows.shrink_to_fit();
        return rows;
    }
    let engine = column.engine.with_order(Order::SIGNED);
    let best = match column.nans {
        Some(rule) => best_rows(&engine, column.keys, limit, move |key| rule.rank(key)),
        None => best_rows(&engine, column.keys, limit, move |key| order.rank(key)),
    };
    let mut rows = argsort(&Column::plain(engine, &best.ranks), worker);
    rows.iter_mut().for_each(|place| *place = best.rows[*place as usize]);
    rows
}

fn by_insertion<L: Width>(keys: &[L], limit: usize, rank: impl Fn(L) -> L) -> Vec<u32> {
    let (mut best, mut held) = ([(L::MAX, 0); INSERTED_MAX], 0);
    let best = &mut best[..limit];
    for (row, rank) in (0..).zip(keys.iter().map(|&key| rank(key))) {
        if held == limit && rank >= best[limit - 1].0 {
            continue;
        }
        held = limit.min(held + 1);
        let mut place = held - 1;
        while place > 0 && rank < best[place - 1].0 {
            (best[place], place) = (best[place - 1], place - 1);
        }
        best[place] = (rank, row);
    }
    best.iter().map(|&(_, row)| row).collect()
}

/// Ascending rows, and their ranks.
struct Candidates<L> {
    ranks: Vec<L>,
    rows: Vec<u32>,
}

fn best_rows<L: Width>(
    engine: &Engine<L>,
    keys: &[L],
    limit: usize,
    rank: impl Fn(L) -> L + Copy,
) -> Candidates<L> {
    let (len, size) = (keys.len(), size_for(keys.len()));
    let drawn = positions(len, size, 0).map(|at| rank(keys[at]));
    let bar = sample::with_drawn(engine, drawn, |sample| {
        sample.rank(sample::places_to_cover(limit, len, size, BAR_DEVIATIONS))
    });
    let mut best = collect(engine, keys, limit, bar, rank);
    if best.rows.len() < limit {
        drop(best);
        best = collect(engine, keys, limit, L::MAX, rank);
    }
    if best.rows.len() > limit {
        best.keep_best(engine, limit);
    }
    best
}

/// Rows ranked up to `bar`, among them the best `limit` if there are that many.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn collect<L: Width, F: Fn(L) -> L + Copy>(
    engine: &Engine<L>,
    keys: &[L],
    limit: usize,
    bar: L,
    rank: F,
) -> Candidates<L> {
    let (mut bar, room) = (bar, 2 * limit + SLACK);
    let mut best = Candidates {
        ranks: Vec::with_capacity(room + CHUNK),
        rows: Vec::with_capacity(room + CHUNK),
    };
    let (chunks, rest) = keys.as_chunks::<CHUNK>();
    for (index, chunk) in chunks.iter().enumerate() {
        let bit_if_passing = |(&key, bit): (&L, u32)| if rank(key) <= bar { bit } else { 0 };
        let mut passing =
            chunk.iter().zip(BITS).map(bit_if_passing).fold(0, |bits, bit| bits | bit);
        while passing != 0 {
            let at = passing.trailing_zeros() as usize;
            best.push(rank(chunk[at]), index * CHUNK + at);
            passing &= passing - 1;
        }
        if best.rows.len() >= room {
            // A later row that ties with the worst of the best comes after it.
            match best.keep_best(engine, limit) {
                worst if worst == L::MIN => return best,
                worst => bar = worst.minus(1),
            }
        }
    }
    for (&key, row) in
        rest.iter().zip(keys.len() - rest.len()..).filter(|&(&key, _)| rank(key) <= bar)
    {
        best.push(rank(key), row);
    }
    best
}

impl<L: Width> Candidates<L> {
    #[inline(always)]
    fn push(&mut self, rank: L, row: usize) {
        self.ranks.push(rank);
        self.rows.push(row as u32);
    }

    /// Drops all but the first `count` in the stable order, and returns the last one's rank.
    fn keep_best(&mut self, engine: &Engine<L>, count: usize) -> L {
        let mut selected = self.ranks.clone();
        select(engine, &mut Worker::alone(), &mut selected, count - 1);
        let worst = selected[count - 1];
        let mut ties = selected[..count].iter().filter(|&&rank| rank == worst).count();
        let mut kept = 0;
        for at in 0..self.rows.len() {
            let (rank, row) = (self.ranks[at], self.rows[at]);
            let is_kept_tie = (rank == worst) & (ties > 0);
            (self.ranks[kept], self.rows[kept]) = (rank, row);
            ties -= usize::from(is_kept_tie);
            kept += usize::from((rank < worst) | is_kept_tie);
        }
        self.ranks.truncate(kept);
        self.rows.truncate(kept);
        worst
    }
}
