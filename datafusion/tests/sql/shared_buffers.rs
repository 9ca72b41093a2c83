//! Dictionaries and views of every kind keep their values. `tests/payload_sizes.rs` has their sizes.

use crate::both::{Both, partitions, run};
use crate::memory::with_headroom;
use crate::tables::*;
use datafusion::arrow::array::*;
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::compute::{cast, take};
use datafusion::arrow::datatypes::{DataType, Field, Int8Type, Int32Type};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use rand::prelude::*;
use std::sync::Arc;

/// With null keys, and with values that are null, repeat or are not used.
fn dictionary(random: &mut StdRng, rows: usize, values: ArrayRef) -> ArrayRef {
    let mut key = || random.random_bool(0.9).then(|| random.random_range(0..values.len() as i8));
    let keys = Int8Array::from_iter((0..rows).map(|_| key()));
    Arc::new(DictionaryArray::<Int8Type>::new(keys, values))
}

/// The dictionaries of all batches have more values together than their keys can number, but for `few`.
fn columns(random: &mut StdRng, rows: usize, first_id: i64) -> RecordBatch {
    let words =
        |random: &mut StdRng, len| cast(&strings(random, len), &DataType::Utf8View).unwrap();
    let of_words = |random: &mut StdRng, rows| {
        let values = words(random, 20);
        dictionary(random, rows, values)
    };
    let item = |array: &ArrayRef| Arc::new(Field::new_list_field(array.data_type().clone(), true));
    let lengths = Vec::from_iter((0..rows).map(|_| random.random_range(0..3)));
    let (items, pairs) = (of_words(random, lengths.iter().sum()), of_words(random, 2 * rows));
    let list = ListArray::new(item(&items), OffsetBuffer::from_lengths(lengths), items, None);
    let record = |random: &mut StdRng, rows| -> ArrayRef {
        let fields = vec![("word", of_words(random, rows)), ("view", words(random, rows))];
        Arc::new(StructArray::from(batch(fields)))
    };
    let (records, floats) = (record(random, 9), any_bits(random, &DataType::Float64, 30));
    let few = take(&words(&mut StdRng::seed_from_u64(0), 50), &integers(random, 30, 50), None);
    let nothing =
        new_null_array(&DataType::Dictionary(DataType::Int8.into(), DataType::Utf8.into()), rows);
    let ids = (first_id..).take(rows).map(|id| id * 7919 % 100_003);
    batch(vec![
        ("id", Arc::new(Int64Array::from_iter_values(ids))),
        ("words", of_words(random, rows)),
        ("few", dictionary(random, rows, few.unwrap())),
        ("floats", dictionary(random, rows, floats)),
        ("list", Arc::new(list)),
        ("pair", Arc::new(FixedSizeListArray::new(item(&pairs), 2, pairs, None))),
        ("record", record(random, rows)),
        ("records", dictionary(random, rows, records)),
        ("nothing", nothing),
    ])
}

/// Stock cannot join these dictionaries, so the rows are compared with the table's own, as text.
#[tokio::test(flavor = "multi_thread")]
async fn dictionaries_at_any_depth() {
    let mut next_id = 0;
    let table = table(7, &[9000, 7000], |random, rows| {
        next_id += rows as i64;
        columns(random, rows, next_id - rows as i64)
    });
    let mut expected = run(&Both::new(table.clone(), partitions(1)).stock, "SELECT * FROM t")
        .await
        .unwrap()
        .lines();
    expected.sort_by_key(|line| line.split(' ').next().unwrap().parse::<i64>().unwrap());
    for (threads, batch_rows, spills) in [(1, 100, false), (3, 8192, false), (2, 500, true)] {
        let config = with_headroom(partitions(threads), 100 << 10).with_batch_size(batch_rows);
        let runtime = || {
            RuntimeEnvBuilder::new().with_memory_limit(if spills { 1 << 20 } else { 4 << 30 }, 1.0)
        };
        let both = Both::with_runtime(table.clone(), config, runtime);
        let ours = run(&both.ours, "SELECT * FROM t ORDER BY id").await.unwrap();
        assert!(ours.lines() == expected, "{threads} threads");
        assert_eq!(ours.spills() > 0, spills);
    }
}

/// An Arrow file cannot change its dictionary between batches.
#[tokio::test(flavor = "multi_thread")]
async fn few_values_come_in_one_dictionary() {
    let both = Both::new(table(1, &[1], numbers), partitions(1));
    let tag =
        "arrow_cast(arrow_cast('tag' || (value % 400), 'Utf8View'), 'Dictionary(Int16, Utf8View)')";
    let sql =
        format!("SELECT {tag} FROM generate_series(1, 200000) ORDER BY value * 7919 % 200003");
    let ours = both.check(&sql, 1).await;
    let values = |batch: &RecordBatch| batch.column(0).as_any_dictionary().values().to_data();
    assert_eq!(values(&ours.batches[0]).len(), 400);
    assert!(ours.batches.iter().all(|batch| values(batch).ptr_eq(&values(&ours.batches[0]))));
}

/// Its order may mean something, as that of a categorical does.
#[tokio::test(flavor = "multi_thread")]
async fn a_dictionary_that_all_batches_share_is_kept() {
    let grades: ArrayRef = Arc::new(StringViewArray::from(vec!["low", "unused", "mid", "high"]));
    let table = table(2, &[40_000, 9000], |random, rows| {
        let keys =
            Int32Array::from_iter_values((0..rows).map(|_| *[0, 2, 3].choose(random).unwrap()));
        let grade = DictionaryArray::<Int32Type>::new(keys, Arc::clone(&grades));
        batch(vec![("id", integers(random, rows, i64::MAX)), ("grade", Arc::new(grade))])
    });
    let ours = Both::new(table, partitions(2)).check("SELECT * FROM t ORDER BY id", 2).await;
    assert!(
        ours.batches.iter().all(|batch| batch.column(1).as_any_dictionary().values() == &grades)
    );
}
