//! The map from keys to buckets, the leaf, and distribution.

use super::*;

/// Spreads of each kind: across zero or narrow, covering the keys or not, and by each measure.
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
    for (keys, measure) in
        [(&wide, Measure::Rank), (&narrow, Measure::Rank), (&narrow, Measure::Value)]
    {
        let bounds = kernels.survey(keys, order).bounds;
        let inner = Bounds {
            lo: bounds.lo.plus(bounds.span() / 50),
            hi: bounds.hi.minus(bounds.span() / 50),
        };
        for range in [bounds, inner] {
            spreads
                .push((keys.clone(), Spread::new(order, bounds, Even { range, measure }, buckets)));
        }
    }
    // Floats of both signs, around a range of one sign.
    let range = kernels.survey(&narrow, order).bounds;
    spreads.push((
        wide,
        Spread::new(order, Bounds::ALL, Even { range, measure: Measure::Rank }, buckets),
    ));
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
            kernels.mapping(&spread).write_buckets(&keys, &mut buckets);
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
fn the_bounds_of_a_bucket_are_close_and_exact_if_narrow() {
    for (width, slack) in [(1i64, 0), (1 << 16, 0), (1 << 40, 1 << 34)] {
        let range = Bounds { lo: -77, hi: 64 * width - 78 };
        let even = Even { range, measure: Measure::Rank };
        let spread = Spread::new(Order::SIGNED, Bounds::ALL, even, 64);
        for bucket in 1..63 {
            let Bounds { lo, hi } = spread.bounds_of(bucket);
            let buckets = [lo - 1, lo + slack, hi - slack, hi + 1].map(|key| spread.bucket_of(key));
            assert_eq!(buckets, [bucket - 1, bucket, bucket, bucket + 1], "{width}");
        }
    }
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
            let range = L::kernels(Target::PORTABLE).survey(&[one, thousand], order).bounds;
            let spread =
                Spread::new(order, Bounds::ALL, Even { range, measure: Measure::Value }, 100);
            let mut buckets = vec![1; keys.len()];
            L::kernels(isa.target().unwrap()).mapping(&spread).write_buckets(&keys, &mut buckets);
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

/// Runs the leaf on `keys`, and returns how many of them it left to be sorted one bucket at a time.
fn check_leaf<L: Lane>(
    kernels: &dyn Kernels<L>,
    keys: &mut [L],
    spread: &Spread<L>,
    places: Places,
) -> usize {
    let (order, mut left) = (spread.order, 0);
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
        let even = Even { range: Bounds::ALL, measure: Measure::Rank };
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
        let spread = Spread::new(
            order,
            Bounds::ALL,
            Even { range: Bounds::ALL, measure: Measure::Rank },
            32,
        );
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
fn distribution_groups_the_keys_by_bucket() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        for (len, fanout) in [(1, 1), (300, 2), (5000, 7), (9001, MAX_FANOUT)] {
            for (mut keys, spread) in spreads(kernels, order, len, fanout, rng) {
                // The sorted part goes to its buckets in whole stretches.
                keys[len / 3..].sort_unstable_by_key(|&key| order.rank(key));
                let (expected, mut starts) = (sorted(order, &keys), vec![0; fanout + 1]);
                assert!(!distribute(
                    &mut keys,
                    kernels.mapping(&spread),
                    &mut Scratch::with_limit(0),
                    &mut starts
                ));
                assert!(distribute(
                    &mut keys,
                    kernels.mapping(&spread),
                    &mut Scratch::new(),
                    &mut starts
                ));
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
