//! What a sort by ranges must get right: its rows, their shares, its files, and the loss of an executor.

use crate::checks::same_result;
use crate::data::{Data, LIMIT, ORDER_BY, PARTS, PRICE, STRINGS};
use crate::processes::{Cluster, Kind, POLL_INTERVAL, Process, Setup};
use crate::shared::digest::{digest, digest_of, order_of};
use anyhow::{Context, Result, bail, ensure};
use datafusion::arrow::array::AsArray;
use datafusion::arrow::datatypes::UInt64Type;
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use datafusion::prelude::SessionContext;
use futures::stream;
use std::fs::{self, File};

/// No range may have more than this share of the rows: twice an even one.
const SHARE_MAX: f64 = 2.0 / PARTS as f64;

/// Timeouts for an executor's heartbeat, in seconds. A task gives up on a lost executor after nine, and Ballista
/// recovers in another way from each.
pub const BEFORE_A_FETCH_FAILS: u64 = 7;
const AFTER_A_FETCH_FAILS: u64 = 14;

/// The input of this sort has a shuffle of its own.
const OF_A_WINDOW: (&str, &str) = (
    "the rows of a window",
    "SELECT l_partkey, rank() OVER (PARTITION BY l_suppkey ORDER BY l_partkey) FROM lineitem ORDER BY 2, 1",
);

/// Each has columns of `lineitem` and the keys to order them by, and the largest share that a range may have.
const SKEWED: [(&str, &str, &str, f64); 10] = [
    (
        "a first key of three values",
        "l_returnflag, l_extendedprice, l_orderkey",
        "1 DESC, 2",
        SHARE_MAX,
    ),
    (
        "one first key in 90%",
        "greatest(l_partkey % 100, 89) AS common, l_suppkey, l_orderkey",
        "1, 2 DESC",
        SHARE_MAX,
    ),
    ("one whole key in 90%", "greatest(l_partkey % 100, 89) AS common, l_orderkey", "1", 0.92),
    ("in order already", "l_orderkey, l_linenumber", "1, 2", SHARE_MAX),
    ("in reverse order", "l_orderkey, l_linenumber", "1 DESC, 2 DESC", SHARE_MAX),
    ("nulls first", "nullif(l_linenumber, 1) AS line, l_shipdate", "1 NULLS FIRST, 2", SHARE_MAX),
    (
        "nulls last",
        "nullif(l_shipmode, 'AIR') AS mode, l_shipdate",
        "1 DESC NULLS LAST, 2",
        SHARE_MAX,
    ),
    (
        "floats with NaNs, and a flag",
        "l_tax > 0.04 AS taxed, (l_partkey % 50 - 9)::double / (l_suppkey % 9) AS ratio",
        "1, 2 DESC",
        SHARE_MAX,
    ),
    (
        "a dictionary, and a timestamp",
        "arrow_cast(l_shipmode::text || '', 'Dictionary(Int32, Utf8)') AS mode, l_commitdate::timestamp AS due",
        "1, 2",
        SHARE_MAX,
    ),
    (
        "computed keys",
        "l_partkey, l_suppkey",
        "l_partkey % 1000 DESC, -l_suppkey, l_partkey",
        SHARE_MAX,
    ),
];

/// The rows of each range of the last job, which the executors logged since `before`.
fn ranges_since(cluster: &Cluster, before: &[usize]) -> Vec<usize> {
    let logs =
        cluster.executors.iter().zip(before).map(|(executor, &len)| executor.log().split_off(len));
    let logs = Vec::from_iter(logs);
    let last_job = cluster.scheduler.jobs().pop().unwrap_or_default();
    let of_last_job = logs.iter().filter_map(|log| Some(&log[log.find(&last_job)?..]));
    of_last_job.flat_map(Process::sorts_in).map(|(rows, _)| rows).collect()
}

fn log_lengths(cluster: &Cluster) -> Vec<usize> {
    cluster.executors.iter().map(|executor| executor.log().len()).collect()
}

pub fn routes(cluster: &Cluster) -> usize {
    cluster.scheduler.log().matches("RouteExec").count()
}

pub async fn results(data: &Data, setup: Setup<'_>, with_skew: bool) -> Result<()> {
    let cluster = Cluster::start(setup).await?;
    let client = data.client(&cluster.url).await?;
    let mut queries =
        Vec::from([ORDER_BY, PRICE, STRINGS].map(|(name, sql)| (name, sql.to_owned(), SHARE_MAX)));
    let skewed = SKEWED.map(|(name, columns, keys, share)| {
        (name, format!("SELECT {columns} FROM lineitem ORDER BY {keys}"), share)
    });
    queries.extend(skewed.into_iter().filter(|_| with_skew));
    for (name, sql, share_max) in queries {
        let (before, routes_before) = (log_lengths(&cluster), routes(&cluster));
        let rows = same_result(data, &client, (name, &sql)).await?;
        let ranges = ranges_since(&cluster, &before);
        let share = ranges.iter().copied().max().unwrap_or(0) as f64 / rows as f64;
        println!(
            "  {name}: the same {rows} rows, in {} ranges; the largest has {:.1}%",
            ranges.len(),
            100.0 * share
        );
        ensure!(routes(&cluster) > routes_before, "{name}: it was not sorted by ranges");
        ensure!(
            ranges.iter().sum::<usize>() == rows && share <= share_max,
            "{name}: the ranges have {ranges:?} rows"
        );
    }
    let routes_before = routes(&cluster);
    let rows = same_result(data, &client, OF_A_WINDOW).await?;
    ensure!(routes(&cluster) > routes_before, "{}: it was not sorted by ranges", OF_A_WINDOW.0);
    println!("  {}: the same {rows} rows", OF_A_WINDOW.0);
    copy(data, &client).await?;
    println!("  COPY: {PARTS} files, in order");
    client.sql("SET ballista.client.pull = true").await?.collect().await?;
    same_result(data, &client, ORDER_BY).await?;
    println!("  a client that polls: the same rows");
    let routes_before = routes(&cluster);
    for query in [
        LIMIT,
        ("a small table", "SELECT o_totalprice FROM orders WHERE o_orderkey < 9000 ORDER BY 1"),
        (
            "few rows that only the sample shows",
            "SELECT l_partkey FROM lineitem WHERE l_orderkey % 500 = 1 ORDER BY 1",
        ),
        ("no rows", "SELECT l_partkey FROM lineitem WHERE l_orderkey % 500 = 999 ORDER BY 1"),
        ("keys that all tie", "SELECT l_orderkey / 1000000000 FROM lineitem ORDER BY 1"),
    ] {
        same_result(data, &client, query).await?;
        ensure!(routes(&cluster) == routes_before, "{}: it was sorted by ranges", query.0);
    }
    println!("  a LIMIT, few rows, and keys that all tie: the plain plan");
    Ok(())
}

