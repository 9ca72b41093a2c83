//! Sorts with a `LIMIT`, against the first rows of stock's whole sort.

use crate::both::{Both, partitions, run};
use crate::memory::{limited, with_headroom};
use crate::results::ORDERS;
use crate::tables::*;
use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::memory_pool::MemoryConsumer;
use datafusion::physical_plan::execution_plan::reset_plan_states;
use datafusion::physical_plan::{ExecutionPlan, collect};
use futures::TryStreamExt;
use std::ops::Range;
use std::sync::Arc;

async fn check(both: &Both, sql: &str, keys: usize, ranges: &[Range<usize>]) {
    let whole = run(&both.stock, sql).await.unwrap();
    for range in ranges {
        let sql = format!("{sql} LIMIT {} OFFSET {}", range.len(), range.start);
        let ours = run(&both.ours, &sql).await.unwrap();
        assert!(ours.text().contains("LanesortExec"), "{sql}\n{}", ours.text());
        ours.assert_part_of(&whole, range.clone(), keys, &format!("{sql}: {}", ours.plan.schema()));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_type_in_every_order() {
    for (seed, key_type) in (0..).zip(key_types()) {
        let table = table(seed, &[1200, 0, 500], |random, rows| {
            batch(vec![("k", any_bits(random, &key_type, rows)), ("a", integers(random, rows, 5))])
        });
        let both = Both::new(table, partitions(3).with_batch_size(100));
        // The bar falls among the nulls, and among the other keys.
        let ranges = [0..7, 150..400, 0..1150];
        for order in ORDERS {
            check(&both, &format!("SELECT k, a FROM t ORDER BY k {order}, a"), 2, &ranges).await;
            check(
                &both,
                &format!("SELECT a, k FROM t ORDER BY a DESC, k {order}"),
                2,
                &ranges[..1],
            )
            .await;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn small_and_large_limits_on_any_order_of_input() {
    const ROWS: usize = 170_000;
    let ranges = [0..1, 990..1000, 0..9000, 0..33_000, 70_000..71_000, 0..ROWS + 1];
    for (index, key) in
        ["value * 7919 % 100003", "value", "-value", "value % 3", "'the key ' || (999999 - value)"]
            .into_iter()
            .enumerate()
    {
        let both = Both::new(table(1, &[1], numbers), partitions(1 + index % 3));
        // The planner must not know the order.
        let rows = format!("SELECT nullif({key}, '77') AS k, value FROM range({ROWS})");
        check(&both, &format!("SELECT * FROM ({rows}) ORDER BY k"), 1, &ranges).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn every_layout_as_payload() {
    let both = Both::new(table(3, &[70_000, 0, 3000], payloads), partitions(2));
    let sql = "SELECT view, b, * EXCEPT (view, b) FROM t ORDER BY view DESC, b";
    check(&both, sql, 2, &[0..10, 5..2000, 0..33_000]).await;
}

/// The input is tens of times the pool, and there is no disk.
#[tokio::test(flavor = "multi_thread")]
async fn memory_is_in_proportion_to_the_limit() {
    const ROWS: usize = 1_000_000;
    for (limit, kib) in [(10, 200), (3000, 1500), (40_000, 12_000)] {
        let no_disk = || DiskManagerBuilder::default().with_mode(DiskManagerMode::Disabled);
        let runtime = || limited(kib << 10, false).with_disk_manager_builder(no_disk());
        let both = Both::with_runtime(
            table(1, &[1], numbers),
            partitions(1).with_batch_size(1024),
            runtime,
        );
        // Scattered, and the worst order.
        for step in [7919, ROWS - 1] {
            let name = "arrow_cast('a name of some length ' || k, 'Utf8View')";
            let rows = format!("SELECT value * {step} % {ROWS} AS k FROM range({ROWS})");
            let sql =
                format!("SELECT k, {name} AS name FROM ({rows}) ORDER BY k, name LIMIT {limit}");
            let ours = run(&both.ours, &sql).await.expect(&sql);
            let expected = (0..limit).map(|key| format!("{key} a name of some length {key}"));
            assert!(ours.lines().into_iter().eq(expected), "{sql}");
            assert_eq!(both.ours.runtime_env().memory_pool.reserved(), 0);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_input_in_order_by_its_first_key_is_not_read_to_its_end() {
    let both = Both::new(table(1, &[1], numbers), partitions(1));
    let rows = "SELECT value, value % 7 AS rest FROM range(1000000000000)";
    for limit in [5, 40_000] {
        let sql = format!("SELECT * FROM ({rows}) ORDER BY value, rest DESC LIMIT {limit}");
        both.check(&sql, 2).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plan_runs_again_without_its_old_bar() {
    let both = Both::new(table(6, &[20_000, 9000], numbers), partitions(2));
    let mut outcome = both.check("SELECT id FROM t ORDER BY id LIMIT 30", 1).await;
    let expected = outcome.lines();
    let again: [Arc<dyn ExecutionPlan>; 2] =
        [outcome.plan.clone(), reset_plan_states(outcome.plan.clone()).unwrap()];
    for plan in again {
        outcome.batches = collect(plan, both.ours.task_ctx()).await.unwrap();
        assert_eq!(outcome.lines(), expected);
    }
    let step = "SELECT n + 1 FROM (SELECT n FROM r, t ORDER BY n + a LIMIT 1) WHERE n < 5";
    both.check(
        &format!("WITH RECURSIVE r AS (SELECT 0 AS n UNION ALL {step}) SELECT n FROM r ORDER BY n"),
        1,
    )
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_top_k_leaves_others_their_share_of_a_fair_pool() {
    const POOL: usize = 8 << 20;
    let config = partitions(4).with_batch_size(1000);
    let both = Both::with_runtime(table(7, &[9000; 4], numbers), config, || limited(POOL, true));
    for context in [&both.stock, &both.ours] {
        let query = context.sql("SELECT id FROM t ORDER BY b LIMIT 3000").await.unwrap();
        let mut unfinished = query.execute_stream().await.unwrap();
        unfinished.try_next().await.unwrap().unwrap();
        let other = MemoryConsumer::new("other").with_can_spill(true);
        other.register(&context.runtime_env().memory_pool).try_grow(POOL * 3 / 4).unwrap();
    }
}

/// Each row is better than all before it, so all are spilled. The disk has room for a quarter of them.
#[tokio::test(flavor = "multi_thread")]
async fn spills_that_the_bar_has_passed_are_deleted() {
    const ROWS: usize = 1_000_000;
    for limit in [20_000, 40_000] {
        let runtime = || limited(200 << 10, false).with_max_temp_directory_size(2 * ROWS as u64);
        let config = with_headroom(partitions(1), 50 << 10).with_batch_size(1024);
        let both = Both::with_runtime(table(1, &[1], numbers), config, runtime);
        let rows = format!("SELECT ({ROWS} - value) % {ROWS} AS k FROM range(1, {ROWS} + 1)");
        let ours = run(&both.ours, &format!("{rows} ORDER BY k LIMIT {limit}")).await.unwrap();
        assert!(ours.lines().into_iter().eq((0..limit).map(|key| key.to_string())));
        assert!(ours.spills() > 0);
    }
}
