//! The sample of a sort by ranges. It is a job of its own, whose rows the scheduler fetches.

use super::jobs::Jobs;
use ballista_core::JobId;
use ballista_core::client::BallistaClient;
use ballista_core::error::BallistaError;
use ballista_core::extension::SessionConfigExt;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_core::serde::protobuf::{ExecutorHeartbeat, PartitionLocation, executor_status};
use ballista_core::utils::GrpcClientConfig;
use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::Float64Type;
use datafusion::catalog::Session;
use datafusion::common::{exec_datafusion_err, exec_err, internal_err};
use datafusion::error::Result;
use datafusion::functions::expr_fn::random;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, ident};
use datafusion::prelude::SessionConfig;
use futures::TryStreamExt;
use std::time::Duration;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

/// An executor may be lost with the sample, after Ballista has called that job done.
const ATTEMPTS: usize = 3;
/// Ballista drops the news of a job that a listener has no room for. It gives its own clients this much.
const NEWS_MAX: usize = 16;
const EXECUTOR_LOOK_INTERVAL: Duration = Duration::from_millis(100);

/// Each row draws a number from 0 to 1. The sample is the keys of the `size` rows with the least, and that number.
pub fn plan(input: LogicalPlan, keys: &[usize], size: usize) -> Result<LogicalPlan> {
    const DRAWN: &str = "lanesort_drawn";
    let columns = input.schema().columns();
    let keys = keys.iter().map(|&key| Expr::Column(columns[key].clone()));
    LogicalPlanBuilder::from(input)
        .project(keys.chain([random().alias(DRAWN)]))?
        .sort([ident(DRAWN).sort(true, false)])?
        .limit(0, Some(size))?
        .build()
}

/// About how many rows a sample was drawn from: the more they are, the less is the greatest number in it.
pub fn rows_behind(sample: &[RecordBatch], size: usize) -> usize {
    let drawn = sample.iter().flat_map(|batch| {
        batch.column(batch.num_columns() - 1).as_primitive::<Float64Type>().values()
    });
    match drawn.fold((0, 0.0), |(rows, greatest), &drawn| (rows + 1, drawn.max(greatest))) {
        (rows, _) if rows < size => rows,
        (_, greatest) => (size as f64 / greatest) as usize,
    }
}

/// Runs the `plan` for the job `sort`, unless that is cancelled meanwhile. Only a sample that was taken and then lost
/// is taken again: Ballista has retried what else can be.
pub async fn take(
    jobs: &Jobs,
    sort: &JobId,
    plan: &LogicalPlan,
    session: &dyn Session,
) -> Result<Vec<RecordBatch>> {
    let (mut running, mut retries) = (None, 1..ATTEMPTS);
    let attempts = async {
        loop {
            let parts = run(jobs, plan, session, &mut running).await?;
            let rows = fetch(parts, session.config()).await;
            wait_for_an_executor(jobs).await?;
            match rows {
                Err(error) if retries.next().is_some() => {
                    log::warn!("The sample of a sort is taken again: {error}")
                }
                rows => return rows,
            }
        }
    };
    tokio::select! {
        biased;
        () = jobs.until_cancelled(sort) => {}
        rows = attempts => return rows,
    }
    if let Some(sample) = running {
        jobs.stock().cancel_job(sample).await.map_err(BallistaError::into_datafusion)?;
    }
    exec_err!("Cancelled")
}

/// Returns where the rows are. Until then, `running` names the job.
async fn run(
    jobs: &Jobs,
    plan: &LogicalPlan,
    session: &dyn Session,
    running: &mut Option<JobId>,
) -> Result<Vec<PartitionLocation>> {
    let (stock, (listener, mut news)) = (jobs.stock(), mpsc::channel(NEWS_MAX));
    let submitted = async {
        let sessions = &stock.state.session_manager;
        let context = sessions.create_or_update_session(session.session_id(), session.config());
        stock.submit_job("the sample of a sort", context.await?, plan, Some(listener)).await
    };
    *running = Some(submitted.await.map_err(BallistaError::into_datafusion)?);
    let outcome = loop {
        match news.recv().await.map(|job| job.status) {
            Some(Some(Status::Successful(job))) => break Ok(job.partition_location),
            Some(Some(Status::Failed(job))) => break exec_err!("{}", job.error),
            Some(_) => {}
            None => break internal_err!("the sample of a sort ended without a result"),
        }
    };
    *running = None;
    outcome
}

async fn fetch(parts: Vec<PartitionLocation>, config: &SessionConfig) -> Result<Vec<RecordBatch>> {
    let (grpc, mut rows) = (GrpcClientConfig::from(&config.ballista_config()), Vec::new());
    for part in parts {
        let layout = part.layout();
        let (Some(executor), Some(id)) = (part.executor_meta, part.partition_id) else {
            return internal_err!("a part of a sample has no place");
        };
        let batches = async {
            let mut client = BallistaClient::try_new(
                &executor.host,
                executor.port as u16,
                grpc.max_message_size,
                config.ballista_use_tls(),
                None,
                grpc.io_retries_times,
                grpc.io_retry_wait_time_ms,
                grpc.initial_connection_window_size,
                grpc.initial_stream_window_size,
            )
            .await?;
            client.fetch_partition(&executor.id, &id.into(), part.file_id, layout, true).await
        };
        let batches = batches.await.map_err(BallistaError::into_datafusion)?;
        rows.extend(batches.try_collect::<Vec<_>>().await?);
    }
    Ok(rows)
}

/// Ballista fails the jobs that run when the last executor is lost. One that starts later would wait for ever.
async fn wait_for_an_executor(jobs: &Jobs) -> Result<()> {
    use executor_status::Status::{Dead, Terminating};
    let is_alive = |beat: ExecutorHeartbeat| {
        !matches!(beat.status.and_then(|status| status.status), Some(Dead(_) | Terminating(_)))
    };
    let executors = jobs.cluster().cluster_state();
    let seconds = jobs.stock().state.config.no_executors_grace_period_seconds;
    let found = async {
        while !executors.executor_heartbeats().into_values().any(is_alive) {
            sleep(EXECUTOR_LOOK_INTERVAL).await;
        }
    };
    timeout(Duration::from_secs(seconds), found)
        .await
        .map_err(|_| exec_datafusion_err!("all executors were lost, and none came in {seconds} s"))
}
