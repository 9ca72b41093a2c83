//! Every function against arrow-ord itself, on seeded random columns.

use arrow_array::{
    Array, ArrayRef, BooleanArray, Decimal128Array, Int32Array, StringArray, UInt32Array,
    make_array,
};
use arrow_buffer::{BooleanBuffer, Buffer, NullBuffer};
use arrow_ord::sort as theirs;
use arrow_schema::{DataType, IntervalUnit, TimeUnit};
use arrow_select::take::take;
use lanesort_arrow::{self as ours, SortColumn, SortOptions};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

/// The last two are left to arrow-ord.
fn data_types() -> Vec<DataType> {
    use {DataType::*, TimeUnit::*};
    let numbers =
        [Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64, Float16, Float32, Float64];
    let times = [Date32, Date64, Time32(Second), Time64(Nanosecond), Duration(Millisecond)];
    let others = [
        Timestamp(Microsecond, Some("+02:00".into())),
        Decimal32(9, 2),
        Decimal64(18, 0),
        Decimal128(38, 4),
    ];
    [&numbers[..], &times, &others, &[Decimal256(76, 0), Interval(IntervalUnit::DayTime)]].concat()
}

/// A slice of an array of arbitrary bits, NaNs included, with any share of repeats and of nulls.
fn column(data_type: &DataType, len: usize, rng: &mut SmallRng) -> SortColumn {
    let (offset, width) = (rng.random_range(0..70), data_type.primitive_width().unwrap());
    let total = offset + len + 3;
    let distinct = [1, 3, 40, total][rng.random_range(0..4)];
    let pool: Vec<u8> = (0..distinct * width)
        .map(|_| [0, 0xFF, rng.random(), rng.random()][rng.random_range(0..4)])
        .collect();
    let bytes: Vec<u8> = (0..total)
        .flat_map(|_| &pool[rng.random_range(0..distinct) * width..][..width])
        .copied()
        .collect();
    let null_share = [0.0, 0.0, 0.1, 0.7, 1.0][rng.random_range(0..5)];
    let nulls = NullBuffer::from_iter((0..total).map(|_| !rng.random_bool(null_share)));
    let data = arrow_array::new_empty_array(data_type)
        .to_data()
        .into_builder()
        .len(total)
        .nulls(Some(nulls));
    let values = make_array(data.buffers(vec![Buffer::from_slice_ref(bytes)]).build().unwrap())
        .slice(offset, len);
    let options = SortOptions { descending: rng.random(), nulls_first: rng.random() };
    SortColumn { values, options: rng.random_ratio(4, 5).then_some(options) }
}

/// arrow-ord leaves ties open, so it gets the row numbers as one more column.
fn stable_order(columns: &[SortColumn], limit: Option<usize>) -> UInt32Array {
    let values = Arc::new(UInt32Array::from_iter_values(0..columns[0].values.len() as u32));
    theirs::lexsort_to_indices(&[columns, &[SortColumn { values, options: None }]].concat(), limit)
        .unwrap()
}

fn sizes() -> impl Strategy<Value = (usize, Option<usize>)> {
    let size = || (0..3000usize, 0..12).prop_map(|(size, shift)| size >> shift);
    (prop_oneof![size(), 0..3000usize], proptest::option::of(size()))
}

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn one_column((len, limit) in sizes(), seed: u64) {
        let rng = &mut SmallRng::seed_from_u64(seed);
        for (index, data_type) in data_types().iter().rev().enumerate() {
            let column = column(data_type, len, rng);
            let (values, options) = (&column.values, column.options);
            let expected = theirs::sort_limit(values, options, limit).unwrap();
            prop_assert_eq!(&ours::sort_limit(values, options, limit).unwrap(), &expected);
            prop_assert_eq!(&ours::sort(values, options).unwrap(), &theirs::sort(values, options).unwrap());
            let rows = ours::sort_to_indices(values, options, limit).unwrap();
            prop_assert_eq!(&take(values, &rows, None).unwrap(), &expected);
            if index >= 2 {
                prop_assert_eq!(rows, stable_order(&[column], limit));
            }
        }
    }

    #[test]
    fn ranks((len, _) in sizes(), seed: u64) {
        let rng = &mut SmallRng::seed_from_u64(seed);
        for SortColumn { values, options } in data_types().iter().map(|data_type| column(data_type, len, rng)) {
            prop_assert_eq!(ours::rank(&values, options).unwrap(), arrow_ord::rank::rank(&values, options).unwrap());
        }
    }

    #[test]
    fn several_columns((len, limit) in sizes(), seed: u64) {
        let (rng, types) = (&mut SmallRng::seed_from_u64(seed), data_types());
        for count in 1..=4 {
            let columns: Vec<_> = (0..count).map(|_| column(&types[rng.random_range(0..types.len() - 2)], len, rng)).collect();
            prop_assert_eq!(ours::lexsort_to_indices(&columns, limit).unwrap(), stable_order(&columns, limit));
        }
    }
}

