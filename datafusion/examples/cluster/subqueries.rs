//! Sorts of rows that depend on another order: offsets, limits and windows below an `ORDER BY`.

use crate::data::Data;
use crate::processes::{Cluster, Setup};
use crate::shared::digest::{digest, order_of};
use anyhow::{Result, ensure};

/// No two rows tie in these keys, so each query has one right answer.
const KEYS: &str = "l_suppkey, l_orderkey, l_linenumber";
/// In one process, DataFusion drops the order below such an offset. So the right answer is that with a far limit.
const NO_LIMIT: &str = "/* no limit */";
const FAR_LIMIT: &str = "LIMIT 1000000000";

pub async fn results(data: &Data, setup: Setup<'_>) -> Result<()> {
    let cluster = Cluster::start(setup).await?;
    let client = data.client(&cluster.url).await?;
    let local = data.local().await?;
    let ordered = format!("SELECT l_partkey, {KEYS} FROM lineitem ORDER BY {KEYS}");
    let offset = format!("({ordered} {NO_LIMIT} OFFSET 9000)");
    let most = data.lineitem_rows - 9000;
    let window = |over: &str, rows: &str| {
        format!("(SELECT l_partkey, row_number() OVER ({over} ORDER BY {KEYS}) FROM {rows})")
    };
    let few = "SELECT o_orderkey, o_custkey AS l_partkey FROM orders ORDER BY o_totalprice, 1";
    let unordered = |filter: &str| {
        format!("(SELECT l_partkey * 0 AS l_partkey FROM lineitem {filter} {NO_LIMIT} OFFSET 9000)")
    };
    let sorted = [
        ("an offset", offset.clone()),
        ("a limit", format!("({ordered} LIMIT {most})")),
        ("a limit and an offset", format!("({ordered} LIMIT {most} OFFSET 70)")),
        ("an offset in a union", format!("({offset} UNION ALL ({ordered} LIMIT 5))")),
        ("an offset in a join", format!("{offset} JOIN orders ON l_orderkey = o_orderkey")),
        ("a window over all rows", window("", "lineitem")),
        ("a window over an offset", window("PARTITION BY l_partkey", &offset)),
        ("an offset in a small table", format!("({few} {NO_LIMIT} OFFSET 900)")),
        ("two offsets", format!("(SELECT * FROM {offset} ORDER BY {KEYS} {NO_LIMIT} OFFSET 70)")),
        ("an offset on a scan", unordered("")),
        ("an offset on a filter", unordered("WHERE l_partkey % 7 > 0")),
    ];
    let sorted =
        sorted.map(|(name, rows)| (name, format!("SELECT * FROM {rows} ORDER BY l_partkey")));
    let mut wrong = 0;
    for (name, sql) in sorted.into_iter().chain([("an offset on the result", unordered(""))]) {
        let order = order_of(&local, &sql).await?;
        let got = digest(&client, &sql, order.as_ref()).await?;
        let expected = digest(&local, &sql.replace(NO_LIMIT, FAR_LIMIT), order.as_ref()).await?;
        if got == expected {
            println!("  {name}: the same {} rows", got.rows);
        } else {
            println!("  {name}: the cluster gave {got:?}, and one process {expected:?}");
            wrong += 1;
        }
    }
    ensure!(wrong == 0, "{wrong} sorts of subqueries went wrong");
    Ok(())
}
