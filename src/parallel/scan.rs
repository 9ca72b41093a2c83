//! The search for a run, shared out.

use super::pass_len;
use crate::engine::Engine;
use crate::kernels::Dispatch;
use rayon::prelude::*;

/// The length of the longest prefix that is in order.
pub fn run_len<L: Dispatch>(engine: &Engine<L>, keys: &[L]) -> usize {
    let job = pass_len::<L>();
    // Each job reads one key of the next, to cover the seam.
    let end_within = |index: usize| {
        let chunk = &keys[index * job..keys.len().min((index + 1) * job + 1)];
        let run = engine.run_len(chunk);
        (run < chunk.len()).then_some(index * job + run)
    };
    // Most runs end at once, and then no other thread hears of them.
    let later = || {
        (1..keys.len().div_ceil(job))
            .into_par_iter()
            .by_exponential_blocks()
            .find_map_first(end_within)
    };
    end_within(0).or_else(later).unwrap_or(keys.len())
}
