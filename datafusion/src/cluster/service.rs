//! Ballista's gRPC service, with some steps around it.
//!
//! - A large sort goes to the static planner. The adaptive one cannot run a finished stage again, so it would not
//!   survive the loss of an executor after the shuffle.
//! - What that planner reports of such a job is [mended](super::outcome).
//! - A task that outlives its stage gets its slot back.
//! - A stock executor is refused, since it could not read such a plan.

use super::codec::EXECUTOR_AGENT;
use super::outcome::mend;
use super::query::GlobalSort;
use async_trait::async_trait;
use ballista_core::JobId;
use ballista_core::config::BALLISTA_ADAPTIVE_PLANNER_ENABLED;
use ballista_core::error::Result;
use ballista_core::extension::SessionConfigHelperExt;
use ballista_core::serde::protobuf::scheduler_grpc_server::SchedulerGrpc;
use ballista_core::serde::protobuf::{self as proto, execute_query_params, execute_query_result};
use ballista_scheduler::cluster::JobState;
use ballista_scheduler::scheduler_server::SchedulerServer;
use datafusion_proto::logical_plan::AsLogicalPlan;
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tonic::{Request, Response, Status};

pub type Stock = SchedulerServer<LogicalPlanNode, PhysicalPlanNode>;
type Reply<T> = std::result::Result<Response<T>, Status>;

/// The setting that is read into a [`Choice`](super::planner::Choice).
const BY_RANGES: &str = "lanesort.by_ranges";
/// A client waits for its job's number meanwhile. A table whose statistics take longer to read is large.
const STATISTICS_TIME_MAX: Duration = Duration::from_secs(5);

pub struct Service {
    stock: Stock,
    jobs: Arc<dyn JobState>,
    /// The sorts by ranges whose clients poll for their result. A client may ask more than once.
    polled_sorts: Mutex<HashSet<String>>,
}

impl Service {
    pub fn new(stock: Stock, jobs: Arc<dyn JobState>) -> Self {
        Self { stock, jobs, polled_sorts: Mutex::default() }
    }

    /// Marks the query if it is to be sorted by ranges. What is wrong with one, Ballista will report.
    async fn choose(&self, query: &mut proto::ExecuteQueryParams) -> bool {
        query.settings.retain(|setting| setting.key != BY_RANGES);
        let by_ranges = self.is_large_sort(query).await.unwrap_or(false);
        if by_ranges {
            let settings = [(BY_RANGES, true), (BALLISTA_ADAPTIVE_PLANNER_ENABLED, false)];
            let setting = |(key, value): (&str, bool)| proto::KeyValuePair {
                key: key.into(),
                value: Some(value.to_string()),
            };
            query.settings.extend(settings.map(setting));
        }
        by_ranges
    }

    async fn is_large_sort(&self, query: &proto::ExecuteQueryParams) -> Result<bool> {
        let Some(execute_query_params::Query::LogicalPlan(bytes)) = &query.query else {
            return Ok(false);
        };
        let config = self.jobs.produce_config().update_from_key_value_pair(&query.settings);
        let state = self.jobs.create_or_update_session(&query.session_id, &config).await?.state();
        let codec = self.stock.state.codec.logical_extension_codec();
        let plan =
            LogicalPlanNode::try_decode(bytes)?.try_into_logical_plan(&state.task_ctx(), codec)?;
        match GlobalSort::of(&plan).filter(|_| config.target_partitions() > 1) {
            Some(sort) => Ok(tokio::time::timeout(STATISTICS_TIME_MAX, sort.may_be_large(&state))
                .await
                .unwrap_or(Ok(true))?),
            None => Ok(false),
        }
    }

    /// When Ballista rolls a stage back, it forgets the tasks that still run, and would never free their slots.
    /// An executor with one slot would then be idle for good. Each task had one slot at least.
    async fn free_forgotten_slots(&self, update: &proto::UpdateTaskStatusParams) -> Result<()> {
        let (state, mut slots) = (&self.stock.state, 0);
        let jobs = state.task_manager.get_running_job_cache();
        for task in &update.task_status {
            if let Some(job) = jobs.get(&JobId::new(&task.job_id)) {
                let graph = job.execution_graph.read().await;
                let known = graph.task_vcores(task.stage_id as usize, task.task_id as usize);
                slots += u32::from(known.is_none());
            }
        }
        if slots > 0 && state.config.is_push_staged_scheduling() {
            state.executor_manager.unbind_tasks(vec![(update.executor_id.clone(), slots)]).await?;
        }
        Ok(())
    }

