//! The scheduler's jobs: their numbers, cancels and ends.
//!
//! Ballista ignores a cancel until a job has a plan, and the plan of a sort by ranges waits for its sample. So
//! cancels are noted here, where the planner sees them, and are repeated until they take.

use super::outcome;
use async_trait::async_trait;
use ballista_core::JobId;
use ballista_core::error::Result;
use ballista_core::serde::protobuf::JobStatus;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::metrics::SchedulerMetricsCollector;
use ballista_scheduler::scheduler_server::{JobIdGenerator, SchedulerServer, timestamp_millis};
use ballista_scheduler::state::execution_graph::ExecutionGraphBox;
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::sleep;

pub type Stock = SchedulerServer<LogicalPlanNode, PhysicalPlanNode>;

/// Ballista tells of a job's end just before it files the job, so a look may have to be repeated.
const FILING_INTERVAL: Duration = Duration::from_millis(1);
/// Long enough for Ballista to act on a cancel, if it can.
const CANCEL_INTERVAL: Duration = Duration::from_millis(20);
/// A job's number is the time in milliseconds, and so many bits that count the jobs of one millisecond.
const COUNTER_BITS: u32 = 16;

tokio::task_local! {
    /// The number for the job that this request submits. Ballista tells a planner nothing of its job, so the number
    /// of a sort is drawn beforehand, and put into its settings.
    pub static DRAWN_ID: JobId;
}

#[derive(Default)]
pub struct Jobs {
    /// Ballista needs the planner and the hooks before it starts, and they need it afterwards.
    started: OnceLock<(Stock, BallistaCluster)>,
    last_number: AtomicU64,
    /// The jobs that were cancelled, and have not ended yet.
    cancelled: watch::Sender<HashSet<JobId>>,
}

impl Jobs {
    /// Has to come before the first request.
    pub fn start(&self, stock: Stock, cluster: BallistaCluster) {
        self.started.get_or_init(|| (stock, cluster));
    }

    pub fn stock(&self) -> &Stock {
        &self.started.wait().0
    }

    pub fn cluster(&self) -> &BallistaCluster {
        &self.started.wait().1
    }

    /// They sort by time, as Ballista's own do.
    pub fn draw_id(&self) -> JobId {
        self.last_number.fetch_max(timestamp_millis() << COUNTER_BITS, Ordering::Relaxed);
        JobId::new(format!("{:015X}", self.last_number.fetch_add(1, Ordering::Relaxed)))
    }

    pub async fn until_cancelled(&self, job: &JobId) {
        _ = self.cancelled.subscribe().wait_for(|cancelled| cancelled.contains(job)).await;
    }

    /// Waits for the end of a job. Returns nothing if it never had a plan, or has been forgotten.
    pub async fn filed(&self, job: &JobId) -> Result<Option<ExecutionGraphBox>> {
        let files = self.cluster().job_state();
        while self.status(job).await?.is_some() {
            if files.get_job_status(job).await?.as_ref().is_some_and(has_ended) {
                return files.get_execution_graph(job).await;
            }
            sleep(FILING_INTERVAL).await;
        }
        Ok(None)
    }

    /// Deletes what the job must not leave behind, whether or not its client still listens.
    pub fn clean_up_after(self: &Arc<Self>, job: JobId) {
        let jobs = Arc::clone(self);
        tokio::spawn(async move { outcome::clean_up(&jobs, &job).await });
    }

    async fn status(&self, job: &JobId) -> Result<Option<JobStatus>> {
        self.stock().state.task_manager.get_job_status(job).await
    }

    async fn see_cancel_through(self: Arc<Self>, job: JobId) {
        loop {
            sleep(CANCEL_INTERVAL).await;
            match self.status(&job).await.ok().flatten().and_then(|job| job.status) {
                Some(Status::Queued(_)) => {}
                Some(Status::Running(_)) => _ = self.stock().cancel_job(job.clone()).await,
                _ => break,
            }
        }
        self.cancelled.send_modify(|cancelled| _ = cancelled.remove(&job));
        self.clean_up_after(job);
    }
}

pub fn has_ended(job: &JobStatus) -> bool {
    matches!(job.status, Some(Status::Successful(_) | Status::Failed(_)))
}

#[async_trait]
impl JobIdGenerator for Jobs {
    async fn next_id(&self) -> String {
        DRAWN_ID.try_with(JobId::clone).unwrap_or_else(|_| self.draw_id()).into_inner()
    }
}

/// Ballista's collector of metrics is the one place that hears of every cancel, by gRPC or by REST.
pub struct Events {
    pub jobs: Arc<Jobs>,
    pub metrics: Arc<dyn SchedulerMetricsCollector>,
}

impl SchedulerMetricsCollector for Events {
    fn record_submitted(&self, job: &JobId, queued_at: u64, submitted_at: u64) {
        self.metrics.record_submitted(job, queued_at, submitted_at);
    }

    fn record_completed(&self, job: &JobId, queued_at: u64, completed_at: u64) {
        self.metrics.record_completed(job, queued_at, completed_at);
        self.jobs.clean_up_after(job.clone());
    }

    fn record_failed(&self, job: &JobId, queued_at: u64, failed_at: u64) {
        self.metrics.record_failed(job, queued_at, failed_at);
        self.jobs.clean_up_after(job.clone());
    }

    fn record_cancelled(&self, job: &JobId) {
        if self.jobs.cancelled.send_if_modified(|cancelled| cancelled.insert(job.clone())) {
            self.metrics.record_cancelled(job);
            tokio::spawn(Arc::clone(&self.jobs).see_cancel_through(job.clone()));
        }
    }

    fn set_pending_tasks_queue_size(&self, size: u64) {
        self.metrics.set_pending_tasks_queue_size(size);
    }

    fn gather_metrics(&self) -> Result<Option<(Vec<u8>, String)>> {
        self.metrics.gather_metrics()
    }
}
