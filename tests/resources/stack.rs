//! The stack that a sort may take.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::for_types;

/// Tests are optimised. `.ci/package` checks that an unoptimised build fits a default stack.
#[test]
fn sort_fits_a_small_stack() {
    fn check<K: Number>() {
        for (pattern, len) in [
            ("random", 500),
            ("clusters", 2000),
            ("zipf", 2000),
            ("zipf", 100_000),
            ("powers", 200_000),
            ("clusters", 200_000),
            ("random", 300_000),
            ("late1", 50_000),
        ] {
            let keys = generate::<K>(pattern, len, &mut rng(57));
            for options in Options::rotating::<K>(0) {
                let mut keys = keys.clone();
                let sort = move || {
                    options.sorter().sort(&mut keys);
                    keys.is_sorted_by(|a, b| a.total_cmp(b).is_le())
                };
                assert!(
                    std::thread::Builder::new()
                        .stack_size(128 << 10)
                        .spawn(sort)
                        .unwrap()
                        .join()
                        .unwrap()
                );
            }
        }
    }
    for_types!([i16, f32, u64, u128], check());
}
