//! Merging runs by ranges of keys, side by side.
//!
//! All fences are sorted, and every so many is a *splitter*. The rows of all runs between two splitters
//! make a *slab*, which fits in the cache and is sorted by one task. A merge ends at the job's limit.

use crate::dictionaries::Sole;
use crate::fences::Walk;
use crate::gather::{self, Piece};
use crate::job::Job;
use crate::run::{Run, Store};
use datafusion::arrow::array::RecordBatch;
use datafusion::common::internal_datafusion_err;
use datafusion::error::Result;
use datafusion::execution::memory_pool::MemoryReservation;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use std::sync::Arc;

pub type Batches = BoxStream<'static, Result<RecordBatch>>;

/// Batches of a file that are read ahead of the merge.
pub const READ_AHEAD: usize = 1;

#[derive(Clone, Copy)]
pub struct Shape {
    pub slab_rows: usize,
    pub batch_rows: usize,
    /// How many slabs are sorted at once.
    pub tasks: usize,
    pub sole: Sole,
}

pub fn merge(job: &Arc<Job>, mut runs: Vec<Run>, shape: Shape) -> Result<Batches> {
    runs.retain(|run| run.rows() > 0);
    if runs.is_empty() {
        return Ok(stream::empty().boxed());
    }
    let slabs = stream::try_unfold(Cutter::new(job, runs, shape.slab_rows)?, |mut cutter| async {
        Ok(cutter.next_slab().await?.map(|slab| (slab, cutter)))
    });
    let job = Arc::clone(job);
    let sort = move |(slab, limit): (Vec<Piece>, usize)| {
        job.start(shape.tasks, move |job| {
            gather::sort(&job.keys, &slab, limit, shape.batch_rows, shape.sole)
        })
    };
    let sorted = slabs.map_ok(sort).try_buffered(shape.tasks);
    Ok(sorted.map_ok(|batches| stream::iter(batches).map(Ok)).try_flatten().boxed())
}

/// The fewest rows that slabs have on average: on mixed keys the fences of all runs come in clusters.
pub fn least_slab_rows(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.fences.stride.min(run.rows())).sum()
}

struct Cutter {
    job: Arc<Job>,
    cursors: Vec<Cursor>,
    walk: Walk,
    slab_rows: usize,
    /// What is left of the limit.
    wanted_rows: usize,
}

impl Cutter {
    fn new(job: &Arc<Job>, runs: Vec<Run>, slab_rows: usize) -> Result<Self> {
        let _timer = job.metrics.elapsed_compute().timer();
        Ok(Self {
            job: Arc::clone(job),
            walk: Walk::new(&job.keys, &Vec::from_iter(runs.iter().map(|run| &run.fences)))?,
            slab_rows: slab_rows.max(least_slab_rows(&runs)),
            wanted_rows: job.limit,
            cursors: runs.into_iter().map(|run| Cursor::new(job, run)).collect::<Result<_>>()?,
        })
    }

    /// A slab, and how many of its rows are wanted at most.
    async fn next_slab(&mut self) -> Result<Option<(Vec<Piece>, usize)>> {
        let Some(splitter) = self.walk.pass(self.slab_rows.min(self.wanted_rows)) else {
            return Ok(None);
        };
        let mut slab = Vec::new();
        for (run, cursor) in self.cursors.iter_mut().enumerate() {
            let passed_rows = self.walk.passed_rows[run];
            cursor.take_up_to(passed_rows, &mut slab).await?;
            let next_fence =
                cursor.ends.get(cursor.ends.partition_point(|&end| end <= passed_rows));
            if let Some(&next_fence) = next_fence.filter(|_| run != splitter.run) {
                let (batch, start) = cursor.current().await?;
                let rows = cursor.taken - start..next_fence - 1 - start;
                let end = self.walk.cut(&self.job.keys, splitter, (run, &batch), rows)?;
                cursor.take_up_to(start + end, &mut slab).await?;
            }
        }
        let (limit, rows) = (self.wanted_rows, slab.iter().map(|piece| piece.rows.len()).sum());
        self.wanted_rows = limit.saturating_sub(rows);
        Ok(Some((slab, limit)))
    }
}

/// A run that is being read. Positions count from its first row.
struct Cursor {
    batches: Batches,
    /// The batch that was read last, and where it starts.
    current: Option<(Arc<RecordBatch>, usize)>,
    taken: usize,
    ends: Vec<usize>,
    reservation: Option<MemoryReservation>,
}

impl Cursor {
    fn new(job: &Job, run: Run) -> Result<Self> {
        let batches = match run.store {
            Store::Memory(batches) => stream::iter(batches).map(Ok).boxed(),
            Store::File(spill) => {
                let spills = job.spills.clone().with_batch_read_buffer_capacity(READ_AHEAD);
                spills.read_spill_as_stream(spill.file, None)?.boxed()
            }
        };
        let (ends, reservation) = (run.fences.ends, run.reservation);
        Ok(Self { batches, current: None, taken: 0, ends, reservation })
    }

    /// The batch with the first row that is not taken, and where it starts.
    async fn current(&mut self) -> Result<(Arc<RecordBatch>, usize)> {
        if let Some(current) = &self.current {
            return Ok(current.clone());
        }
        let batch = self.batches.try_next().await?;
        let batch = batch
            .ok_or_else(|| internal_datafusion_err!("a run ended after {} rows", self.taken))?;
        Ok(self.current.insert((Arc::new(batch), self.taken)).clone())
    }

    async fn take_up_to(&mut self, end: usize, slab: &mut Vec<Piece>) -> Result<()> {
        while self.taken < end {
            let (batch, start) = self.current().await?;
            let rows = self.taken - start..batch.num_rows().min(end - start);
            self.taken += rows.len();
            if rows.end == batch.num_rows() {
                self.current = None;
            }
            // Two pieces of one batch would list the buffers of its views twice.
            match slab.last_mut().filter(|last| Arc::ptr_eq(&last.batch, &batch)) {
                Some(last) => last.rows.end = rows.end,
                None => slab.push(Piece { batch, rows }),
            }
        }
        if self.ends.last() == Some(&self.taken) {
            self.reservation = None;
        }
        Ok(())
    }
}