/// In order either way, with the nulls at an end or anywhere; or so but for two rows that changed places.
#[test]
fn numbers_that_are_a_run_or_nearly() {
    let types = [DataType::Int16, DataType::Float64, DataType::Decimal128(38, 4)];
    for seed in 0..1500 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let len = rng.random_range(2..[14, 70, 300, 1500][seed as usize % 4]);
        let limit = rng.random::<bool>().then(|| rng.random_range(1..=len) >> (seed % 5));
        let mut columns =
            Vec::from_iter((0..3).map(|_| column(&types[rng.random_range(0..3)], len, rng)));
        let mut order = stable_order(&columns, None).values().to_vec();
        if rng.random() {
            order.reverse();
        }
        if rng.random_ratio(1, 3) {
            order.swap(rng.random_range(0..len), rng.random_range(0..len));
        }
        let order = UInt32Array::from(order);
        for column in &mut columns {
            column.values = take(&column.values, &order, None).unwrap();
        }
        if rng.random_ratio(1, 3) {
            let hidden = BooleanArray::from_iter((0..len).map(|_| Some(rng.random_ratio(1, 8))));
            columns[0].values = arrow_select::nullif::nullif(&columns[0].values, &hidden).unwrap();
        }
        for columns in [&columns[..], &columns[..1]] {
            let rows = ours::lexsort_to_indices(columns, limit).unwrap();
            assert_eq!(rows, stable_order(columns, limit), "seed {seed}");
        }
        let SortColumn { values, options } = &columns[0];
        let expected = theirs::sort(values, *options).unwrap();
        assert_eq!(&ours::sort(values, *options).unwrap(), &expected, "seed {seed}");
    }
}

/// The least and the greatest 64-bit number stand for nulls in a word.
#[test]
fn decimals_with_nulls_around_the_ends_of_64_bits() {
    let rng = &mut SmallRng::seed_from_u64(1);
    for (end, beyond) in
        [i64::MIN, i64::MAX].into_iter().flat_map(|end| [-1, 0, 1].map(|by| (end, by)))
    {
        let values = [None, Some(i128::from(end) + beyond), Some(-1), Some(0), Some(700)];
        for (len, descending, nulls_first) in [9, 60, 400]
            .into_iter()
            .flat_map(|len| (0..4).map(move |bits| (len, bits & 1 == 1, bits > 1)))
        {
            let values = Arc::new(Decimal128Array::from_iter(
                (0..len).map(|_| values[rng.random_range(0..5)]),
            ));
            let columns =
                &[SortColumn { values, options: Some(SortOptions { descending, nulls_first }) }];
            for limit in [None, Some(1), Some(7)] {
                assert_eq!(
                    ours::lexsort_to_indices(columns, limit).unwrap(),
                    stable_order(columns, limit)
                );
            }
        }
    }
}

fn plain(values: impl Array + 'static) -> SortColumn {
    SortColumn { values: Arc::new(values) as ArrayRef, options: None }
}

#[test]
fn a_string_column_among_numbers() {
    let columns =
        [plain(Int32Array::from(vec![2, 1, 1])), plain(StringArray::from(vec!["a", "c", "b"]))];
    assert_eq!(ours::lexsort_to_indices(&columns, None).unwrap().values(), &[2, 1, 0]);
    assert_eq!(ours::sort_to_indices(&columns[1].values, None, Some(2)).unwrap().values(), &[0, 2]);
}

