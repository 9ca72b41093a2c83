//! Every sort that moves any type fits a default thread with very large values, as std's do. Frames are
//! largest without optimisation, so CI also runs this with `--profile dev`.

use lanesort::scalar;

/// Its key comes first.
type Large = [u32; 16 << 10];

type Sort = fn(&mut [Large]);

fn key(value: &Large) -> u32 {
    value[0]
}

fn keys(values: &[Large]) -> Vec<u32> {
    values.iter().map(key).collect()
}

const SORTS: &[(&str, Sort)] = &[
    ("pdqsort", |values| scalar::pdqsort_by_key(values, key)),
    ("dual_pivot", |values| scalar::dual_pivot_by_key(values, key)),
    ("quadsort", |values| scalar::quadsort_by_key(values, key)),
    ("sort_by_key", |values| lanesort::sort_by_key(values, key)),
    ("sort", lanesort::sort),
    ("sort_unstable_by_key", |values| lanesort::sort_unstable_by_key(values, key)),
    ("sort_by_bytes", |values| {
        values.iter_mut().for_each(|value| value[1] = value[0].to_be());
        lanesort::sort_by_bytes(values, |value| bytemuck::bytes_of(&value[1]))
    }),
    ("selections", |values| {
        let mid = values.len() / 2;
        lanesort::select_nth_by_key(values, mid, key);
        let (low, high) = values.split_at_mut(mid);
        lanesort::partial_sort_by_key(low, mid, key);
        lanesort::partial_sort_by_key(high, high.len(), key);
    }),
    ("sort_pairs", |values| lanesort::sort_pairs(&mut keys(values), values)),
    #[cfg(feature = "rayon")]
    ("par_pdqsort", |values| scalar::par_pdqsort_by_key(values, key)),
    #[cfg(feature = "rayon")]
    ("par_merge_sort", |values| scalar::par_merge_sort_by_key(values, key)),
    #[cfg(feature = "rayon")]
    ("par_sort_by_key", |values| lanesort::par_sort_by_key(values, key)),
    #[cfg(feature = "rayon")]
    ("par_sort_unstable_by_key", |values| lanesort::par_sort_unstable_by_key(values, key)),
    #[cfg(feature = "rayon")]
    ("par_sort_pairs", |values| lanesort::par_sort_pairs(&mut keys(values), values)),
];

#[test]
fn values_of_64_kib_fit_a_default_stack() {
    // The longest is shared out by the generic parallel sorts.
    for (len, distinct) in [(3, 3), (40, 40), (300, 300), (1100, 5), (2100, 2100)] {
        let mut values = vec![[0; _]; len];
        for &(name, sort) in SORTS {
            for (at, value) in values.iter_mut().enumerate() {
                let value: &mut Large = value;
                value[0] = ((len - at) * 7919 % distinct) as u32;
                value[value.len() - 1] = !value[0];
            }
            let mut expected = keys(&values);
            expected.sort_unstable();
            std::thread::scope(|scope| {
                let thread = std::thread::Builder::new().name(name.to_owned()).stack_size(2 << 20);
                thread.spawn_scoped(scope, || sort(&mut values)).unwrap();
            });
            assert_eq!(keys(&values), expected, "{name} of {len}");
            assert!(
                values.iter().all(|value| value.last() == Some(&!key(value))),
                "{name} of {len}"
            );
        }
    }
}
