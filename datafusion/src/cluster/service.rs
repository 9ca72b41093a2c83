//! Ballista's gRPC service, with some steps around it.
//!
//! - A large sort goes to the static planner. The adaptive one cannot run a finished stage again, so it would not
//!   survive the loss of an executor after the shuffle. So does a query with an [offset and no limit](super::offsets),
//!   whose plan has to be mended.
//! - What that planner reports of such a job is [mended](super::outcome).
//! - A stock executor is refused, since it could not read such a plan.

use super::codec::EXECUTOR_AGENT;
use super::jobs::{DRAWN_ID, Jobs};
use super::offsets::has_false_limit;
use super::outcome::mend;
use super::planner::Choice;
use super::query::GlobalSort;
use async_trait::async_trait;
use ballista_core::JobId;
use ballista_core::config::BALLISTA_ADAPTIVE_PLANNER_ENABLED;
use ballista_core::error::Result;
use ballista_core::extension::SessionConfigHelperExt;
use ballista_core::serde::protobuf::scheduler_grpc_server::SchedulerGrpc;
use ballista_core::serde::protobuf::{self as proto, execute_query_params};
use datafusion_proto::logical_plan::AsLogicalPlan;
use datafusion_proto::protobuf::LogicalPlanNode;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use std::sync::Arc;
use std::time::Duration;
use tonic::{Request, Response, Status};

type Reply<T> = std::result::Result<Response<T>, Status>;

/// A client waits for its job's number meanwhile. A table whose statistics take longer to read is large.
const STATISTICS_TIME_MAX: Duration = Duration::from_secs(5);

pub struct Service(pub Arc<Jobs>);

impl Service {
    /// Draws the number of a query's job, and marks the query if our planner has work on it. What is wrong with
    /// one, Ballista will report.
    async fn choose(&self, query: &mut proto::ExecuteQueryParams) -> JobId {
        let job = self.0.draw_id();
        query.settings.retain(|setting| setting.key != Choice::SETTING);
        if self.is_ours(query).await.unwrap_or(false) {
            let settings =
                [(Choice::SETTING, job.as_str()), (BALLISTA_ADAPTIVE_PLANNER_ENABLED, "false")];
            let setting = |(key, value): (&str, &str)| proto::KeyValuePair {
                key: key.into(),
                value: Some(value.into()),
            };
            query.settings.extend(settings.map(setting));
        }
        job
    }

    async fn is_ours(&self, query: &proto::ExecuteQueryParams) -> Result<bool> {
        let Some(execute_query_params::Query::LogicalPlan(bytes)) = &query.query else {
            return Ok(false);
        };
        let sessions = self.0.cluster().job_state();
        let config = sessions.produce_config().update_from_key_value_pair(&query.settings);
        let state = sessions.create_or_update_session(&query.session_id, &config).await?.state();
        let codec = self.0.stock().state.codec.logical_extension_codec();
        let plan =
            LogicalPlanNode::try_decode(bytes)?.try_into_logical_plan(&state.task_ctx(), codec)?;
        if has_false_limit(&plan)? {
            return Ok(true);
        }
        match GlobalSort::of(&plan).filter(|_| config.target_partitions() > 1) {
            Some(sort) => Ok(tokio::time::timeout(STATISTICS_TIME_MAX, sort.may_be_large(&state))
                .await
                .unwrap_or(Ok(true))?),
            None => Ok(false),
        }
    }

    /// A task that outlives its job may have written a file after the others were deleted.
    fn note_reports(&self, tasks: &[proto::TaskStatus]) {
        let running = self.0.stock().state.task_manager.get_running_job_cache();
        let jobs = tasks.iter().map(|task| JobId::new(&task.job_id));
        jobs.filter(|job| !running.contains_key(job)).for_each(|job| self.0.clean_up_after(job));
    }
}

async fn mended(
    mut result: proto::GetJobStatusResult,
    jobs: Arc<Jobs>,
) -> std::result::Result<proto::GetJobStatusResult, Status> {
    mend(&mut result, &jobs).await.map_err(|error| Status::internal(error.to_string()))?;
    Ok(result)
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
                SchedulerGrpc::$name(self.0.stock(), $check(request)?).await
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
        let job = self.choose(request.get_mut()).await;
        let reply = DRAWN_ID.scope(job, self.0.stock().execute_query_push(request)).await?;
        let jobs = Arc::clone(&self.0);
        Ok(reply.map(|results| results.and_then(move |result| mended(result, Arc::clone(&jobs))).boxed()))
    }

    async fn execute_query(&self, mut request: Request<proto::ExecuteQueryParams>) -> Reply<proto::ExecuteQueryResult> {
        let job = self.choose(request.get_mut()).await;
        DRAWN_ID.scope(job, self.0.stock().execute_query(request)).await
    }

    async fn get_job_status(&self, request: Request<proto::GetJobStatusParams>) -> Reply<proto::GetJobStatusResult> {
        let (metadata, result, extensions) = self.0.stock().get_job_status(request).await?.into_parts();
        Ok(Response::from_parts(metadata, mended(result, Arc::clone(&self.0)).await?, extensions))
    }

    async fn update_task_status(
        &self,
        request: Request<proto::UpdateTaskStatusParams>,
    ) -> Reply<proto::UpdateTaskStatusResult> {
        self.note_reports(&request.get_ref().task_status);
        self.0.stock().update_task_status(request).await
    }

    async fn poll_work(&self, request: Request<proto::PollWorkParams>) -> Reply<proto::PollWorkResult> {
        let request = admit(request)?;
        self.note_reports(&request.get_ref().task_status);
        self.0.stock().poll_work(request).await
    }
}