    fn polled_sorts(&self) -> MutexGuard<'_, HashSet<String>> {
        self.polled_sorts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn admit<T>(request: Request<T>) -> std::result::Result<Request<T>, Status> {
    let agent = request.metadata().get("user-agent").and_then(|agent| agent.to_str().ok());
    if agent.is_some_and(|agent| agent.split(' ').any(|word| word == EXECUTOR_AGENT)) {
        return Ok(request);
    }
    let refusal = "lanesort-scheduler needs lanesort-executor of its own version: others cannot sort by ranges";
    log::warn!("An executor was refused: {refusal}");
    Err(Status::failed_precondition(refusal))
}

/// Implements the service. Each of the `forwarded` methods passes its request through a check, and on to Ballista.
macro_rules! service {
    (forwarded { $($name:ident($check:ident($request:ident)) -> $result:ident;)* } $($own:tt)*) => {
        #[async_trait]
        impl SchedulerGrpc for Service {
            $(async fn $name(&self, request: Request<proto::$request>) -> Reply<proto::$result> {
                SchedulerGrpc::$name(&self.stock, $check(request)?).await
            })*
            $($own)*
        }
    };
}

fn anyone<T>(request: Request<T>) -> std::result::Result<Request<T>, Status> {
    Ok(request)
}

service! {
    forwarded {
        poll_work(admit(PollWorkParams)) -> PollWorkResult;
        register_executor(admit(RegisterExecutorParams)) -> RegisterExecutorResult;
        heart_beat_from_executor(admit(HeartBeatParams)) -> HeartBeatResult;
        create_update_session(anyone(CreateUpdateSessionParams)) -> CreateUpdateSessionResult;
        remove_session(anyone(RemoveSessionParams)) -> RemoveSessionResult;
        get_job_metrics(anyone(GetJobMetricsParams)) -> GetJobMetricsResult;
        executor_stopped(anyone(ExecutorStoppedParams)) -> ExecutorStoppedResult;
        cancel_job(anyone(CancelJobParams)) -> CancelJobResult;
        clean_job_data(anyone(CleanJobDataParams)) -> CleanJobDataResult;
    }

    type ExecuteQueryPushStream = BoxStream<'static, std::result::Result<proto::GetJobStatusResult, Status>>;

    async fn execute_query_push(
        &self,
        mut request: Request<proto::ExecuteQueryParams>,
    ) -> Reply<Self::ExecuteQueryPushStream> {
        let by_ranges = self.choose(request.get_mut()).await;
        let reply = self.stock.execute_query_push(request).await?;
        if !by_ranges {
            return Ok(reply);
        }
        let jobs = Arc::clone(&self.jobs);
        let mended = move |mut result| {
            let jobs = Arc::clone(&jobs);
            async move {
                mend(&mut result, jobs.as_ref()).await;
                Ok(result)
            }
        };
        Ok(reply.map(|results| results.and_then(mended).boxed()))
    }

    async fn execute_query(&self, mut request: Request<proto::ExecuteQueryParams>) -> Reply<proto::ExecuteQueryResult> {
        let by_ranges = self.choose(request.get_mut()).await;
        let reply = self.stock.execute_query(request).await?;
        if by_ranges && let Some(execute_query_result::Result::Success(job)) = &reply.get_ref().result {
            self.polled_sorts().insert(job.job_id.clone());
        }
        Ok(reply)
    }

    async fn update_task_status(
        &self,
        request: Request<proto::UpdateTaskStatusParams>,
    ) -> Reply<proto::UpdateTaskStatusResult> {
        self.free_forgotten_slots(request.get_ref()).await.map_err(|error| Status::internal(error.to_string()))?;
        self.stock.update_task_status(request).await
    }

    async fn get_job_status(&self, request: Request<proto::GetJobStatusParams>) -> Reply<proto::GetJobStatusResult> {
        let by_ranges = self.polled_sorts().contains(&request.get_ref().job_id);
        let mut reply = self.stock.get_job_status(request).await?;
        if by_ranges {
            mend(reply.get_mut(), self.jobs.as_ref()).await;
        }
        Ok(reply)
    }
}
