//! Every operation on every available instruction set against std. A few bytes describe a column of
//! patterned stretches, so that the fuzzer reaches long inputs and every path.

#![no_main]

#[path = "../../tests/common/analytics.rs"]
mod analytics;
#[path = "../../tests/common/mod.rs"]
mod common;
#[path = "../../tests/common/shapes.rs"]
mod shapes;
#[path = "../../tests/common/strings.rs"]
mod strings;
#[path = "../../tests/common/tables.rs"]
mod tables;

use arbitrary::Arbitrary;
use common::checks::Options;
use common::number::Number;
use common::patterns::{self, generate, rng};

/// The oracle's comparator is slow, and a table has several columns.
const LEXSORT_ROWS_MAX: usize = 50_000;

#[derive(Arbitrary, Debug)]
struct Case {
    key_type: u8,
    options: u8,
    parallel: bool,
    operation: u8,
    position: u32,
    /// All ones makes the stretches sixteen times as long, which is too slow to be common.
    long: u8,
    stretches: [Stretch; 3],
    /// Positions, and the bits to put there.
    edits: Vec<(u32, u128)>,
}

#[derive(Arbitrary, Debug)]
struct Stretch {
    /// Past the last pattern, the seed draws a shape.
    pattern: u8,
    len: u16,
    halvings: u8,
    seed: u16,
}

fn check<K: Number>(case: &Case) {
    let patterns: Vec<&str> = patterns::all().collect();
    let scale = if case.long == u8::MAX { 16 } else { 1 };
    let mut keys: Vec<K> = Vec::new();
    for stretch in &case.stretches {
        let len = (usize::from(stretch.len) * scale) >> (1 + stretch.halvings % 16);
        let rng = &mut rng(stretch.seed.into());
        keys.extend(match patterns.get(usize::from(stretch.pattern) % (2 * patterns.len())) {
            Some(pattern) => generate::<K>(pattern, len, rng),
            None => shapes::Shape::draw(rng).generate(len, rng),
        });
    }
    let places = keys.len() + 1;
    for &(at, bits) in &case.edits {
        if let Some(key) = keys.get_mut(at as usize % places) {
            *key = K::of_bits(bits);
        }
    }
    let (position, room) = (case.position as usize % places, &mut keys.clone());
    let (operation, rng) = (case.operation % 7, &mut rng(case.position.into()));
    if operation == 4 {
        let len = keys.len().min(LEXSORT_ROWS_MAX);
        let table = tables::table(1 + usize::from(case.options % 4), len, rng);
        return tables::check_lexsorts(&table, len, &[position, position / 64]);
    }
    for options in Options::rotating::<K>(case.options.into()) {
        let options = Options { parallel: case.parallel, ..options };
        match operation {
            0 => options.check_merges_in("fuzzed", &keys, position, room),
            1 => options.check_selection_in("fuzzed", &keys, position, room),
            2 => options.check_argsorts("fuzzed", &keys, position),
            3 => analytics::check_analytics(options, &keys, room, rng),
            _ => options.check_sort_in("fuzzed", &keys, room),
        }
    }
}

libfuzzer_sys::fuzz_target!(|case: Case| {
    let checks = [
        check::<u64>,
        check::<f64>,
        check::<i32>,
        check::<f32>,
        check::<u8>,
        check::<i16>,
        check::<half::f16>,
        check::<u128>,
    ];
    checks[usize::from(case.key_type) % checks.len()](&case);
});
