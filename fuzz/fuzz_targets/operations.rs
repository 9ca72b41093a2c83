//! One operation on one instruction set, for each input. `fuzz/run` builds and runs this.

#![no_main]

mod case;
#[path = "../../tests/common/mod.rs"]
mod common;
mod numbers;
mod oracle;
mod rows;
#[path = "../../tests/common/shapes.rs"]
mod shapes;
#[path = "../../tests/common/strings.rs"]
mod strings;
#[allow(dead_code, reason = "its oracle is too slow for a fuzzer")]
#[path = "../../tests/common/tables.rs"]
mod tables;

use arbitrary::Arbitrary;
use case::Case;
use common::number::Number;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Operation {
    Sort,
    Merge,
    MergeMany,
    Select,
    SelectMany,
    Segments,
    Argsort,
    Argselect,
    Chunks,
    ByKey,
    InPlace,
    Table,
    Strings,
    Distinct,
}

fn check<K: Number>(operation: Operation, case: &Case) {
    let check = match operation {
        Operation::Sort => numbers::sort::<K>,
        Operation::Merge => numbers::merge,
        Operation::MergeMany => numbers::merge_many,
        Operation::Select => numbers::select,
        Operation::SelectMany => numbers::select_many,
        Operation::Segments => numbers::segments,
        Operation::Distinct => numbers::distinct,
        Operation::Argsort => rows::argsort,
        Operation::Argselect => rows::argselect,
        Operation::Chunks => rows::chunks,
        Operation::ByKey => rows::by_key,
        Operation::InPlace => rows::in_place,
        Operation::Table => return rows::table(case),
        Operation::Strings => return rows::strings(case),
    };
    check(case.options(), &case.keys(), &mut case.choices());
}

libfuzzer_sys::fuzz_target!(|input: (u8, Operation, Case)| {
    let (key_type, operation, case) = input;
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
    checks[usize::from(key_type) % checks.len()](operation, &case);
});
