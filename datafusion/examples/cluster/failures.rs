//! A sort by ranges that is cancelled or cannot succeed must end, say why, and leave nothing behind.

use crate::checks::same_result;
use crate::data::{Data, ORDER_BY};
use crate::hosts::http_status;
use crate::processes::{Cluster, POLL_INTERVAL, Setup};
use crate::ranges::{BEFORE_A_FETCH_FAILS, routes};
use anyhow::{Context, Result, bail, ensure};
use ballista_core::serde::protobuf::CancelJobParams;
use ballista_core::serde::protobuf::scheduler_grpc_client::SchedulerGrpcClient;
use datafusion::prelude::SessionContext;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

/// Whatever takes longer than this hangs.
const PATIENCE: Duration = Duration::from_secs(45);

#[derive(Clone, Copy, Debug)]
enum Cancel {
    ByRest,
    ByGrpc,
    /// The job of the sample, which the scheduler lists too.
    TheSample,
}

/// Each check has a cluster of its own, so all run even if one fails.
pub async fn all(data: &Data, setup: Setup<'_>) -> Result<()> {
    let mut failed = 0;
    let mut report = |name: &str, result: Result<()>| {
        failed += usize::from(result.is_err());
        println!(
            "  {name}: {}",
            result.map_or_else(|error| format!("{error:#}"), |()| "ok".into())
        );
    };
    for way in [Cancel::ByRest, Cancel::ByGrpc, Cancel::TheSample] {
        report(&format!("a cancel in the sample, {way:?}"), in_sample(data, setup, way).await);
    }
    report("a mistake in the query", mistake(data, setup).await);
    report("no executor is left", without_executors(data, setup).await);
    report("a COPY that fails half done", half_done_copy(data, setup).await);
    ensure!(failed == 0, "{failed} checks of failures went wrong");
    Ok(())
}

/// The executors are stopped meanwhile, so the sample cannot end first.
async fn in_sample(data: &Data, setup: Setup<'_>, way: Cancel) -> Result<()> {
    let (cluster, folder) = (Cluster::start(setup).await?, tempfile::tempdir()?);
    let client = data.client(&cluster.url).await?;
    signal_executors(&cluster, "STOP")?;
    let copy = start(&client, copy_to(folder.path()));
    let sample = until("the sample", || cluster.scheduler.jobs().pop()).await?;
    let sort = cluster.scheduler.queued_job(0).context("no job was queued")?;
    cancel(&cluster, if let Cancel::TheSample = way { &sample } else { &sort }, way).await?;
    signal_executors(&cluster, "CONT")?;
    error_with("ancelled", copy).await?;
    let stopped = format!("Job cancelled: [{sample}]");
    until(&stopped, || cluster.scheduler.log().contains(&stopped).then_some(())).await?;
    ensure!(routes(&cluster) == 0 && cluster.scheduler.jobs().len() == 1, "another job has run");
    ensure!(files_in(folder.path()).is_empty(), "it wrote files");
    same_result(data, &client, ORDER_BY).await.map(drop)
}

async fn mistake(data: &Data, setup: Setup<'_>) -> Result<()> {
    let cluster = Cluster::start(setup).await?;
    let sql = "SELECT l_partkey FROM lineitem ORDER BY 9 / (l_linenumber - 1)";
    error_with("DivideByZero", start(&data.client(&cluster.url).await?, sql.into())).await?;
    let jobs = cluster.scheduler.jobs().len();
    ensure!(jobs == 1, "the sample was taken {jobs} times");
    Ok(())
}

async fn without_executors(data: &Data, setup: Setup<'_>) -> Result<()> {
    let setup = Setup { executor_timeout_seconds: BEFORE_A_FETCH_FAILS, ..setup };
    let mut cluster = Cluster::start(setup).await?;
    let query = start(&data.client(&cluster.url).await?, ORDER_BY.1.into());
    until("the sample", || cluster.scheduler.jobs().pop()).await?;
    cluster.executors.iter_mut().for_each(|executor| executor.kill());
    error_with("executor", query).await.map(drop)
}

/// Another `COPY` has filled the folder before, and its files must stay.
async fn half_done_copy(data: &Data, setup: Setup<'_>) -> Result<()> {
    let (cluster, folder) = (Cluster::start(setup).await?, tempfile::tempdir()?);
    let (client, folder) = (data.client(&cluster.url).await?, folder.path());
    start(&client, copy_to(folder)).await??;
    let earlier = files_in(folder);
    let copy = start(&client, copy_to(folder));
    let is_new = |file: &PathBuf| !earlier.contains(file);
    let first = until("a file", || files_in(folder).into_iter().find(is_new)).await?;
    signal_executors(&cluster, "STOP")?;
    let job = cluster.scheduler.jobs().pop().context("no job was planned")?;
    cancel(&cluster, &job, Cancel::ByRest).await?;
    signal_executors(&cluster, "CONT")?;
    let error = error_with("ancelled", copy).await?;
    // After another query, no task of that job can still be writing.
    same_result(data, &client, ORDER_BY).await?;
    until("the files' deletion", || (files_in(folder) == earlier).then_some(())).await?;
    let name = first.display().to_string();
    let prefix = name.rsplit_once('_').context("a file has no number")?.0;
    ensure!(error.contains(&format!("{prefix}_*")), "the error does not name the files: {error}");
    Ok(())
}

fn copy_to(folder: &Path) -> String {
    format!("COPY ({}) TO '{}/' STORED AS PARQUET", ORDER_BY.1, folder.display())
}

/// The finished ones, in order.
fn files_in(folder: &Path) -> Vec<PathBuf> {
    let all = fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.path());
    let mut files = Vec::from_iter(all.filter(|file| file.extension() == Some("parquet".as_ref())));
    files.sort();
    files
}

fn start(client: &SessionContext, sql: String) -> JoinHandle<Result<()>> {
    let client = client.clone();
    tokio::spawn(async move { Ok(client.sql(&sql).await?.collect().await.map(drop)?) })
}

async fn error_with(word: &str, query: JoinHandle<Result<()>>) -> Result<String> {
    match timeout(PATIENCE, query).await.context("the client hangs")?? {
        Ok(()) => bail!("the query succeeded"),
        Err(error) if error.to_string().contains(word) => Ok(error.to_string()),
        Err(error) => bail!("another error: {error}"),
    }
}

async fn until<T>(what: &str, look: impl Fn() -> Option<T>) -> Result<T> {
    let found = async {
        loop {
            match look() {
                Some(found) => return found,
                None => sleep(POLL_INTERVAL).await,
            }
        }
    };
    timeout(PATIENCE, found).await.with_context(|| format!("waited in vain for {what}"))
}

fn signal_executors(cluster: &Cluster, signal: &str) -> Result<()> {
    cluster.executors.iter().try_for_each(|executor| executor.signal(signal))
}

async fn cancel(cluster: &Cluster, job: &str, way: Cancel) -> Result<()> {
    if let Cancel::ByGrpc = way {
        let mut client = SchedulerGrpcClient::connect(cluster.url.replace("df:", "http:")).await?;
        client.cancel_job(CancelJobParams { job_id: job.into() }).await?;
    } else {
        let status = http_status(cluster.address, &format!("PATCH /api/job/{job}"))?;
        ensure!(status == 200, "the cancel was answered with {status}");
    }
    Ok(())
}
