//! The kernels that make one pass: partition, scans, merge and counts.

use super::*;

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

#[test]
fn histograms_count_every_key() {
    fn test<L: Lane>(kernels: &dyn Kernels<L>, order: Order<L>, rng: &mut SmallRng) {
        let keys = keys(order, 3001, L::ZERO.minus(3), 3, rng);
        let values: Vec<L> = (0..8).map(|step| order.key(L::ZERO.minus(3).plus(step))).collect();
        let expected: Vec<usize> =
            values.iter().map(|value| keys.iter().filter(|&key| key == value).count()).collect();
        for copies in [1, HISTOGRAM_COPIES] {
            let mut table = vec![0; 8 * copies];
            let spread = &Spread::by_step(order, kernels.survey(&keys, order));
            count_buckets(&keys, kernels.mapping(spread), &mut table);
            let sum = |step: usize| table.iter().skip(step).step_by(8).sum::<u32>() as usize;
            assert_eq!((0..8).map(sum).collect::<Vec<_>>(), expected);
        }
        let mut counts = [0; 8];
        for chunk in keys.chunks(compared_max::<L>()) {
            let found = kernels.count_values(chunk, &values).unwrap();
            counts.iter_mut().zip(found).for_each(|(count, found)| *count += found);
        }
        assert_eq!(counts[..], expected);
        assert_eq!(kernels.count_values(&keys[..200], &values[1..]), None);
    }
    on_each_backend!(test);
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
