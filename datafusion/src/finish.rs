//! From the runs of all inputs to the output, within the memory that is there.

use crate::collect::{Collected, slab_rows, totals};
use crate::dictionaries::{Sole, has_dictionary};
use crate::gather;
use crate::job::Job;
use crate::memory::Memory;
use crate::merge::{Batches, Shape, least_slab_rows, merge};
use crate::passes::{self, merge_in_memory, open_files_max, reading_bytes, slab_bytes};
use crate::run::{Run, Store, share_dictionaries};
use datafusion::error::Result;
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::physical_plan::metrics::RecordOutput;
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
        let batches = gather::sort(&job.keys, &unsorted, job.limit, job.batch_rows, Sole::Keep)?;
        timer.done();
        return Ok(emit(job, stream::iter(batches).map(Ok).boxed(), memory));
    }
    runs.push(Run::sort(&job, &unsorted)?);
    if for_spills.is_empty() {
        share_dictionaries(&job.keys, &mut runs)?;
    }
    timer.done();
    let sorted = match pool_together(for_spills) {
        Some(reservation) => merge_spills(&job, runs, tasks, reservation)?,
        None => merge_in_memory(&job, runs, tasks, Sole::Keep)?,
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

fn pool_together(mut reservations: Vec<MemoryReservation>) -> Option<MemoryReservation> {
    let (kept, freed) =
        (reservations.pop()?, reservations.iter().map(MemoryReservation::free).sum());
    // Another operator may have been quicker, and the merge then makes do with less.
    _ = kept.try_grow(freed);
    Some(kept)
}

/// Merges with as many tasks as there is memory for.
fn merge_spills(
    job: &Arc<Job>,
    runs: Vec<Run>,
    tasks: usize,
    reservation: MemoryReservation,
) -> Result<Batches> {
    let slab_rows = least_slab_rows(&runs).max(job.batch_rows);
    let reading = reading_bytes(&runs);
    let files = runs.iter().filter(|run| matches!(run.store, Store::File(_))).count();
    let is_allowed = files <= open_files_max(job);
    let mut fewer_tasks = iter::successors(Some(tasks), |&tasks| (tasks > 1).then_some(tasks / 2));
    let fits = |&tasks: &usize| {
        is_allowed && reservation.try_resize(reading + slab_bytes(&runs, slab_rows, tasks)).is_ok()
    };
    match fewer_tasks.find(fits) {
        Some(tasks) => {
            let shape = Shape { slab_rows, batch_rows: job.batch_rows, tasks, sole: Sole::Keep };
            Ok(holding(merge(job, runs, shape)?, reservation))
        }
        None => {
            grow_modestly(&reservation, 2 * reading);
            let fields = job.keys.schema.fields();
            let merged = match fields.iter().any(|field| has_dictionary(field.data_type())) {
                true => passes::by_slabs(job, runs, reservation.size()),
                false => passes::by_the_engine(job, runs, reservation.size())?,
            };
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
