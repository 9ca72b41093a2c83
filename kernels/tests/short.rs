//! The sorts of short slices.

use super::*;

#[track_caller]
fn check_short<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, mut keys: Vec<L>) {
    let expected = sorted(order, &keys);
    kernels.sort_short(&mut keys, order);
    assert_eq!(keys, expected);
}

#[test]
fn short_sorts_sort_all_zeros_and_ones_to_16_keys() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, _: &mut SmallRng) {
        for len in (0..=16).filter(|_| order == Order::SIGNED) {
            for bits in 0..1u32 << len {
                let keys = &mut [L::ZERO; 16][..len];
                (0..len).for_each(|at| keys[at] = L::ZERO.plus((bits >> at & 1).into()));
                kernels.sort_short(keys, order);
                let zeros = len - bits.count_ones() as usize;
                assert!(
                    (0..len).all(|at| keys[at] == L::ZERO.plus((at >= zeros).into())),
                    "{bits:b}"
                );
            }
        }
    }
    on_each_backend!(test);
}

#[test]
fn short_sorts_take_every_length() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        assert!(kernels.network_max() >= crate::sort::width::TINY_MAX);
        let most = kernels.network_max();
        for len in (0..most.min(600)).chain((600..most).step_by(61)).chain([most]) {
            check_short(kernels, order, any_keys(order, len, rng));
        }
    }
    on_each_backend!(test);
}

#[test]
fn keys_that_are_appended_to_a_short_run_find_their_places() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let most = kernels.network_max();
        for len in [17, 32, 33, 70, 301, most].into_iter().filter(|&len| len <= most) {
            let inserted_max = len * size_of::<L>() / 128;
            for count in [1, 2, inserted_max.saturating_sub(1), inserted_max] {
                let mut keys = any_keys(order, len, rng);
                keys[..len - count].sort_by_key(|&key| order.rank(key));
                check_short(kernels, order, keys.clone());
                keys[len - 1] = order.key(L::MIN);
                check_short(kernels, order, keys);
            }
        }
    }
    on_each_backend!(test);
}

#[test]
fn short_runs_are_kept_or_reversed_unless_one_key_is_out_of_place() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for len in (17..=kernels.network_max().min(100)).step_by(9) {
            let rising = sorted(order, &keys(order, len, L::MIN, L::BITS, rng));
            for run in [rising.iter().rev().copied().collect(), vec![rising[3]; len], rising] {
                for (at, rank) in (0..len).flat_map(|at| [(at, L::MIN), (at, L::MAX)]) {
                    let mut keys = run.clone();
                    keys[at] = order.key(rank);
                    check_short(kernels, order, keys);
                }
                check_short(kernels, order, run);
            }
        }
    }
    on_each_backend!(test);
}

#[test]
fn common_keys_go_back_between_the_others() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for (count, percent) in
            [(1, 50), (1, 99), (2, 100), (3, 70), (4, 90), (7, 100), (8, 95), (12, 100)]
        {
            for len in [191, 517, 1500].map(|len| kernels.network_max().min(len)) {
                let mut common = keys(order, count, L::MIN, L::BITS, rng);
                common[0] = order.key([L::MIN, L::MAX][count % 2]);
                let mut keys = keys(order, len, L::MIN, L::BITS, rng);
                for key in &mut keys {
                    if rng.random_ratio(percent, 100) {
                        *key = common[rng.random_range(0..count)];
                    }
                }
                keys[len - 1] = keys[0];
                check_short(kernels, order, keys);
            }
        }
    }
    on_each_backend!(test, i16, i32, i64);
}

/// The keys that a glance misses decide whether proxies are exact, and which of them tie.
#[test]
fn proxies_sort_any_span_and_keys_far_outside_it() {
    fn test(kernels: &dyn Kernels<i64>, order: Order<i64>, rng: &mut SmallRng) {
        for bits in [12, 31, 32, 33, 45, 64] {
            for floor in [i64::MIN, -77, i64::MAX.minus((1 << bits) - 1)] {
                for (len, strays) in [(100, 1), (300, 0), (300, 2), (700, 60)] {
                    let len = kernels.network_max().min(len);
                    let mut input = keys(order, len, floor, bits, rng);
                    let far = keys(order, strays, rng.random(), rng.random_range(1..=64), rng);
                    far.into_iter().for_each(|key| input[rng.random_range(0..len)] = key);
                    check_short(kernels, order, input);
                }
            }
        }
    }
    on_each_backend!(test, i64);
}

#[test]
fn the_ranks_of_narrow_proxies_stop_at_the_ends_of_the_type() {
    for (rank, lo) in [(i64::MIN + 5, i64::MIN), (0, -1 << 31), (i64::MAX, i64::MAX - 0xFFFF_FFFF)]
    {
        assert_eq!(Bounds::near(rank), Bounds { lo, hi: lo + 0xFFFF_FFFF });
    }
}
