//! Each kernel on its own, for each lane width and instruction set.

use crate::common::patterns::rng;
use crate::kernels::*;
use rand::RngExt;
use rand::rngs::SmallRng;
use std::any::type_name;

/// Calls a generic test with the kernels of each width and instruction set, in each kind of order.
macro_rules! on_each_backend {
    ($test:ident) => {
        on_each_backend!($test, i8, i16, i32, i64, i128)
    };
    ($test:ident, $($lane:ty),*) => {
        for isa in crate::common::isas() {$(
            for order in [Order::<$lane>::SIGNED, Order::UNSIGNED.reversed(), Order::FLOAT] {
                println!("{isa} {} {order:?}", type_name::<$lane>());
                $test(<$lane>::kernels(isa.target().unwrap()), order, &mut rng(7));
            }
        )*}
    };
}

/// Keys whose ranks are `floor` plus a number of up to `bits` bits.
fn keys<L: Lane>(order: Order<L>, len: usize, floor: L, bits: u32, rng: &mut SmallRng) -> Vec<L> {
    (0..len).map(|_| order.key(floor.plus(rng.random::<u128>() >> (128 - bits)))).collect()
}

fn any_keys<L: Lane>(order: Order<L>, len: usize, rng: &mut SmallRng) -> Vec<L> {
    keys(order, len, L::MAX.minus(2), if len.is_multiple_of(3) { 2 } else { L::BITS }, rng)
}

fn sorted<L: Lane>(order: Order<L>, keys: &[L]) -> Vec<L> {
    let mut sorted = keys.to_vec();
    sorted.sort_unstable_by_key(|&key| order.rank(key));
    sorted
}

fn comparators(network: impl FnOnce(&mut dyn FnMut(usize, usize))) -> Vec<(usize, usize)> {
    let mut list = Vec::new();
    network(&mut |low, high| list.push((low, high)));
    list
}

/// Bit `i` of `wires` is the value on wire `i`.
fn sorts(comparators: &[(usize, usize)], mut wires: u64, count: usize) -> bool {
    for &(low, high) in comparators {
        let swap = wires >> low & !(wires >> high) & 1;
        wires ^= swap << low | swap << high;
    }
    wires == (1 << count) - (1 << (count - wires.count_ones() as usize))
}

#[test]
fn column_networks_sort_all_zeros_and_ones() {
    fn check<const WIRES: usize>(size: usize) {
        let list = comparators(|compare| sorting_network::<WIRES>(compare));
        assert_eq!(list.len(), size);
        assert!((0..1 << WIRES).all(|wires| sorts(&list, wires, WIRES)));
    }
    check::<2>(1);
    check::<4>(5);
    check::<8>(19);
    check::<16>(60);

    // 32 wires: two networks that were just proved, so only sorted halves reach the rest.
    let half = comparators(|compare| sorting_network::<16>(compare));
    let list = comparators(|compare| sorting_network::<32>(compare));
    assert_eq!(list[..60], half);
    assert!(list[60..120].iter().map(|&(low, high)| (low - 16, high - 16)).eq(half));
    let halves = || (0..=16).map(|zeros| 0xFFFF_u64 >> zeros << zeros);
    assert!(halves().all(|low| halves().all(|high| sorts(&list[120..], high << 16 | low, 32))));
}

#[test]
fn bitonic_merges_sort_all_bitonic_zeros_and_ones() {
    fn check<const WIRES: usize>() {
        let list = comparators(|compare| bitonic_merge::<WIRES>(compare));
        for (start, end) in (0..=WIRES).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            let ones = (1 << end) - (1 << start);
            assert!(sorts(&list, ones, WIRES) && sorts(&list, ones ^ ((1 << WIRES) - 1), WIRES));
        }
    }
    check::<2>();
    check::<4>();
    check::<8>();
    check::<16>();
    check::<32>();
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
        assert!(kernels.network_max() >= crate::width::TINY_MAX);
        for len in 0..=kernels.network_max() {
            let mut keys = any_keys(order, len, rng);
            let expected = sorted(order, &keys);
            kernels.sort_short(&mut keys, order);
            assert_eq!(keys, expected);
        }
    }
    on_each_backend!(test);
}

#[test]
fn partition_splits_at_the_pivot() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for len in (0..70).chain((70..1400).step_by(17)) {
            let input = any_keys(order, len, rng);
            for pivot in [L::MIN, L::MAX, input.first().map_or(L::ZERO, |&key| order.rank(key))] {
                let mut keys = input.clone();
                let split = kernels.partition(&mut keys, order, pivot);
                assert!(
                    keys.iter()
                        .enumerate()
                        .all(|(at, &key)| (order.rank(key) < pivot) == (at < split))
                );
                assert_eq!(sorted(order, &keys), sorted(order, &input));
            }
        }
    }
    on_each_backend!(test);
}

