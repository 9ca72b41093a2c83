//! The memory of a distribution that all threads share.

use super::allocator::{Total, grant_up_to};
use crate::common::patterns::{generate, rng};
use rayon::ThreadPoolBuilder;

const MIB: usize = 1 << 20;
/// So many `u64` are just enough to share.
const KEYS: usize = 4 << 20;

#[test]
fn keys_take_a_mib_a_thread_and_rows_two() {
    for (threads, pattern) in [(1, "random"), (3, "powers"), (16, "random"), (64, "zeros50")] {
        let total: &Total = Box::leak(Box::default());
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.broadcast(|_| total.count_this_thread());
        let mut keys = generate::<u64>(pattern, KEYS, &mut rng(70));
        let rows = Vec::from_iter(keys[..KEYS / 4].iter().map(|&key| [key, !key]));
        let check = |what: &str, bound: usize, sort: &mut (dyn FnMut(&mut [[u64; 2]]) + Send)| {
            let mut rows = rows.clone();
            pool.install(|| sort(&mut rows));
            let peak = total.take_peak();
            assert!((MIB / 4..=bound).contains(&peak), "{what} on {threads} threads: {peak}");
        };
        let in_place = 2 * threads * MIB + size_of_val(&*rows) / 100;
        check("whole", in_place, &mut lanesort::par_sort);
        check("unstable", in_place, &mut |rows| {
            lanesort::par_sort_unstable_by_key(rows, |row| row[0])
        });
        check("stable", in_place + 8 * rows.len(), &mut |rows| {
            lanesort::par_sort_by_key(rows, |row| row[0])
        });
        check("pairs", in_place, &mut |rows| {
            lanesort::par_sort_pairs(&mut keys[..rows.len()], rows)
        });
        let mut keys = generate::<u64>(pattern, KEYS, &mut rng(71));
        check("keys", threads * MIB, &mut |_| lanesort::par_sort(&mut keys));
        assert!(keys.is_sorted());
    }
}

/// Rayon itself needs small blocks. The larger ones are for the lists of buckets, for their sorts, and for the buffers.
#[test]
fn keys_and_rows_sort_when_large_blocks_are_refused() {
    let keys = generate::<u64>("random", KEYS, &mut rng(72));
    let rows = Vec::from_iter(keys[..60_000].iter().map(|&key| (key >> 50, key)));
    let [mut sorted_keys, mut sorted_rows] = [&keys[..], &keys[..rows.len()]].map(<[u64]>::to_vec);
    sorted_keys.sort_unstable();
    sorted_rows.sort_unstable();
    for (threads, largest) in [(1, 4096), (3, 4096), (3, 600 << 10), (64, 100 << 10)] {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.broadcast(|_| grant_up_to(largest));
        let mut keys = keys.clone();
        let [mut whole, mut by_key] = [(); 2].map(|()| rows.clone());
        pool.install(|| {
            lanesort::par_sort(&mut keys);
            lanesort::par_sort(&mut whole);
            lanesort::par_sort_unstable_by_key(&mut by_key, |row| row.1);
        });
        assert!(keys == sorted_keys && whole == by_key, "{threads} threads, {largest}");
        assert!(whole.iter().map(|row| &row.1).eq(&sorted_rows));
    }
}
