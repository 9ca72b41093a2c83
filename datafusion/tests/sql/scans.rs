//! A sort with a limit tells a Parquet scan what it may skip.

use crate::both::{Both, Outcome, partitions, run};
use crate::results::ORDERS;
use crate::tables::*;
use datafusion::arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::file::properties::WriterProperties;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::prelude::SessionConfig;
use rand::prelude::*;
use std::fs::File;
use std::sync::Arc;
use tempfile::TempDir;

const GROUP_ROWS: usize = 2000;

/// The table `p`, with a file for each batch.
async fn on_parquet(
    files: impl Iterator<Item = RecordBatch>,
    config: SessionConfig,
) -> (Both, TempDir) {
    let folder = TempDir::new().unwrap();
    for (index, batch) in files.enumerate() {
        let file = File::create(folder.path().join(format!("{index:03}.parquet"))).unwrap();
        let properties = WriterProperties::builder().set_max_row_group_row_count(Some(GROUP_ROWS));
        let mut writer =
            ArrowWriter::try_new(file, batch.schema(), Some(properties.build())).unwrap();
        writer.write(&batch).unwrap();
        writer.close().unwrap();
    }
    let both = Both::new(table(1, &[1], numbers), config);
    for context in [&both.stock, &both.ours] {
        let path = format!("{}/", folder.path().display());
        context.register_parquet("p", path, Default::default()).await.unwrap();
    }
    (both, folder)
}

/// By the scan's own metrics.
fn scanned_rows(outcome: &Outcome) -> usize {
    let mut scan: &Arc<dyn ExecutionPlan> = &outcome.plan;
    while let Some(child) = scan.children().pop() {
        scan = child;
    }
    scan.metrics().unwrap().output_rows().unwrap()
}

#[tokio::test]
async fn a_scan_skips_what_it_skips_under_stock() {
    const FILE_ROWS: i64 = 10 * GROUP_ROWS as i64;
    // Keys rise, but not strictly in order, so that the planner has to sort.
    let file = |file: i64| {
        let keys = (file * FILE_ROWS..(file + 1) * FILE_ROWS).map(|row| row ^ 5);
        let names: ArrayRef = Arc::new(StringArray::from_iter_values(
            keys.clone().map(|key| format!("name {key:07}")),
        ));
        let dictionary = DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into());
        batch(vec![
            ("k", Arc::new(Int64Array::from_iter_values(keys.clone()))),
            ("day", Arc::new(Int64Array::from_iter_values(keys.clone().map(|key| key / 700)))),
            ("one", Arc::new(Int64Array::from_iter_values(keys.map(|key| key % 2)))),
            ("coded", cast(&names, &dictionary).unwrap()),
            ("name", names),
        ])
    };
    let (both, _folder) = on_parquet((0..6).map(file), partitions(1)).await;
    for (query, keys) in [
        ("k FROM p ORDER BY k", 1),
        ("k FROM p ORDER BY k DESC", 1),
        ("name FROM p ORDER BY name", 1),
        ("coded FROM p ORDER BY coded", 1),
        ("day, name FROM p ORDER BY day, name DESC", 2),
        ("one, k FROM p WHERE one = 1 ORDER BY one, k", 2),
    ] {
        for limit in ["10", "3000 OFFSET 100", "35000"] {
            let sql = format!("SELECT {query} LIMIT {limit}");
            let stock = scanned_rows(&run(&both.stock, &sql).await.unwrap());
            let ours = scanned_rows(&both.check(&sql, keys).await);
            assert!(
                ours <= stock && ours < 6 * FILE_ROWS as usize,
                "{ours} rows, and {stock} for stock: {sql}"
            );
        }
    }
    // With several partitions, how much is skipped depends on which of them is first.
    let (both, _folder) = on_parquet((0..6).map(file), partitions(2)).await;
    let outcome =
        both.check("SELECT one, k FROM p WHERE one = 1 ORDER BY one, k LIMIT 10", 2).await;
    assert!(scanned_rows(&outcome) <= 2 * FILE_ROWS as usize, "{}", outcome.text());
}

/// The scan applies the filter to each row, so a wrong one shows in the result.
#[tokio::test(flavor = "multi_thread")]
async fn the_filter_drops_no_row_that_is_wanted() {
    let random = &mut StdRng::seed_from_u64(4);
    let file = |_| {
        let choices = [None, Some(-1.0), Some(-0.0), Some(0.0), Some(1.0)];
        let zeros = Float64Array::from_iter((0..500).map(|_| *choices.choose(random).unwrap()));
        batch(vec![
            ("x", Arc::new(zeros)),
            ("s", any_bits(random, &DataType::Utf8, 500)),
            ("n", any_bits(random, &DataType::Int32, 500)),
        ])
    };
    let config = partitions(2).set_bool("datafusion.execution.parquet.pushdown_filters", true);
    let (both, _folder) = on_parquet((0..12).map(file), config).await;
    for (first, second) in ORDERS.into_iter().flat_map(|first| ORDERS.map(|second| (first, second)))
    {
        for [a, b, filter] in
            [["x", "n", "abs(x) < 0.5"], ["x", "s", "true"], ["s", "n", "true"], ["n", "x", "true"]]
        {
            let sql =
                format!("SELECT {a}, {b} FROM p WHERE {filter} ORDER BY {a} {first}, {b} {second}");
            let whole = run(&both.stock, &sql).await.unwrap();
            for limit in [3, 300] {
                let ours = run(&both.ours, &format!("{sql} LIMIT {limit}")).await.unwrap();
                ours.assert_part_of(&whole, 0..limit, 2, &sql);
            }
        }
    }
}
