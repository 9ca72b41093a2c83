use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::for_types;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Columns made of stretches of different patterns, so that samples and scans are misled.
#[test]
fn every_operation_agrees_with_std_on_mixed_columns() {
    fn check<K: Number>() {
        let pattern = proptest::sample::select(patterns::all().collect::<Vec<_>>());
        let len = (0..1500usize, 0..8).prop_map(|(len, shift)| len >> shift);
        let column = (vec((pattern, len, any::<u64>()), 1..5), any::<usize>(), 0..6usize);
        let config = Config {
            cases: 60,
            rng_seed: RngSeed::Fixed(K::BITS.into()),
            failure_persistence: None,
            ..Config::default()
        };
        let outcome = TestRunner::new(config).run(&column, |(stretches, position, turn)| {
            let keys: Vec<K> = stretches
                .into_iter()
                .flat_map(|(pattern, len, seed)| generate(pattern, len, &mut rng(seed)))
                .collect();
            Options::rotating::<K>(turn)
                .for_each(|options| options.check_all("mixed", &keys, position % (keys.len() + 1)));
            Ok(())
        });
        outcome.unwrap();
    }
    for_types!(all, check());
}
