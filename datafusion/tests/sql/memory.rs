//! Sorting under a memory limit.

use crate::both::{Both, partitions, run};
use crate::results::ORDERS;
use crate::tables::*;
use datafusion::arrow::datatypes::DataType;
use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::memory_pool::{FairSpillPool, GreedyMemoryPool, MemoryPool};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::SessionConfig;
use std::sync::Arc;

/// With a file for each batch, DataFusion's `RepartitionExec` cannot deadlock when it spills.
pub fn with_headroom(config: SessionConfig, bytes: usize) -> SessionConfig {
    config
        .with_sort_spill_reservation_bytes(bytes)
        .set_usize("datafusion.execution.max_spill_file_size_bytes", 1)
}

pub fn limited(bytes: usize, is_fair: bool) -> RuntimeEnvBuilder {
    let pool: Arc<dyn MemoryPool> = match is_fair {
        true => Arc::new(FairSpillPool::new(bytes)),
        false => Arc::new(GreedyMemoryPool::new(bytes)),
    };
    RuntimeEnvBuilder::new().with_memory_pool(pool)
}

#[tokio::test(flavor = "multi_thread")]
async fn finishes_whatever_stock_finishes() {
    let table = table(1, &[60_000, 25_000, 10], numbers);
    let (mut spilled, unlimited) = (0, Both::new(table.clone(), partitions(3)));
    for (sql, keys) in [
        ("SELECT a, x, id FROM t ORDER BY a, x", 2),
        ("SELECT id, rank() OVER (PARTITION BY b ORDER BY -x) FROM t", 0),
    ] {
        let expected = run(&unlimited.stock, sql).await.unwrap();
        for (kib, headroom_kib) in
            [(300, 0), (600, 50), (1200, 200), (2000, 0), (3000, 500), (6000, 1000)]
        {
            for (is_fair, threads) in [(false, 1), (false, 3), (true, 3)] {
                let config =
                    with_headroom(partitions(threads), headroom_kib << 10).with_batch_size(1024);
                let both =
                    Both::with_runtime(table.clone(), config, || limited(kib << 10, is_fair));
                match run(&both.ours, sql).await {
                    Ok(ours) => {
                        ours.assert_same(&expected, keys, sql);
                        spilled += usize::from(ours.spills() > 0);
                    }
                    Err(error) => {
                        let case = format!(
                            "{sql}, {kib} KiB, fair: {is_fair}, {threads} threads: {error}"
                        );
                        // Partitions race for the last bytes, so stock finishes some cases only by luck.
                        let fails = async || run(&both.stock, sql).await.is_err();
                        assert!(fails().await || fails().await || fails().await, "{case}");
                    }
                }
            }
        }
    }
    assert!(spilled >= 18, "only {spilled} cases spilled");
}

#[tokio::test(flavor = "multi_thread")]
async fn every_layout_spills() {
    let (table, sql) =
        (table(2, &[20_000, 15_000], payloads), "SELECT * FROM t ORDER BY a, b DESC");
    let expected = run(&Both::new(table.clone(), partitions(2)).stock, sql).await.unwrap();
    let both =
        Both::with_runtime(table, with_headroom(partitions(2), 1 << 20), || limited(8 << 20, true));
    let ours = run(&both.ours, sql).await.unwrap();
    ours.assert_same(&expected, 2, sql);
    assert!(ours.spills() > 0);
    assert_eq!(both.ours.runtime_env().memory_pool.reserved(), 0);
}

#[tokio::test(flavor = "multi_thread")]
async fn strings_and_dictionaries_spill_as_keys() {
    let kinds =
        key_types().into_iter().filter(|kind| !kind.is_primitive() && *kind != DataType::Boolean);
    for (seed, key_type) in (0..).zip(kinds) {
        let table = table(seed, &[20_000, 9000], |random, rows| {
            batch(vec![("k", any_bits(random, &key_type, rows)), ("b", integers(random, rows, 99))])
        });
        let sql = format!("SELECT * FROM t ORDER BY k {}, b", ORDERS[seed as usize % 4]);
        let whole = run(&Both::new(table.clone(), partitions(1)).stock, &sql).await.unwrap();
        // One pass of the merge, and several.
        for (kib, limit) in [(900, usize::MAX >> 1), (300, usize::MAX >> 1), (300, 12_000)] {
            let config = with_headroom(partitions(1), 100 << 10).with_batch_size(512);
            let both = Both::with_runtime(table.clone(), config, || limited(kib << 10, false));
            let sql = if limit < 29_000 { format!("{sql} LIMIT {limit}") } else { sql.clone() };
            let case = format!("{key_type}, {kib} KiB: {sql}");
            let ours = run(&both.ours, &sql).await.expect(&case);
            ours.assert_part_of(&whole, 0..limit, 2, &case);
            assert!(ours.spills() > 0 || kib > 300, "{case}");
            assert_eq!(both.ours.runtime_env().memory_pool.reserved(), 0);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn without_a_disk_a_full_pool_is_the_usual_error() {
    let no_disk = || DiskManagerBuilder::default().with_mode(DiskManagerMode::Disabled);
    let runtime = || limited(1 << 20, false).with_disk_manager_builder(no_disk());
    let both = Both::with_runtime(table(3, &[50_000, 50_000], numbers), partitions(2), runtime);
    for context in [&both.stock, &both.ours] {
        let error = run(context, "SELECT * FROM t ORDER BY b").await.err().unwrap();
        assert!(error.to_string().contains("Resources exhausted"), "{error}");
    }
    both.check("SELECT b, id FROM t WHERE b < 100 ORDER BY b", 1).await;
}
