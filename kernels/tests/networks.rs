//! The lists of comparators, by the 0-1 principle.

use super::*;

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
