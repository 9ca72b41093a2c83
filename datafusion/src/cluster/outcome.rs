//! The end of a sort by ranges: what its client hears, and what it leaves behind.
//!
//! When an executor is lost, Ballista's static planner starts a stage again that was reading from it. But it keeps
//! listing what the first attempt has written, so those rows would be read twice.

use super::files::{Files, RangeFilesExec};
use super::jobs::{Jobs, has_ended};
use super::planner::Choice;
use crate::exec::Plan;
use ballista_core::JobId;
use ballista_core::error::Result;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_core::serde::protobuf::{FailedJob, GetJobStatusResult, SuccessfulJob, task_status};
use ballista_scheduler::state::execution_graph::ExecutionGraphBox;
use ballista_scheduler::state::execution_stage::{ExecutionStage, SuccessfulStage};
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::sleep;

/// A task that is aborted reports at once, but a write that it has begun may still land. So its file is deleted again.
const PAUSES_BEFORE_DELETIONS: [Duration; 3] =
    [Duration::ZERO, Duration::from_secs(1), Duration::from_secs(10)];

const DOUBLED: &str =
    "an executor was lost, and Ballista then read some rows twice: run the query again";
const UNCHECKED: &str = "the scheduler has forgotten the job, so its rows cannot be checked";

/// Changes nothing of other jobs, or of one that has not ended.
pub async fn mend(result: &mut GetJobStatusResult, jobs: &Jobs) -> Result<()> {
    let Some(job) = result.status.as_mut().filter(|job| has_ended(job)) else { return Ok(()) };
    let graph = jobs.filed(&JobId::new(&job.job_id)).await?;
    if graph.as_ref().is_some_and(|graph| !is_ours(graph)) {
        return Ok(());
    }
    if let Some(Status::Successful(success)) = &mut job.status {
        let error = match &graph {
            None => UNCHECKED,
            Some(graph) if has_doubled_rows(graph) => DOUBLED,
            Some(_) => {
                put_in_order(success);
                return Ok(());
            }
        };
        let SuccessfulJob { queued_at, started_at, ended_at, .. } = *success;
        let failure = FailedJob { error: error.into(), queued_at, started_at, ended_at };
        job.status = Some(Status::Failed(failure));
    }
    if let (Some(Status::Failed(failure)), Some(graph)) = (&mut job.status, &graph)
        && let Some(files) = files_of(&graph.physical_plan())
    {
        // An executor that is cut off, or has a disk of its own, may still have one.
        let deletion = match delete(&files, graph, jobs).await {
            Ok(()) => {
                "were deleted; if one is left, delete it before you run the COPY again".into()
            }
            Err(error) => format!("must be deleted before you run the COPY again ({error})"),
        };
        failure.error += &format!(". The files {}* {deletion}", files.stem()?);
    }
    Ok(())
}

/// Waits for the end of a job, and deletes its files if it is a `COPY` by ranges that has failed.
pub async fn clean_up(jobs: &Jobs, job: &JobId) {
    if let Ok(Some(graph)) = jobs.filed(job).await
        && let Some(files) = files_of(&graph.physical_plan())
        && (matches!(graph.status().status, Some(Status::Failed(_))) || has_doubled_rows(&graph))
    {
        for pause in PAUSES_BEFORE_DELETIONS {
            sleep(pause).await;
            if let Err(error) = delete(&files, &graph, jobs).await {
                log::warn!(
                    "The files {}_* of the failed job {job} are left: {error}",
                    files.prefix
                );
            }
        }
    }
}

fn is_ours(graph: &ExecutionGraphBox) -> bool {
    Choice::job_in(&graph.session_config()).as_ref() == Some(graph.job_id())
}

fn files_of(plan: &Plan) -> Option<Files> {
    let own = plan.downcast_ref::<RangeFilesExec>().map(|writer| writer.files.clone());
    own.or_else(|| plan.children().into_iter().find_map(files_of))
}

/// With the job's own settings, which have the keys to its store.
async fn delete(files: &Files, graph: &ExecutionGraphBox, jobs: &Jobs) -> Result<()> {
    let (sessions, config) = (&jobs.stock().state.session_manager, graph.session_config());
    let context = sessions.create_or_update_session(graph.session_id(), &config).await?;
    Ok(files.delete(&context.runtime_env()).await?)
}

/// They are listed as they were finished. Of a range that was written twice, the later one is still there.
fn put_in_order(job: &mut SuccessfulJob) {
    let mut latest = BTreeMap::new();
    for location in job.partition_location.drain(..) {
        latest.insert(location.partition_id.as_ref().map(|id| id.partition_id), location);
    }
    job.partition_location.extend(latest.into_values());
}

/// Whether a stage has read more partitions than the one before it wrote. That takes a stage between two shuffles,
/// such as a join or a window below the sort. The stage that writes files is one too, but its counts may repeat.
fn has_doubled_rows(graph: &ExecutionGraphBox) -> bool {
    let finished = |id: &usize| match graph.stages().get(id) {
        Some(ExecutionStage::Successful(stage)) => Some(stage),
        _ => None,
    };
    let readers = graph.stages().keys().filter_map(finished);
    readers.flat_map(|reader| &reader.inputs).any(|(writer, input)| {
        let read: usize = input.partition_locations.values().map(Vec::len).sum();
        finished(writer)
            .is_some_and(|writer| read > written(writer) && files_of(&writer.plan).is_none())
    })
}

fn written(stage: &SuccessfulStage) -> usize {
    let counts = stage.task_infos.iter().map(|task| match &task.task_status {
        task_status::Status::Successful(task) => task.partitions.len(),
        _ => 0,
    });
    counts.sum()
}
