//! What one pass of a merge takes, and merging in several passes when the pool has no room for one.

use crate::collect::{slab_rows, totals};
use crate::dictionaries::Sole;
use crate::gather::LEXSORT_BYTES;
use crate::job::Job;
use crate::merge::{Batches, READ_AHEAD, Shape, least_slab_rows, merge};
use crate::run::{Run, Store};
use datafusion::error::Result;
use datafusion::execution::memory_pool::{GreedyMemoryPool, MemoryConsumer, MemoryPool};
use datafusion::physical_plan::sorts::streaming_merge::StreamingMergeBuilder;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, TryStreamExt, stream};
use std::sync::Arc;

/// A slab's length is not exact, so it aims this share of a batch short of whole batches. One row too many
/// would make one more batch, and a file gets the buffers of views once for each.
const SLACK_SHARE: usize = 3;
/// With this many batches or more, the slack leaves them five sixths full.
const SLAB_BATCHES_MIN: usize = 2;

/// The memory for the slabs that `tasks` sort and the one being handed out, each with its copy.
pub fn slab_bytes(runs: &[Run], slab_rows: usize, tasks: usize) -> usize {
    let (rows, bytes) = totals(runs);
    slab_rows.min(rows) * ((2 * tasks + 1) * bytes.div_ceil(rows.max(1)) + tasks * LEXSORT_BYTES)
}

/// Beside those read ahead, each file has a batch being cut and one being read.
pub fn reading_bytes(runs: &[Run]) -> usize {
    runs.iter().map(Run::largest_spilled_batch).sum::<usize>() * (READ_AHEAD + 2)
}

pub fn merge_in_memory(
    job: &Arc<Job>,
    runs: Vec<Run>,
    tasks: usize,
    sole: Sole,
) -> Result<Batches> {
    let batch_rows = job.batch_rows;
    let whole_batches = (slab_rows(&runs, tasks) / batch_rows).max(SLAB_BATCHES_MIN);
    let slab_rows = whole_batches * batch_rows - batch_rows / SLACK_SHARE;
    merge(job, runs, Shape { slab_rows, batch_rows, tasks, sole })
}

pub fn open_files_max(job: &Job) -> usize {
    match job.runtime.disk_manager.max_spill_merge_fan_in() {
        0 => usize::MAX,
        limit => limit,
    }
}

/// The engine's own merge is slower, but takes as many passes as the memory calls for. It would take all
/// that is free, and could lose it between two passes. So it gets a pool of its own, of `bytes` that the
/// caller holds in the engine's.
pub fn by_the_engine(job: &Arc<Job>, runs: Vec<Run>, bytes: usize) -> Result<Batches> {
    let pool: Arc<dyn MemoryPool> = Arc::new(GreedyMemoryPool::new(bytes));
    let reservation =
        MemoryConsumer::new(format!("LanesortMerge[{}]", job.partition)).register(&pool);
    let batch_rows = spilled_batch_rows(job, &runs);
    let (mut files, mut in_memory, schema) = (vec![], vec![], &job.keys.schema);
    for run in runs {
        match run.store {
            Store::File(file) => files.push(file),
            Store::Memory(_) if run.rows() == 0 => {}
            Store::Memory(_) => in_memory.push(run),
        }
    }
    let mut builder = StreamingMergeBuilder::new();
    if !in_memory.is_empty() {
        let merged = RecordBatchStreamAdapter::new(
            Arc::clone(schema),
            merge_in_memory(job, in_memory, 1, Sole::Trim)?,
        );
        builder = builder.with_streams(vec![Box::pin(merged)]);
    }
    let ordering = job.keys.ordering()?;
    let builder = builder
        .with_sorted_spill_files(files)
        .with_spill_manager(job.spills.clone())
        .with_schema(Arc::clone(schema))
        .with_expressions(&ordering)
        .with_metrics(job.metrics.intermediate())
        .with_batch_size(batch_rows)
        .with_fetch(job.has_limit().then_some(job.limit))
        .with_reservation(reservation);
    Ok(builder.build()?.boxed())
}

/// Merges as many runs into a new file as fit in `bytes`, and at least two, until all that are left fit.
/// This is for rows with dictionaries, which the engine's merge would multiply.
pub fn by_slabs(job: &Arc<Job>, mut runs: Vec<Run>, bytes: usize) -> Batches {
    let (job, batch_rows) = (Arc::clone(job), spilled_batch_rows(job, &runs));
    runs.retain(|run| run.rows() > 0);
    let merged = async move {
        loop {
            let fits = |&count: &usize| {
                let group = &runs[..count];
                let slabs = slab_bytes(group, least_slab_rows(group), 1);
                count <= open_files_max(&job) && reading_bytes(group) + slabs <= bytes
            };
            let count = (3..=runs.len()).take_while(fits).last().unwrap_or(runs.len().min(2));
            let group = Vec::from_iter(runs.drain(..count));
            let shape = Shape { slab_rows: batch_rows, batch_rows, tasks: 1, sole: Sole::Trim };
            let merged = merge(&job, group, shape);
            if runs.is_empty() {
                return merged;
            }
            runs.extend(Run::spill(&job, merged?, batch_rows).await?);
        }
    };
    stream::once(merged).try_flatten().boxed()
}

/// Longer batches would make each pass need more memory than the last.
fn spilled_batch_rows(job: &Job, runs: &[Run]) -> usize {
    let spilled = runs.iter().filter(|run| matches!(run.store, Store::File(_)));
    spilled.map(|run| run.fences.stride).max().unwrap_or(job.batch_rows)
}