/// The files, read in the order of their names, must be the sorted rows. One key is not among their columns.
async fn copy(data: &Data, client: &SessionContext) -> Result<()> {
    let (folder, local) = (tempfile::tempdir()?, data.local().await?);
    let sorted =
        "SELECT l_suppkey, l_partkey FROM lineitem ORDER BY l_suppkey DESC, l_partkey, l_orderkey";
    let count = client
        .sql(&format!("COPY ({sorted}) TO '{}/' STORED AS PARQUET", folder.path().display()))
        .await?;
    let count = count.collect().await?;
    let counts = Vec::from_iter(
        count.iter().flat_map(|batch| batch.column(0).as_primitive::<UInt64Type>().values()),
    );
    ensure!(counts == [&(data.lineitem_rows as u64)], "COPY counted {counts:?} rows");
    let mut files =
        fs::read_dir(folder.path())?.map(|file| Ok(file?.path())).collect::<Result<Vec<_>>>()?;
    // A killed writer leaves its unfinished file behind, under another ending.
    files.retain(|file| file.extension().is_some_and(|ending| ending == "parquet"));
    files.sort();
    ensure!(files.len() == PARTS, "COPY wrote {files:?}");
    let readers =
        files.iter().map(|file| Ok(ParquetRecordBatchReader::try_new(File::open(file)?, 8192)?));
    let batches =
        readers.collect::<Result<Vec<_>>>()?.into_iter().flatten().map(|batch| Ok(batch?));
    let order = order_of(&local, sorted).await?.context("the rows have no order")?;
    let (got, expected) = (
        digest_of(stream::iter(batches), Some(&order)).await?,
        digest(&local, sorted, Some(&order)).await?,
    );
    ensure!(got == expected, "the files hold {got:?}, and one process gave {expected:?}");
    Ok(())
}

pub async fn stock_executor_is_refused(setup: Setup<'_>) -> Result<()> {
    ensure!(setup.executors.contains(&Kind::Stock));
    match Cluster::start(setup).await {
        Err(error) if error.to_string().contains("lanesort-scheduler needs lanesort-executor") => {
            println!("  it stops, and says why");
            Ok(())
        }
        other => bail!("it was not refused: {:?}", other.err()),
    }
}

/// Each victim has finished a task of the stage, whose result is lost with it, and is at another.
pub async fn killed_executors(data: &Data, setup: Setup<'_>) -> Result<()> {
    for (name, job, stage, query, executor_timeout_seconds) in [
        ("sample", 0, 1, Some(ORDER_BY), BEFORE_A_FETCH_FAILS),
        ("route", 1, 1, Some(ORDER_BY), BEFORE_A_FETCH_FAILS),
        ("sort, missed by the scheduler first", 1, 2, Some(ORDER_BY), BEFORE_A_FETCH_FAILS),
        ("sort, missed by a task first", 1, 2, Some(ORDER_BY), AFTER_A_FETCH_FAILS),
        ("sort and write", 1, 2, None, AFTER_A_FETCH_FAILS),
        ("a window below the sort", 1, 2, Some(OF_A_WINDOW), BEFORE_A_FETCH_FAILS),
    ] {
        let may_fail = query == Some(OF_A_WINDOW);
        let mut cluster = Cluster::start(Setup { executor_timeout_seconds, ..setup }).await?;
        let client = data.client(&cluster.url).await?;
        let mut query = std::pin::pin!(async {
            match query {
                Some(query) => same_result(data, &client, query).await.map(drop),
                None => copy(data, &client).await,
            }
        });
        let victim = loop {
            let task = cluster.scheduler.jobs().get(job).map(|job| format!("{job}/{stage}."));
            let is_due = |executor: &Process| {
                task.as_ref().is_some_and(|task| executor.is_at_a_later_task(task))
            };
            if let Some(victim) = cluster.executors.iter().position(is_due) {
                break victim;
            }
            if let Ok(result) = tokio::time::timeout(POLL_INTERVAL, &mut query).await {
                bail!("{name}: the query ended before an executor could be killed: {result:?}");
            }
        };
        cluster.executors[victim].kill();
        let outcome = match query.await {
            Ok(()) => "the same rows",
            Err(error) if may_fail && error.to_string().contains("read some rows twice") => {
                "an error that says to run it again, and no rows"
            }
            Err(error) => {
                bail!("{name}: {error}; the scheduler's log:\n{}", cluster.scheduler.log())
            }
        };
        ensure!(routes(&cluster) > 0, "{name}: it was not sorted by ranges");
        println!("  {name}: {outcome}");
    }
    Ok(())
}
