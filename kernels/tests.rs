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

#[track_caller]
fn check_short<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, mut keys: Vec<L>) {
    let expected = sorted(order, &keys);
    kernels.sort_short(&mut keys, order);
    assert_eq!(keys, expected);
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
    check::<3>(3);
    check::<4>(5);
    check::<5>(9);
    check::<6>(12);
    check::<8>(19);
    check::<10>(31);
    check::<12>(40);
    check::<16>(60);

    // Longer networks sort two halves apart. Each half is tried alone, so only sorted halves reach the rest.
    fn check_halves<const WIRES: usize>() {
        let list = comparators(|compare| sorting_network::<WIRES>(compare));
        let is_apart =
            |lower: usize, &(low, high): &(usize, usize)| (low < lower) == (high < lower);
        let apart = |lower: usize| list.iter().take_while(|pair| is_apart(lower, pair)).count();
        let lower = (WIRES - 16..=16).max_by_key(|&lower| apart(lower)).unwrap();
        let (halves, merge) = list.split_at(apart(lower));
        for (first, count) in [(0, lower), (lower, WIRES - lower)] {
            let inside = halves.iter().filter(|pair| (first..first + count).contains(&pair.0));
            let half = Vec::from_iter(inside.map(|&(low, high)| (low - first, high - first)));
            assert!((0..1 << count).all(|wires| sorts(&half, wires, count)));
        }
        let runs = |count: usize| (0..=count).map(move |zeros| (1u64 << count) - (1 << zeros));
        for (low, high) in
            runs(lower).flat_map(|low| runs(WIRES - lower).map(move |high| (low, high)))
        {
            assert!(sorts(merge, high << lower | low, WIRES));
        }
    }
    check_halves::<20>();
    check_halves::<24>();
    check_halves::<32>();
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
    check::<3>();
    check::<4>();
    check::<5>();
    check::<6>();
    check::<8>();
    check::<10>();
    check::<12>();
    check::<16>();
    check::<20>();
    check::<24>();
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
        assert!(kernels.network_max() >= crate::sort::width::TINY_MAX);
        let most = kernels.network_max();
        for len in (0..most.min(600)).chain((600..most).step_by(61)).chain([most]) {
            check_short(kernels, order, any_keys(order, len, rng));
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
        for (count, percent) in [(1, 50), (1, 99), (2, 100), (3, 70), (8, 95), (12, 100)] {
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

/// Runs the leaf on `keys`, and returns how many of them it left to be sorted one bucket at a time.
fn check_leaf<L: Lane>(
    kernels: &dyn Kernels<L>,
    keys: &mut [L],
    spread: &Spread<L>,
    places: Places,
) -> usize {
    let (order, mut left) = (spread.order(), 0);
    let (input, expected) = (keys.to_vec(), sorted(order, keys));
    let sort = &mut |bucket: &mut [L]| {
        left += bucket.len();
        bucket.sort_unstable_by_key(|&key| order.rank(key));
    };
    assert!(!kernels.bucket_sort(keys, spread, places, &mut Scratch::with_limit(0), sort));
    assert_eq!(keys, input);
    assert!(kernels.bucket_sort(keys, spread, places, &mut Scratch::new(), sort));
    assert_eq!(keys, expected, "{places:?}");
    left
}

#[test]
fn the_bucket_leaf_sorts_however_full_its_buckets_are() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let shallow = [(1, 1), (17, 1), (257, 12), (1024, 3), (3000, 20), (2000, 2000)];
        for (len, depth) in
            shallow.into_iter().chain((35..256).step_by(31).map(|depth| (20 * depth, depth)))
        {
            let height = (depth + 20).min(COLUMN_MAX);
            for (input, spread) in spreads(kernels, order, len, len / depth, rng) {
                for room in [None, Some(depth), Some(3 * height)] {
                    check_leaf(kernels, &mut input.clone(), &spread, Places { room, height });
                }
            }
        }
    }
    on_each_backend!(test, i16, i32, i64);
}

#[test]
fn columns_take_nearly_all_buckets_of_even_keys() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let even = Even { range: Bounds::ALL, by_value: false };
        // An odd number of buckets, so that some lie across a change of the sign or the leading bits.
        let spread = Spread::new(order, Bounds::ALL, even, 201);
        let (len, height) = if kernels.lanes() == 1 { (3000, 16) } else { (10_000, 64) };
        for room in [None, Some(192)] {
            let keys = &mut keys(order, len, L::MIN, L::BITS, rng);
            assert!(check_leaf(kernels, keys, &spread, Places { room, height }) < len / 16);
        }
    }
    on_each_backend!(test, i16, i32, i64);
}

/// One bucket gets each number of keys from none to well past its room, and then nearly all. Its keys come
/// first or last, so the overflow is found early or late.
#[cfg(unix)]
#[test]
fn an_overflow_of_any_bucket_loses_no_key() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        const LEN: usize = 600;
        let (mut fenced, bits) = (crate::fenced::Fenced::new(), L::BITS - 5);
        let spread =
            Spread::new(order, Bounds::ALL, Even { range: Bounds::ALL, by_value: false }, 32);
        let floor = |bucket: usize| L::MIN.plus((bucket as u128) << bits);
        for full in [0, 17, 31] {
            for count in crate::common::affordable((0..200).chain([LEN - 1, LEN]), full) {
                let mut input = keys(order, count, floor(full), bits, rng);
                input
                    .iter_mut()
                    .step_by(5)
                    .for_each(|key| *key = order.key(floor(full + 1).minus(1)));
                for other in 0..LEN - count {
                    input.extend(keys(order, 1, floor((full + 1 + other % 31) % 32), bits, rng));
                }
                input.rotate_left(count * rng.random_range(0..2));
                let keys = fenced.against_a_fence(LEN, rng.random_ratio(3, 4));
                keys.copy_from_slice(&input);
                check_leaf(kernels, keys, &spread, Places { room: Some(40), height: 64 });
            }
        }
    }
    on_each_backend!(test, i16, i32, i64);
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
