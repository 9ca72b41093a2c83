//! The operator gives stock's rows, in stock's order.

use crate::both::{Both, partitions, run};
use crate::tables::*;
use datafusion::arrow::array::{Array, AsArray, DictionaryArray, Int64Array};
use datafusion::arrow::datatypes::{Int8Type, Int64Type};
use datafusion::datasource::MemTable;
use std::sync::Arc;

pub const ORDERS: [&str; 4] =
    ["ASC NULLS FIRST", "ASC NULLS LAST", "DESC NULLS FIRST", "DESC NULLS LAST"];

#[tokio::test(flavor = "multi_thread")]
async fn every_type_in_every_order() {
    for (seed, key_type) in (0..).zip(key_types()) {
        let table = table(seed, &[1500, 0, 700], |random, rows| {
            batch(vec![("k", any_bits(random, &key_type, rows)), ("a", integers(random, rows, 5))])
        });
        let both = Both::new(table, partitions(3).with_batch_size(300));
        for order in ORDERS {
            both.check(&format!("SELECT k, a FROM t ORDER BY k {order}"), 1).await;
            both.check(&format!("SELECT a, k FROM t ORDER BY a DESC, k {order}"), 2).await;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn any_lengths_and_partitions() {
    let layouts: [&[usize]; 8] = [
        &[0, 0],
        &[1, 0, 1],
        &[2],
        &[0, 5, 0],
        &[8192],
        &[8193, 1],
        &[30_000, 3, 0, 9000],
        &[150_000],
    ];
    for (seed, lengths) in (0..).zip(layouts) {
        for threads in [1, 2, 5] {
            let both = Both::new(table(seed, lengths, numbers), partitions(threads));
            let sql = "SELECT a, x, id FROM t ORDER BY a, x DESC";
            let (stock, ours) =
                (run(&both.stock, sql).await.unwrap(), run(&both.ours, sql).await.unwrap());
            assert_eq!(
                ours.text().contains("LanesortExec"),
                stock.text().contains("SortExec"),
                "{lengths:?}"
            );
            ours.assert_same(&stock, 2, sql);
            assert!(ours.batches.iter().all(|batch| (1..=8192).contains(&batch.num_rows())));
        }
    }
}

#[tokio::test]
async fn one_thread_and_batches_of_one_row() {
    let both = Both::new(table(1, &[300, 200], numbers), partitions(4).with_batch_size(1));
    both.check("SELECT b, id FROM t ORDER BY b", 1).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn input_in_order_reversed_or_constant() {
    let mut next = 0;
    let table = table(2, &[90_000, 70_000], |random, rows| {
        let counted = Int64Array::from_iter_values(next..next + rows as i64);
        next += rows as i64;
        batch(vec![("n", Arc::new(counted)), ("id", integers(random, rows, i64::MAX))])
    });
    let both = Both::new(table, partitions(2));
    for (key, order) in [("n", "ASC"), ("n", "DESC"), ("n / 60000", "ASC"), ("n / 9999999", "ASC")]
    {
        both.check(&format!("SELECT {key} AS k, id FROM t ORDER BY k {order}"), 1).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_layout_as_payload() {
    for lengths in [&[40][..], &[9000, 0, 12_000]] {
        let both = Both::new(table(3, lengths, payloads), partitions(2).with_batch_size(1000));
        both.check("SELECT * FROM t ORDER BY a DESC, b", 2).await;
        both.check("SELECT view, dictionary, text, * EXCEPT (view, dictionary, text) FROM t ORDER BY 1, 2, 3", 3).await;
    }
}

/// Together they have more words than an `Int8` can number.
#[tokio::test(flavor = "multi_thread")]
async fn dictionaries_that_overflow_when_joined() {
    let part = |part: i64| {
        let words = Vec::from_iter((0..100).map(|row| (row * 4 + part).to_string()));
        let words = DictionaryArray::<Int8Type>::from_iter(words.iter().map(String::as_str));
        let keys = Int64Array::from_iter_values((0..100).map(|row| row * 4 + part));
        batch(vec![("k", Arc::new(keys)), ("word", Arc::new(words))])
    };
    let table = MemTable::try_new(part(0).schema(), vec![(0..4).map(part).collect()]).unwrap();
    let sorted = run(&Both::new(Arc::new(table), partitions(1)).ours, "SELECT * FROM t ORDER BY k")
        .await
        .unwrap();
    let mut words = Vec::new();
    for batch in &sorted.batches {
        let dictionary = batch.column(1).as_dictionary::<Int8Type>();
        let values = dictionary.values().as_string::<i32>();
        words.extend(
            dictionary.keys_iter().map(|key| values.value(key.unwrap()).parse::<i32>().unwrap()),
        );
    }
    assert_eq!(words, Vec::from_iter(0..400));
}

#[tokio::test(flavor = "multi_thread")]
async fn expressions_offsets_windows_and_joins() {
    let config = partitions(3)
        .set_bool("datafusion.optimizer.prefer_hash_join", false)
        .with_batch_size(2000);
    let both = Both::new(table(4, &[9000, 0, 5000], numbers), config);
    for (sql, keys) in [
        ("SELECT id FROM t ORDER BY b % 10 DESC, a > 3, -x, id", 1),
        ("SELECT id + 1 FROM t ORDER BY nullif(a, 3) NULLS FIRST, id", 1),
        ("SELECT b, id FROM t ORDER BY b, id OFFSET 5000", 2),
        ("SELECT b, id FROM t ORDER BY b, id OFFSET 99999", 2),
        ("SELECT id, rank() OVER (PARTITION BY a ORDER BY x DESC) FROM t", 0),
        (
            "SELECT id, lag(b) OVER (ORDER BY id), sum(b) OVER (PARTITION BY b % 100 ORDER BY a) FROM t",
            0,
        ),
        ("SELECT l.id, r.id FROM t l JOIN t r ON l.b = r.b AND l.a = r.a", 0),
        ("SELECT l.id, r.id FROM t l FULL JOIN t r ON l.b = r.b + 1", 0),
        ("SELECT count(*) AS n, b FROM t GROUP BY b ORDER BY n DESC, b", 2),
        ("SELECT b FROM t UNION ALL SELECT a FROM t ORDER BY 1", 1),
        (
            "WITH RECURSIVE r AS (SELECT 0 AS n UNION ALL SELECT n + 1 FROM (SELECT n, rank() OVER (ORDER BY n) AS place FROM r) WHERE n < 5 AND place = 1) SELECT n FROM r ORDER BY n",
            1,
        ),
    ] {
        both.check(sql, keys).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_random_order_has_every_row_once() {
    Both::new(table(5, &[20_000, 20_000], numbers), partitions(2))
        .check("SELECT id FROM t ORDER BY random()", 0)
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plan_runs_twice() {
    let both = Both::new(table(6, &[20_000, 100], numbers), partitions(1));
    let first = both.check("SELECT id FROM t ORDER BY id", 1).await;
    let again = datafusion::physical_plan::collect(Arc::clone(&first.plan), both.ours.task_ctx())
        .await
        .unwrap();
    let ids = Vec::from_iter(
        again
            .iter()
            .flat_map(|batch| batch.column(0).as_primitive::<Int64Type>().values().to_vec()),
    );
    assert!(ids.len() == 20_100 && ids.is_sorted() && again[0].column(0).null_count() == 0);
}
