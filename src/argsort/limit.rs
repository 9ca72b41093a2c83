//! The first rows of an argsort, in about one pass.
//!
//! A sample gives a bar that a few more than the wanted rows should pass. Those are collected, and
//! whenever they grow too many, the best are kept and the bar is tightened.

use super::Column;
use crate::engine::Engine;
use crate::kernels::Order;
use crate::select::select;
use crate::sort::positions::{positions, size_for};
use crate::sort::{sample, sort_without_scratch};
use crate::threads::Caller;
use crate::width::Width;
use multiversion::multiversion;

/// Beyond this share of the rows, a whole argsort is as quick.
const LIMIT_SHARE: usize = 5;
/// The same for 128-bit keys, whose candidates take 72 bytes for each wanted row: any more of them
/// would outgrow the promised 12 bytes a row.
const WIDE_LIMIT_SHARE: usize = 6;
/// Keys tested in vectors for each branch.
const CHUNK: usize = 32;
/// Room for candidates beyond twice the limit, so that a small limit does not tighten all the time.
const SLACK: usize = 4 * CHUNK;
/// A bar this far beyond the limit is too low, and costs a second pass, once in forty times.
const BAR_DEVIATIONS: f32 = 2.0;
/// Below this a whole argsort is as quick as a sample.
const LEN_MIN: usize = 256;

pub fn argsort<L: Width>(column: Column<L, Caller>, limit: usize) -> Vec<u32> {
    let (order, len) = (column.engine.order, column.keys.len());
    let share = if L::BITS > 64 { WIDE_LIMIT_SHARE } else { LIMIT_SHARE };
    if limit == 0 {
        return Vec::new();
    } else if len < LEN_MIN || limit > len / share {
        let mut rows = column.argsort();
        rows.truncate(limit);
        rows.shrink_to_fit();
        return rows;
    }
    let engine = column.engine.with_order(Order::SIGNED);
    let best = match column.nans {
        Some(rule) => best_rows(&engine, column.keys, limit, move |key| rule.rank(key)),
        None => best_rows(&engine, column.keys, limit, move |key| order.rank(key)),
    };
    let places = Column { engine: &engine, keys: &best.ranks, nans: None, ..column }.argsort();
    places.into_iter().map(|place| best.rows[place as usize]).collect()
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
    let size = size_for(keys.len());
    let mut ranks: Vec<L> = positions(keys.len(), size, 0).map(|at| rank(keys[at])).collect();
    sort_without_scratch(engine, &mut ranks);
    let mut best = collect(
        engine,
        keys,
        limit,
        ranks[sample::places_to_cover(limit, keys.len(), size, BAR_DEVIATIONS)],
        rank,
    );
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
        let mut passing =
            (0..CHUNK).fold(0u32, |bits, at| bits | u32::from(rank(chunk[at]) <= bar) << at);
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
        select(engine, &mut selected, count - 1);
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
