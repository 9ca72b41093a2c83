//! Which sorts are taken, and what `EXPLAIN` shows.

use crate::both::{Both, Outcome, partitions, plan, run};
use crate::tables::*;
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::execution::SessionStateBuilder;
use datafusion::physical_plan::collect;
use datafusion::prelude::SessionContext;
use datafusion_proto::bytes::{physical_plan_from_bytes, physical_plan_to_bytes};
use lanesort_datafusion::{LanesortRule, register};
use std::sync::Arc;

#[tokio::test]
async fn other_sorts_stay_stock() {
    let both = Both::new(table(1, &[500, 500], payloads), partitions(2));
    for sql in [
        "SELECT a FROM t ORDER BY list LIMIT 10",
        "SELECT a FROM t ORDER BY text, record",
        "SELECT a FROM t ORDER BY CAST(b AS DECIMAL(50, 2))",
    ] {
        let (stock, ours) =
            (run(&both.stock, sql).await.unwrap(), run(&both.ours, sql).await.unwrap());
        assert!(stock.text().contains("SortExec"));
        assert_eq!(ours.text(), stock.text());
    }
}

#[tokio::test]
async fn no_merge_is_left_above_the_sort() {
    let both = Both::new(table(2, &[20_000, 20_000], numbers), partitions(2));
    for sql in [
        "SELECT * FROM t ORDER BY a",
        "SELECT id FROM t ORDER BY a + b",
        "SELECT id + 1 FROM t ORDER BY b",
        "SELECT id FROM t ORDER BY 'row ' || b",
        "SELECT id FROM t ORDER BY b LIMIT 10 OFFSET 5",
    ] {
        let (stock, ours) = (
            run(&both.stock, sql).await.unwrap().text(),
            run(&both.ours, sql).await.unwrap().text(),
        );
        assert!(stock.contains("SortPreservingMergeExec"), "{stock}");
        assert!(ours.contains("LanesortExec") && !ours.contains("Sort"), "{ours}");
    }
}

#[tokio::test]
async fn explain_analyze_has_the_usual_metrics() {
    let both = Both::new(table(3, &[700, 200], numbers), partitions(2));
    let explained =
        run(&both.ours, "EXPLAIN ANALYZE SELECT * FROM t ORDER BY b DESC").await.unwrap();
    let text = pretty_format_batches(&explained.batches).unwrap().to_string();
    let line =
        text.lines().find(|line| line.contains("LanesortExec: expr=[b@1 DESC]")).expect(&text);
    for metric in
        ["output_rows=900", "elapsed_compute=", "output_bytes=", "spill_count=0", "spilled_rows=0"]
    {
        assert!(line.contains(metric), "{metric} in {line}");
    }
}

#[tokio::test]
async fn registering_twice_is_once_and_keeps_the_session() {
    let both = Both::new(table(4, &[100], numbers), partitions(3));
    let (rules, id) = (both.stock.state().physical_optimizers().len(), both.stock.session_id());
    register(&both.stock);
    register(&both.stock);
    let state = both.stock.state();
    assert_eq!((state.physical_optimizers().len(), state.session_id()), (rules + 1, &*id));
    assert_eq!(state.config().target_partitions(), 3);
    assert!(
        run(&both.stock, "SELECT * FROM t ORDER BY a")
            .await
            .unwrap()
            .text()
            .contains("LanesortExec")
    );
}

#[tokio::test]
async fn the_rule_may_be_added_twice() {
    let rule = || Arc::new(LanesortRule::default());
    let state = SessionStateBuilder::new().with_default_features().with_config(partitions(2));
    let state =
        state.with_physical_optimizer_rule(rule()).with_physical_optimizer_rule(rule()).build();
    let (table, twice) = (table(5, &[900, 900], numbers), SessionContext::new_with_state(state));
    twice.register_table("t", table.clone()).unwrap();
    let sql = "SELECT id, rank() OVER (PARTITION BY a ORDER BY b) FROM t ORDER BY id";
    let once = Both::new(table, partitions(2)).check(sql, 1).await;
    assert_eq!(run(&twice, sql).await.unwrap().text(), once.text());
}

#[tokio::test]
async fn a_plan_goes_through_datafusion_proto_as_the_stock_one() {
    for files in [&[700][..], &[700, 200, 50]] {
        let both = Both::new(table(6, files, numbers), partitions(3));
        for sql in [
            "SELECT b, id FROM t ORDER BY b, id",
            "SELECT b, id FROM t ORDER BY b DESC, id LIMIT 10",
            "SELECT b, id FROM t ORDER BY b + a, id LIMIT 10 OFFSET 300",
            "SELECT rank() OVER (PARTITION BY a ORDER BY b), id FROM t ORDER BY 1, id",
        ] {
            let (ours, context) = (plan(&both.ours, sql).await.unwrap(), both.stock.task_ctx());
            let bytes = physical_plan_to_bytes(ours).expect(sql);
            let plan = physical_plan_from_bytes(&bytes, &context).unwrap();
            let batches = collect(Arc::clone(&plan), context).await.unwrap();
            Outcome { plan, batches }.assert_same(&run(&both.stock, sql).await.unwrap(), 2, sql);
        }
    }
}
