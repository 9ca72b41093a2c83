//! Each row's place in the order of its keys, as SQL's `RANK` gives it. Users call that its rank; here it is its *standing*.

use crate::base::engine::Engine;
use crate::base::nans::NanRule;
use crate::base::worker::Worker;
use crate::passes::nans::gather_sorted;
use crate::sort::distinct::counted::Counted;
use crate::sort::width::Width;
use std::hint::select_unpredictable;

/// What [`rank_rows`](crate::rank_rows) gives to keys that tie.
///
/// ```
/// use lanesort::{Ties, rank_rows};
///
/// let seconds = [9.8, 9.9, 9.9, 10.1];
/// assert_eq!(rank_rows(&seconds, Ties::Min), [1, 2, 2, 4]);
/// assert_eq!(rank_rows(&seconds, Ties::Max), [1, 3, 3, 4]);
/// assert_eq!(rank_rows(&seconds, Ties::Dense), [1, 2, 2, 3]);
/// assert_eq!(rank_rows(&seconds, Ties::Ordinal), [1, 2, 3, 4]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ties {
    /// All get the first of their places: SQL's `RANK`.
    Min,
    /// All get the last of their places.
    Max,
    /// All get one rank, and the next key gets the next: SQL's `DENSE_RANK`.
    Dense,
    /// Each gets a place of its own, in the order of their rows: SQL's `ROW_NUMBER`.
    Ordinal,
}

/// Looks each row's standing up by its counter, if the keys are worth counting.
pub fn by_counts<L: Width>(
    engine: &Engine<L>,
    rule: Option<NanRule<L>>,
    keys: &[L],
    ties: Ties,
) -> Option<Vec<u32>> {
    // Those are the places of an argsort, which counts too.
    if ties == Ties::Ordinal {
        return None;
    }
    let worker = &mut Worker::alone();
    let counted = Counted::of_whole(engine, worker, keys)?;
    let mut distinct = counted.distinct(engine);
    if let Some(rule) = rule {
        gather_sorted(rule, &mut Worker::alone(), &mut distinct, |&key| key);
    }
    let mut of_counters = vec![0; counted.counters()];
    let mut rows_before = 0;
    let tie = |&a: &L, &b: &L| rule.is_some_and(|rule| rule.rank(a) == rule.rank(b));
    for (keys_before, tied) in distinct.chunk_by(tie).enumerate() {
        let counters = tied.iter().map(|&key| counted.counter_and_count(engine, key));
        let rows: usize = counters.clone().map(|(_, count)| count).sum();
        let standing = match ties {
            Ties::Dense => keys_before + 1,
            Ties::Max => rows_before + rows,
            _ => rows_before + 1,
        };
        counters.for_each(|(counter, _)| of_counters[counter] = standing as u32);
        rows_before += rows;
    }
    let mut standings = Vec::with_capacity(keys.len());
    let of_counters = &of_counters[..];
    counted.for_each_chunk_of_counters(engine, keys, &mut |counters| {
        standings.extend(counters.iter().map(move |&counter| of_counters[counter as usize]));
    });
    Some(standings)
}

/// From the `rows` of an argsort. Rows tie if they have the same `key`.
pub fn by_order<R: Copy + Eq>(rows: &[u32], ties: Ties, key: impl Fn(usize) -> R) -> Vec<u32> {
    let mut standings = vec![0; rows.len()];
    let places =
        rows.iter().zip(1..rows.len() + 1).map(|(&row, place)| (row as usize, place as u32));
    let out = &mut standings[..];
    match ties {
        Ties::Ordinal => places.for_each(|(row, place)| out[row] = place),
        Ties::Min => write(places, key, out, |_, place| place),
        Ties::Max => write(places.rev(), key, out, |_, place| place),
        Ties::Dense => write(places, key, out, |before, _| before.wrapping_add(1)),
    }
    standings
}

/// A row that does not tie with the one before gets what `next` makes of that one's standing, and of its own place.
#[inline(always)]
fn write<R: Copy + Eq>(
    mut places: impl Iterator<Item = (usize, u32)>,
    key: impl Fn(usize) -> R,
    standings: &mut [u32],
    next: impl Fn(u32, u32) -> u32,
) {
    let Some((row, place)) = places.next() else { return };
    let mut before = key(row);
    let mut standing = next(0, place);
    standings[row] = standing;
    for (row, place) in places {
        let own = key(row);
        standing = select_unpredictable(own == before, standing, next(standing, place));
        standings[row] = standing;
        before = own;
    }
}
