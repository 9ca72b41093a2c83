//! From the runs of all inputs to the output, within the memory that is there.

use crate::collect::{Collected, slab_rows, totals};
use crate::gather::{self, LEXSORT_BYTES};
use crate::job::Job;
use crate::memory::Memory;
use crate::merge::{Batches, READ_AHEAD, Shape, least_slab_rows, merge};
use crate::run::{Run, Store};
use datafusion::error::Result;
use datafusion::execution::memory_pool::{
    GreedyMemoryPool, MemoryConsumer, MemoryPool, MemoryReservation,
};
use datafusion::physical_plan::metrics::RecordOutput;
use datafusion::physical_plan::sorts::streaming_merge::StreamingMergeBuilder;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use futures::{StreamExt, TryStreamExt, stream};
use std::iter;
use std::sync::Arc;

pub fn output(job: Arc<Job>, inputs: Vec<Collected>, tasks: usize) -> Result<Batches> {
    let (mut runs, mut unsorted, mut memory, mut for_spills) = (vec![], vec![], vec![], vec![]);
    for mut input in inputs {
        if input.has_spilled {
            for_spills.push(input.memory.headroom);
        } else {
            hand_memory_to_runs(&mut input, tasks);
            memory.push(input.memory);
        }
        runs.append(&mut input.runs);
        unsorted.append(&mut input.unsorted);
    }
    let timer = job.metrics.elapsed_compute().timer();
    if runs.is_empty() {
        let batches = gather::sort(&job.keys, &unsorted, job.batch_rows)?;
        timer.done();
        return Ok(emit(job, stream::iter(batches).map(Ok).boxed(), memory));
    }
    runs.push(Run::sort(&job, &unsorted)?);
    timer.done();
    let sorted = match pool_together(for_spills) {
        Some(reservation) => merge_spills(&job, runs, tasks, reservation)?,
        None => merge_in_memory(&job, runs, tasks)?,
    };
    Ok(emit(job, sorted, memory))
}

/// Each run's memory goes back to the pool when the run is read. Of what was held for copies, the merge
/// needs only enough for its slabs.
fn hand_memory_to_runs(input: &mut Collected, tasks: usize) {
    let Collected { runs, memory, .. } = input;
    if !runs.is_empty() {
        let slabs = slab_bytes(runs, slab_rows(runs, tasks), tasks);
        memory.shrink_without_headroom(totals(runs).1 + slabs);
    }
    for run in runs {
        run.reservation = Some(memory.spillable.split(run.bytes.min(memory.spillable.size())));
    }
}

/// The memory for the slabs that `tasks` sort and the one being handed out, each with its copy.
fn slab_bytes(runs: &[Run], slab_rows: usize, tasks: usize) -> usize {
    let (rows, bytes) = totals(runs);
    slab_rows.min(rows) * ((2 * tasks + 1) * bytes.div_ceil(rows.max(1)) + tasks * LEXSORT_BYTES)
}

fn pool_together(mut reservations: Vec<MemoryReservation>) -> Option<MemoryReservation> {
    let (kept, freed) =
        (reservations.pop()?, reservations.iter().map(MemoryReservation::free).sum());
    // Another operator may have been quicker, and the merge then makes do with less.
    _ = kept.try_grow(freed);
    Some(kept)
}

fn merge_in_memory(job: &Arc<Job>, runs: Vec<Run>, tasks: usize) -> Result<Batches> {
    let slab_rows = slab_rows(&runs, tasks).max(job.batch_rows);
    merge(job, runs, Shape { slab_rows, batch_rows: job.batch_rows, tasks })
}

/// Merges with as many tasks as there is memory for.
fn merge_spills(
    job: &Arc<Job>,
    runs: Vec<Run>,
    tasks: usize,
    reservation: MemoryReservation,
) -> Result<Batches> {
    let slab_rows = least_slab_rows(&runs).max(job.batch_rows);
    // Beside those read ahead, each file has a batch being cut and one being read.
    let reading = runs.iter().map(Run::largest_spilled_batch).sum::<usize>() * (READ_AHEAD + 2);
    let files = runs.iter().filter(|run| matches!(run.store, Store::File(_))).count();
    let is_allowed = files <= open_files_max(job);
    let mut fewer_tasks = iter::successors(Some(tasks), |&tasks| (tasks > 1).then_some(tasks / 2));
    let fits = |&tasks: &usize| {
        is_allowed && reservation.try_resize(reading + slab_bytes(&runs, slab_rows, tasks)).is_ok()
    };
    match fewer_tasks.find(fits) {
        Some(tasks) => {
            let shape = Shape { slab_rows, batch_rows: job.batch_rows, tasks };
            Ok(holding(merge(job, runs, shape)?, reservation))
        }
        None => {
            grow_modestly(&reservation, 2 * reading);
            let merged = merge_in_passes(job, runs, reservation.size())?;
            Ok(holding(merged, reservation))
        }
    }
}

/// Grows towards `wanted`, but leaves as much for the merges of other partitions as it takes.
fn grow_modestly(reservation: &MemoryReservation, wanted: usize) {
    let mut extra = wanted.saturating_sub(reservation.size());
    while extra > 0 && reservation.try_grow(2 * extra).is_err() {
        extra /= 2;
    }
    reservation.shrink(extra);
}

fn open_files_max(job: &Job) -> usize {
    match job.runtime.disk_manager.max_spill_merge_fan_in() {
        0 => usize::MAX,
        limit => limit,
    }
}

/// The engine's own merge is slower, but takes as many passes as the memory calls for. It would take all
/// that is free, and could lose it between two passes. So it gets a pool of its own, of `bytes` that the
/// caller holds in the engine's.
fn merge_in_passes(job: &Arc<Job>, runs: Vec<Run>, bytes: usize) -> Result<Batches> {
    let pool: Arc<dyn MemoryPool> = Arc::new(GreedyMemoryPool::new(bytes));
    let reservation =
        MemoryConsumer::new(format!("LanesortMerge[{}]", job.partition)).register(&pool);
    // Longer batches would make each pass need more memory than the last.
    let spilled = runs.iter().filter(|run| matches!(run.store, Store::File(_)));
    let batch_rows = spilled.map(|run| run.fences.stride).max().unwrap_or(job.batch_rows);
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
        let merged =
            RecordBatchStreamAdapter::new(Arc::clone(schema), merge_in_memory(job, in_memory, 1)?);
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
        .with_reservation(reservation);
    Ok(builder.build()?.boxed())
}

fn emit(job: Arc<Job>, sorted: Batches, memory: Vec<Memory>) -> Batches {
    let finished =
        sorted.map(move |batch| Ok(job.keys.drop_computed(batch?)?.record_output(&job.metrics)));
    holding(finished.boxed(), memory)
}

/// Drops `held`, and the stream with its tasks and files, at the last batch or the first error.
fn holding(batches: Batches, held: impl Send + 'static) -> Batches {
    let step = |(mut batches, held): (Batches, _)| async {
        Ok(batches.try_next().await?.map(|batch| (batch, (batches, held))))
    };
    stream::try_unfold((batches, held), step).boxed()
}
