//! Timing in turns: contenders alternate on the same input, so that their ratios survive a noisy machine.

use std::time::Instant;

/// Short slices come in batches of this many keys, so that no branch predictor learns one.
pub const BATCH_KEYS: usize = 1 << 20;

/// As many slices of `len` keys, each from `generate`, as make a batch.
pub fn batch<K>(len: usize, mut generate: impl FnMut() -> Vec<K>) -> Vec<K> {
    (0..(BATCH_KEYS / len.max(1)).max(1)).flat_map(|_| generate()).collect()
}

/// Nanoseconds that `work` takes for each of `items`.
pub fn time<R>(items: usize, work: impl FnOnce() -> R) -> f64 {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    let nanoseconds = start.elapsed().as_nanos();
    drop(result);
    nanoseconds as f64 / items.max(1) as f64
}

/// The median of what `measure` gives for each of the contenders, over some rounds.
pub fn medians(
    rounds: usize,
    contenders: usize,
    mut measure: impl FnMut(usize) -> f64,
) -> Vec<f64> {
    let mut times = vec![Vec::new(); contenders];
    for _ in 0..rounds {
        times.iter_mut().enumerate().for_each(|(index, times)| times.push(measure(index)));
    }
    times
        .iter_mut()
        .map(|times| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1)
        .collect()
}

pub type Sort<'a, K> = &'a dyn Fn(&mut [K]);

/// Median nanoseconds a key of each of `sorts`, on fresh copies of `input` in slices of `len`.
pub fn race<K: Clone>(rounds: usize, input: &[K], len: usize, sorts: &[Sort<K>]) -> Vec<f64> {
    let mut keys = input.to_vec();
    medians(rounds, sorts.len(), |index| {
        keys.clone_from_slice(input);
        time(input.len(), || keys.chunks_mut(len).for_each(sorts[index]))
    })
}