#[test]
fn run_len_finds_a_descent_anywhere() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let run = sorted(order, &keys(order, 200, L::MIN.plus(1).max(L::ZERO.minus(60)), 7, rng));
        for at in 1..run.len() {
            assert_eq!(kernels.run_len(&run[..at], order), at);
            let mut keys = run.clone();
            keys[at] = order.key(order.rank(keys[at - 1]).minus(1));
            assert_eq!(kernels.run_len(&keys, order), at);
        }
        for at in 1..1100 {
            let mut keys = vec![run[1]; 1100];
            assert_eq!(kernels.run_len(&keys[..at], order), at);
            keys[at] = order.key(order.rank(run[1]).minus(1));
            assert_eq!(kernels.run_len(&keys, order), at);
        }
    }
    on_each_backend!(test);
}

#[test]
fn survey_finds_the_bounds_and_the_shared_bits() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, _: &mut SmallRng) {
        let (lo, hi) = (L::ZERO.minus(16), L::ZERO.plus(40));
        for len in 3..150 {
            let mut keys = vec![order.key(L::ZERO); len];
            (keys[len / 3], keys[len - 1]) = (order.key(hi), order.key(lo));
            let survey = kernels.survey(&keys, order);
            assert_eq!((survey.bounds, survey.shift(), survey.steps()), (Bounds { lo, hi }, 3, 7));
        }
    }
    on_each_backend!(test);
}

#[test]
fn merge_takes_runs_of_any_proportion() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let lengths = [0, 1, 15, 16, 63, 64, 65, 300, 2000];
        for (first, second) in
            lengths.into_iter().flat_map(|first| lengths.map(|second| (first, second)))
        {
            let [a, b] = [first, second].map(|len| sorted(order, &any_keys(order, len, rng)));
            let (expected, mut out) =
                (sorted(order, &[&a[..], &b].concat()), vec![L::ZERO; first + second]);
            kernels.merge(Runs::apart(&a, &b, &mut out), order);
            assert_eq!(out, expected);
            out[first..].copy_from_slice(&b);
            kernels.merge(Runs::overlapping(&a, &mut out), order);
            assert_eq!(out, expected);
        }
    }
    on_each_backend!(test);
}

/// Spreads of each kind: across zero or narrow, covering the keys or not, by rank or by value.
fn spreads<L: Lane>(
    kernels: &dyn Kernels<L>,
    order: Order<L>,
    len: usize,
    buckets: usize,
    rng: &mut SmallRng,
) -> Vec<(Vec<L>, Spread<L>)> {
    let wide = keys(order, len, L::MIN, L::BITS, rng);
    let narrow = keys(order, len, L::ZERO.plus(1 << (L::BITS - 2)), L::BITS - 5, rng);
    let mut spreads = Vec::new();
    for (keys, by_value) in [(&wide, false), (&narrow, false), (&narrow, true)] {
        let bounds = kernels.survey(keys, order).bounds;
        let inner = Bounds {
            lo: bounds.lo.plus(bounds.span() / 50),
            hi: bounds.hi.minus(bounds.span() / 50),
        };
        for range in [bounds, inner] {
            spreads.push((
                keys.clone(),
                Spread::new(order, bounds, Even { range, by_value }, buckets),
            ));
        }
    }
    spreads
}

#[test]
fn buckets_ascend_with_the_keys_and_keep_their_bounds() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for (keys, spread) in [1, 2, 1000, MAX_BUCKETS]
            .map(|buckets| spreads(kernels, order, 999, buckets, rng))
            .concat()
        {
            let (keys, mut buckets) = (sorted(order, &keys), vec![0; keys.len()]);
            kernels.buckets_of(&keys, &spread, &mut buckets);
            assert!(buckets.is_sorted() && (buckets[keys.len() - 1] as usize) < spread.buckets());
            for (&key, &bucket) in keys.iter().zip(&buckets) {
                let Bounds { lo, hi } = spread.bounds_of(bucket as usize);
                assert!(
                    spread.bucket_of(key) == bucket as usize
                        && (lo..=hi).contains(&order.rank(key))
                );
            }
        }
    }
    on_each_backend!(test);
}

#[test]
fn nans_of_every_kind_go_to_the_outer_buckets() {
    fn check<L: Dispatch>(one: L, thousand: L, infinity: L) {
        let signs = |magnitude: L| [magnitude, magnitude | L::MIN];
        let keys = [infinity, infinity.plus(1), L::MAX].map(signs).concat().repeat(20);
        for (isa, descending) in
            crate::common::isas().into_iter().flat_map(|isa| [(isa, false), (isa, true)])
        {
            let order = if descending { Order::FLOAT.reversed() } else { Order::FLOAT };
            let range =
                Survey::of_ranks(order.rank(one), [order.rank(thousand)].into_iter()).bounds;
            let spread = Spread::new(order, Bounds::ALL, Even { range, by_value: true }, 100);
            let mut buckets = vec![1; keys.len()];
            L::kernels(isa.target().unwrap()).buckets_of(&keys, &spread, &mut buckets);
            assert_eq!(buckets, if descending { [0, 99] } else { [99, 0] }.repeat(60), "{isa}");
        }
    }
    let [one, thousand, infinity] =
        [1.0, 1000.0, f32::INFINITY].map(|value| value.to_bits() as i32);
    check(one, thousand, infinity);
    let [one, thousand, infinity] =
        [1.0, 1000.0, f64::INFINITY].map(|value| value.to_bits() as i64);
    check(one, thousand, infinity);
}

