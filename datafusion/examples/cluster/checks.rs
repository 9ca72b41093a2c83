//! What a cluster must get right, against stock DataFusion in one process.

use crate::data::{Data, JOIN, LIMIT, ORDER_BY, PARTS, STRINGS, WINDOW};
use crate::processes::{Cluster, Kind, POLL_INTERVAL, Setup};
use crate::shared::digest::{digest, order_of};
use anyhow::{Result, bail, ensure};
use datafusion::prelude::SessionContext;

/// A task that gets this many bytes for each row that it sorts must spill: a sort reserves twice the size
/// of its rows, which have 28 bytes or more.
const TIGHT_BYTES_PER_ROW: usize = 40;
/// Long enough for a busy executor's heartbeat, where Ballista's default would have us wait three minutes.
const SHORT_TIMEOUT_SECONDS: u64 = 10;

pub async fn same_result(
    data: &Data,
    client: &SessionContext,
    (name, sql): (&str, &str),
) -> Result<usize> {
    let local = data.local().await?;
    let order = order_of(&local, sql).await?;
    let got = digest(client, sql, order.as_ref()).await?;
    let expected = digest(&local, sql, order.as_ref()).await?;
    ensure!(got == expected, "{name}: the cluster gave {got:?}, and one process {expected:?}");
    Ok(got.rows)
}

/// The operator must have run in each executor of ours, and spilled there if memory is limited.
pub async fn results(data: &Data, setup: Setup<'_>) -> Result<()> {
    let cluster = Cluster::start(setup).await?;
    let client = data.client(&cluster.url).await?;
    if setup.memory_bytes.is_some() {
        // The stock merge of the last stage cannot spill, and holds a few batches of each partition.
        client.sql("SET datafusion.execution.batch_size = 512").await?.collect().await?;
    }
    let all_sorted = || cluster.executors.iter().map(|executor| executor.sorted().0).sum::<usize>();
    let queries: &[_] = if setup.memory_bytes.is_some() {
        &[ORDER_BY, WINDOW]
    } else if setup.executors.iter().any(|&kind| kind != Kind::Lanesort) {
        // With a stock executor, the sort by strings does not finish in minutes.
        &[ORDER_BY, WINDOW, JOIN]
    } else {
        &[ORDER_BY, STRINGS, LIMIT, WINDOW, JOIN]
    };
    for &query in queries {
        let before = all_sorted();
        let rows = same_result(data, &client, query).await?;
        ensure!(all_sorted() > before, "{}: the operator did not run", query.0);
        println!("  {}: the same {rows} rows", query.0);
    }
    for (index, (executor, &kind)) in cluster.executors.iter().zip(setup.executors).enumerate() {
        let ((rows, spills), tasks) =
            (executor.sorted(), executor.log().matches("Finished task").count());
        println!(
            "  executor {index}: {tasks} tasks; LanesortExec sorted {rows} rows, with {spills} spills"
        );
        ensure!(
            tasks > 0 && (rows > 0) == (kind == Kind::Lanesort),
            "executor {index} did not do its part"
        );
        ensure!(spills > 0 || setup.memory_bytes.is_none(), "executor {index} did not spill");
    }
    Ok(())
}

pub fn with_tight_memory<'a>(data: &Data, setup: Setup<'a>) -> Setup<'a> {
    Setup {
        memory_bytes: Some((data.lineitem_rows / PARTS * TIGHT_BYTES_PER_ROW * setup.slots) as u64),
        ..setup
    }
}

/// Kills an executor as soon as it has sorted a partition, whose rows the last stage has yet to read.
pub async fn killed_executor(data: &Data, setup: Setup<'_>) -> Result<()> {
    let mut cluster =
        Cluster::start(Setup { executor_timeout_seconds: SHORT_TIMEOUT_SECONDS, ..setup }).await?;
    let client = data.client(&cluster.url).await?;
    let mut query = std::pin::pin!(same_result(data, &client, ORDER_BY));
    let victim = loop {
        if let Some(victim) = cluster.executors.iter().position(|executor| executor.sorted().0 > 0)
        {
            break victim;
        }
        if let Ok(result) = tokio::time::timeout(POLL_INTERVAL, &mut query).await {
            bail!("the query ended before an executor could be killed: {result:?}");
        }
    };
    cluster.executors[victim].kill();
    println!(
        "  killed executor {victim}, which had sorted {} rows",
        cluster.executors[victim].sorted().0
    );
    let rows = query.await?;
    let (redone, _) = cluster.executors[1 - victim].sorted();
    ensure!(
        redone >= rows,
        "the other executor sorted only {redone} of {rows} rows, so nothing was lost"
    );
    println!("  {}: the same {rows} rows, all sorted by the other executor", ORDER_BY.0);
    Ok(())
}
