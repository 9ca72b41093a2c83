//! Seeded random tables.

use datafusion::arrow::array::*;
use datafusion::arrow::buffer::{Buffer, NullBuffer, OffsetBuffer};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Int8Type, Schema, TimeUnit};
use datafusion::datasource::MemTable;
use rand::prelude::*;
use std::sync::Arc;

pub fn key_types() -> Vec<DataType> {
    use {DataType::*, TimeUnit::*};
    let mut types = vec![Boolean, Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64];
    types.extend([
        Float16,
        Float32,
        Float64,
        Decimal32(9, 2),
        Decimal64(18, 0),
        Decimal128(38, 10),
    ]);
    types.extend([Date32, Date64, Time32(Second), Time64(Nanosecond), Duration(Millisecond)]);
    types.extend([Timestamp(Microsecond, None), Timestamp(Nanosecond, Some("+01:00".into()))]);
    types.extend([Utf8, LargeUtf8, Utf8View, Binary, LargeBinary, BinaryView, FixedSizeBinary(11)]);
    let dictionary = |key: DataType, values: DataType| Dictionary(key.into(), values.into());
    types
        .extend([Utf8, Utf8View, Binary, Float64, Boolean].map(|values| dictionary(Int32, values)));
    types.extend([dictionary(UInt8, LargeUtf8), dictionary(Int16, Decimal128(38, 10))]);
    types
}

/// Any bits at all, and often those of an extreme, a zero or a NaN.
pub fn any_bits(random: &mut StdRng, data_type: &DataType, rows: usize) -> ArrayRef {
    let nulls = NullBuffer::from_iter((0..rows).map(|_| random.random_bool(0.9)));
    let width = match *data_type {
        DataType::Boolean => {
            let bits = (0..rows).map(|_| random.random::<bool>()).collect();
            return Arc::new(BooleanArray::new(bits, Some(nulls)));
        }
        DataType::Dictionary(ref keys, ref values) => {
            // Values repeat and may be null, and may be more than the rows.
            let count = random.random_range(1..40);
            let values = any_bits(random, values, count).to_data();
            let keys = cast(&integers(random, rows, count as i64), keys).unwrap();
            let data =
                keys.to_data().into_builder().data_type(data_type.clone()).nulls(Some(nulls));
            return make_array(data.child_data(vec![values]).build().unwrap());
        }
        DataType::FixedSizeBinary(width) => width as usize,
        _ if data_type.is_primitive() => data_type.primitive_width().unwrap(),
        _ => return any_strings(random, data_type, &nulls),
    };
    let sign = 1u128 << (8 * width - 1);
    let mut bytes = Vec::<u8>::new();
    for _ in 0..rows {
        let choices = [
            0,
            1,
            sign,
            sign - 1,
            u128::MAX,
            random.random_range(0..50),
            random.random(),
            random.random(),
        ];
        bytes.extend(&choices.choose(random).unwrap().to_le_bytes()[..width]);
    }
    let data = ArrayData::builder(data_type.clone()).len(rows).nulls(Some(nulls));
    make_array(data.add_buffer(Buffer::from_slice_ref(bytes)).build().unwrap())
}

/// Often they are empty, prefixes of each other, or end in the least or the greatest byte.
fn any_strings(random: &mut StdRng, data_type: &DataType, nulls: &NullBuffer) -> ArrayRef {
    let greatest: &[u8] = if data_type.is_string() { "\u{10ffff}".as_bytes() } else { &[0xff] };
    let parts = [b"\0", greatest, b"a", b"b", b"a rather long part of a string"];
    let strings = nulls.iter().map(|is_valid| {
        let count = random.random_range(0..6);
        is_valid
            .then(|| Vec::from_iter((0..count).map(|_| *parts.choose(random).unwrap())).concat())
    });
    cast(&BinaryArray::from_iter(strings), data_type).unwrap()
}

pub fn integers(random: &mut StdRng, rows: usize, below: i64) -> ArrayRef {
    Arc::new(Int64Array::from_iter_values((0..rows).map(|_| random.random_range(0..below))))
}

pub fn strings(random: &mut StdRng, rows: usize) -> ArrayRef {
    let mut string = || {
        let text = random.random::<u16>().to_string().repeat(random.random_range(0..8));
        random.random_bool(0.9).then_some(text)
    };
    Arc::new(StringArray::from_iter((0..rows).map(|_| string())))
}

pub fn batch(columns: Vec<(&str, ArrayRef)>) -> RecordBatch {
    let fields =
        columns.iter().map(|(name, array)| Field::new(*name, array.data_type().clone(), true));
    let schema = Arc::new(Schema::new(Vec::from_iter(fields)));
    RecordBatch::try_new(schema, columns.into_iter().map(|(_, array)| array).collect()).unwrap()
}

/// `a` has few values, `b` many, and `x` any bits.
pub fn numbers(random: &mut StdRng, rows: usize) -> RecordBatch {
    batch(vec![
        ("a", integers(random, rows, 7)),
        ("b", integers(random, rows, 50_000)),
        ("x", any_bits(random, &DataType::Float64, rows)),
        ("id", integers(random, rows, i64::MAX)),
    ])
}

/// Keys `a` and `b`, and a column of each layout. Every batch has dictionaries of its own.
pub fn payloads(random: &mut StdRng, rows: usize) -> RecordBatch {
    let lengths = Vec::from_iter((0..rows).map(|_| random.random_range(0..4)));
    let (items, item) =
        (strings(random, lengths.iter().sum()), Field::new_list_field(DataType::Utf8, true));
    let list = ListArray::new(item.into(), OffsetBuffer::from_lengths(lengths), items, None);
    let record = StructArray::from(batch(vec![
        ("n", integers(random, rows, 9)),
        ("s", strings(random, rows)),
    ]));
    let words = Vec::from_iter((0..rows).map(|_| format!("word {}", random.random_range(0..20))));
    let few_words = DictionaryArray::<Int8Type>::from_iter(words.iter().map(String::as_str));
    let dictionary = DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into());
    batch(vec![
        ("a", integers(random, rows, 7)),
        ("b", integers(random, rows, 50_000)),
        ("text", strings(random, rows)),
        ("large", cast(&strings(random, rows), &DataType::LargeBinary).unwrap()),
        ("view", cast(&strings(random, rows), &DataType::Utf8View).unwrap()),
        ("dictionary", cast(&strings(random, rows), &dictionary).unwrap()),
        ("few_words", Arc::new(few_words)),
        ("list", Arc::new(list)),
        ("record", Arc::new(record)),
        ("flag", any_bits(random, &DataType::Boolean, rows)),
        ("nothing", Arc::new(NullArray::new(rows))),
    ])
}

/// Partitions of the given lengths, in uneven batches that are slices, and are sometimes empty.
pub fn table(
    seed: u64,
    lengths: &[usize],
    mut make: impl FnMut(&mut StdRng, usize) -> RecordBatch,
) -> Arc<MemTable> {
    let random = &mut StdRng::seed_from_u64(seed);
    let mut partitions = Vec::new();
    for &(mut left) in lengths {
        let mut batches = Vec::new();
        while left > 0 {
            let rows = left.min(*[0, 1, 100, 3000, 3000, 8192].choose(random).unwrap());
            batches.push(make(random, rows + 3).slice(3, rows));
            left -= rows;
        }
        partitions.push(batches);
    }
    Arc::new(MemTable::try_new(make(random, 1).schema(), partitions).unwrap())
}