#[test]
fn histograms_count_every_key() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let keys = keys(order, 3001, L::ZERO.minus(3), 3, rng);
        let values: Vec<L> = (0..8).map(|step| order.key(L::ZERO.minus(3).plus(step))).collect();
        let expected: Vec<usize> =
            values.iter().map(|value| keys.iter().filter(|&key| key == value).count()).collect();
        for copies in [1, HISTOGRAM_COPIES] {
            let mut table = vec![0; 8 * copies];
            kernels.count(&keys, &Spread::by_step(order, kernels.survey(&keys, order)), &mut table);
            let sum = |step: usize| table.iter().skip(step).step_by(8).sum::<u32>() as usize;
            assert_eq!((0..8).map(sum).collect::<Vec<_>>(), expected);
        }
        let mut counts = [0; 8];
        assert!(kernels.count_values(&keys, &values, &mut counts) && counts[..] == expected);
        assert!(!kernels.count_values(&keys, &values[1..], &mut counts));
    }
    on_each_backend!(test);
}

#[test]
fn the_bucket_leaf_sorts_however_full_its_buckets_are() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let mut long_buckets = 0;
        let lengths =
            [(16, 8), (17, 1), (257, 12), (1024, 3), (3000, 20), (3001, 100), (2000, 2000)];
        for (len, load) in lengths.into_iter().chain([(BUCKET_LEAF_MAX / 8, 6)]) {
            for (input, spread) in spreads(kernels, order, len, len / load, rng) {
                let mut keys = input.clone();
                let sort = &mut |bucket: &mut [L]| {
                    long_buckets += 1;
                    assert!(bucket.len() > 8, "a sweep sorts a bucket of {}", bucket.len());
                    bucket.sort_unstable_by_key(|&key| order.rank(key));
                };
                assert!(!kernels.bucket_sort(
                    &mut keys,
                    &spread,
                    &mut Scratch::with_limit(0),
                    sort
                ));
                assert_eq!(keys, input);
                assert!(kernels.bucket_sort(&mut keys, &spread, &mut Scratch::new(), sort));
                assert_eq!(keys, sorted(order, &input));
            }
        }
        assert!(long_buckets > 0);
    }
    on_each_backend!(test, i16, i32, i64);
}

#[test]
fn the_merges_of_the_sweep_sort_all_halves_of_zeros_and_ones() {
    fn check<const HALF: usize>() {
        let list = comparators(|compare| merge_halves::<HALF>(compare));
        let halves = || (0..=HALF).map(|zeros| ((1u64 << HALF) - 1) >> zeros << zeros);
        assert!(halves().all(|low| halves().all(|high| sorts(
            &list,
            high << HALF | low,
            2 * HALF
        ))));
    }
    check::<8>();
    check::<16>();
}

#[test]
fn set_aside_moves_the_other_keys_to_the_front() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for (len, one_in) in
            (0..900).step_by(31).flat_map(|len| [1, 3, 200].map(|one_in| (len, one_in)))
        {
            let (mut keys, common) =
                (any_keys(order, len, rng), [L::MIN, L::ZERO, L::MAX][len % 3]);
            keys.iter_mut().filter(|_| !rng.random_ratio(1, one_in)).for_each(|key| *key = common);
            let others: Vec<L> = keys.iter().copied().filter(|&key| key != common).collect();
            assert_eq!(kernels.set_aside(&mut keys, common), others.len());
            assert_eq!(sorted(order, &keys[..others.len()]), sorted(order, &others));
            assert!(keys[others.len()..].iter().all(|&key| key == common));
        }
    }
    on_each_backend!(test);
}

#[test]
fn distribution_groups_the_keys_by_bucket() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for (len, fanout) in [(1, 1), (300, 2), (5000, 7), (9001, MAX_FANOUT)] {
            for (mut keys, spread) in spreads(kernels, order, len, fanout, rng) {
                // The sorted part goes to its buckets in whole stretches.
                keys[len / 3..].sort_unstable_by_key(|&key| order.rank(key));
                let (expected, mut starts) = (sorted(order, &keys), vec![0; fanout + 1]);
                assert!(!kernels.distribute(
                    &mut keys,
                    &spread,
                    &mut Scratch::with_limit(0),
                    &mut starts
                ));
                assert!(kernels.distribute(&mut keys, &spread, &mut Scratch::new(), &mut starts));
                for (bucket, range) in starts.windows(2).enumerate() {
                    assert!(
                        keys[range[0]..range[1]].iter().all(|&key| spread.bucket_of(key) == bucket)
                    );
                }
                assert_eq!((starts[fanout], sorted(order, &keys)), (len, expected));
            }
        }
    }
    on_each_backend!(test, i16, i32, i64, i128);
}
