//! Counting sort, shared out: a histogram for each stripe, and then the output in parts.

use super::pass_len;
use crate::engine::Engine;
use crate::kernels::{Dispatch, Lane, Order, Survey};
use crate::sort::count::{add_to_histogram, table_len, write_counted};
use rayon::prelude::*;

/// Returns false, with `keys` unchanged, if there is no memory.
pub fn sort<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    survey: Survey<L>,
    workers: usize,
) -> bool {
    let values = survey.steps() as usize + 1;
    // A stripe with fewer keys than counters would spend its time on the counters.
    let stripe = keys.len().div_ceil(workers).max(values);
    let histogram = |stripe: &[L]| {
        let (mut table, len) = (Vec::new(), table_len(values, stripe.len()));
        table.try_reserve_exact(len).ok()?;
        table.resize(len, 0);
        add_to_histogram(engine, stripe, survey, &mut table);
        table.truncate(values);
        Some(table)
    };
    let add = |mut sum: Vec<u32>, other: Vec<u32>| {
        sum.iter_mut().zip(other).for_each(|(sum, count)| *sum += count);
        Some(sum)
    };
    let Some(counts) = keys.par_chunks(stripe).map(histogram).try_reduce_with(add).flatten() else {
        return false;
    };
    write(engine.order, keys, survey.bounds.lo, survey.shift(), &counts);
    true
}

fn write<L: Lane>(order: Order<L>, keys: &mut [L], first: L, shift: u32, counts: &[u32]) {
    if keys.len() <= pass_len::<L>() {
        return write_counted(order, keys, first, shift, counts);
    } else if counts.len() == 1 {
        return keys.par_chunks_mut(pass_len::<L>()).for_each(|chunk| chunk.fill(order.key(first)));
    }
    let (low_counts, high_counts) = counts.split_at(counts.len() / 2);
    let (low, high) = keys.split_at_mut(low_counts.iter().sum::<u32>() as usize);
    let middle = first.plus((low_counts.len() as u128) << shift);
    rayon::join(
        || write(order, low, first, shift, low_counts),
        || write(order, high, middle, shift, high_counts),
    );
}
