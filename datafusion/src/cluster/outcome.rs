//! What the client hears of a sort by ranges.
//!
//! When an executor is lost, Ballista's static planner starts a stage again that was reading from it. But it keeps
//! listing what the first attempt has written, so those rows would be read twice.

use super::files::RangeFilesExec;
use crate::exec::Plan;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_core::serde::protobuf::{FailedJob, GetJobStatusResult, SuccessfulJob, task_status};
use ballista_scheduler::cluster::JobState;
use ballista_scheduler::state::execution_graph::ExecutionGraphBox;
use ballista_scheduler::state::execution_stage::{ExecutionStage, SuccessfulStage};
use datafusion::common::tree_node::TreeNode;
use std::collections::BTreeMap;
use std::time::Duration;

/// Ballista tells of a job's success just before it files the job, so a look may have to be repeated.
const LOOKS_MAX: usize = 1000;
const LOOK_INTERVAL: Duration = Duration::from_millis(1);

const DOUBLED: &str =
    "an executor was lost, and Ballista then read some rows twice: run the query again";

pub async fn mend(result: &mut GetJobStatusResult, jobs: &dyn JobState) {
    let Some(job) = &mut result.status else { return };
    let Some(Status::Successful(success)) = &mut job.status else { return };
    put_in_order(success);
    if filed(jobs, &job.job_id).await.is_some_and(|graph| has_doubled_rows(&graph)) {
        let SuccessfulJob { queued_at, started_at, ended_at, .. } = *success;
        let failure = FailedJob { error: DOUBLED.into(), queued_at, started_at, ended_at };
        job.status = Some(Status::Failed(failure));
    }
}

/// They are listed as they were finished. Of a range that was written twice, the later one is still there.
fn put_in_order(job: &mut SuccessfulJob) {
    let mut latest = BTreeMap::new();
    for location in job.partition_location.drain(..) {
        latest.insert(location.partition_id.as_ref().map(|id| id.partition_id), location);
    }
    job.partition_location.extend(latest.into_values());
}

async fn filed(jobs: &dyn JobState, id: &str) -> Option<ExecutionGraphBox> {
    for _ in 0..LOOKS_MAX {
        match jobs.get_execution_graph(&id.into()).await.ok()? {
            Some(graph) => return Some(graph),
            None => tokio::time::sleep(LOOK_INTERVAL).await,
        }
    }
    None
}

/// Whether a stage has read more partitions than the one before it wrote. That takes a stage between two shuffles,
/// such as a join or a window below the sort. The stage that writes files is one too, but its counts may repeat.
fn has_doubled_rows(graph: &ExecutionGraphBox) -> bool {
    let finished = |id: &usize| match graph.stages().get(id) {
        Some(ExecutionStage::Successful(stage)) => Some(stage),
        _ => None,
    };
    let writes_files = |node: &Plan| Ok(node.is::<RangeFilesExec>());
    let readers = graph.stages().keys().filter_map(finished);
    readers.flat_map(|reader| &reader.inputs).any(|(writer, input)| {
        let read: usize = input.partition_locations.values().map(Vec::len).sum();
        finished(writer).is_some_and(|writer| {
            read > written(writer) && !writer.plan.exists(writes_files).unwrap_or(false)
        })
    })
}

fn written(stage: &SuccessfulStage) -> usize {
    let counts = stage.task_infos.iter().map(|task| match &task.task_status {
        task_status::Status::Successful(task) => task.partitions.len(),
        _ => 0,
    });
    counts.sum()
}