#[test]
fn other_types_get_the_ranks_and_errors_of_arrow_ord() {
    let words = StringArray::from(vec![Some("b"), None, Some("a"), Some("b")]);
    assert_eq!(ours::rank(&words, None).unwrap(), [4, 1, 2, 4]);
    let nothing = arrow_array::NullArray::new(2);
    let expected = arrow_ord::rank::rank(&nothing, None).unwrap_err().to_string();
    assert_eq!(ours::rank(&nothing, None).unwrap_err().to_string(), expected);
}

#[test]
fn misuse_gets_the_errors_of_arrow_ord() {
    for columns in
        [&[][..], &[plain(Int32Array::from(vec![1])), plain(Int32Array::from(vec![1, 2]))]]
    {
        let expected = theirs::lexsort_to_indices(columns, None).unwrap_err().to_string();
        assert_eq!(ours::lexsort_to_indices(columns, None).unwrap_err().to_string(), expected);
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn rows_beyond_32_bits_are_an_error() {
    let error =
        ours::sort_to_indices(&arrow_array::NullArray::new(1 << 32), None, Some(1)).unwrap_err();
    assert!(error.to_string().contains("4294967296 rows"), "{error}");
}

#[test]
fn lexsort_gives_the_columns_of_arrow_ord() {
    let (rng, types) = (&mut SmallRng::seed_from_u64(2), data_types());
    for (pair, limit) in types.windows(2).zip([None, Some(7)].into_iter().cycle()) {
        let columns: Vec<_> = pair.iter().map(|data_type| column(data_type, 300, rng)).collect();
        assert_eq!(
            ours::lexsort(&columns, limit).unwrap(),
            theirs::lexsort(&columns, limit).unwrap()
        );
    }
    let expected = theirs::lexsort(&[], None).unwrap_err().to_string();
    assert_eq!(ours::lexsort(&[], None).unwrap_err().to_string(), expected);
}

#[test]
fn the_rest_of_the_module_resolves_here() {
    let columns = [plain(Int32Array::from(vec![Some(2), None, Some(1)]))];
    assert_eq!(ours::partition_validity(&columns[0].values), (vec![0, 2], vec![1]));
    assert!(ours::LexicographicalComparator::try_new(&columns).unwrap().compare(0, 2).is_gt());
    let fixed = ours::FixedLexicographicalComparator::<1>::try_new(&columns).unwrap();
    assert!(fixed.compare(1, 2).is_lt());
    let mut values = [3, 1, 2];
    ours::partial_sort(&mut values, 1, Ord::cmp);
    assert_eq!(values[0], 1);
}

#[test]
fn the_readme_names_the_version_of_arrow() {
    let manifest = include_str!("../Cargo.toml");
    let version = manifest.lines().find_map(|line| line.strip_prefix("arrow-ord = ")).unwrap();
    assert!(
        include_str!("../README.md").contains(&format!("Arrow {}.", version.trim_matches('"')))
    );
}

#[test]
fn booleans_sort_stably_alone_and_among_numbers() {
    let rng = &mut SmallRng::seed_from_u64(3);
    for (len, limit) in [0, 1, 20, 64, 65, 700]
        .into_iter()
        .flat_map(|len| [None, Some(9)].map(|limit| (len, limit)))
    {
        let mut booleans = || {
            let numbers = column(&DataType::Int8, len, rng);
            let offset = rng.random_range(0..70);
            let bits = (0..offset + len).map(|_| rng.random::<bool>()).collect::<BooleanBuffer>();
            let values =
                BooleanArray::new(bits.slice(offset, len), numbers.values.nulls().cloned());
            SortColumn { values: Arc::new(values), ..numbers }
        };
        let columns = [booleans(), booleans(), column(&DataType::Float32, len, rng)];
        assert_eq!(
            ours::lexsort_to_indices(&columns, limit).unwrap(),
            stable_order(&columns, limit)
        );
        let SortColumn { values, options } = &columns[0];
        assert_eq!(
            ours::sort_to_indices(values, *options, limit).unwrap(),
            stable_order(&columns[..1], limit)
        );
        assert_eq!(
            &ours::sort(values, *options).unwrap(),
            &theirs::sort(values, *options).unwrap()
        );
    }
}
