//! When rayon's global pool starts.

use crate::common::checks::Options;
use crate::common::patterns::{generate, rng};
use lanesort::Isa;

/// No other test in this binary uses the global pool.
#[test]
fn serial_operations_and_short_slices_never_start_the_pool() {
    let keys = generate::<f64>("random", 100_000, &mut rng(58));
    Options::plain(Isa::detect()).check_all("serial", &keys, 1000);
    Options { parallel: true, ..Options::plain(Isa::detect()) }.check_all(
        "short",
        &keys[..1000],
        10,
    );
    assert!(rayon::ThreadPoolBuilder::new().num_threads(1).build_global().is_ok());
}
