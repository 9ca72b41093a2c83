//! Merging runs by ranges of keys, side by side.
//!
//! All fences are sorted, and every so many is a *splitter*. The rows of all runs between two splitters
//! make a *slab*, which fits in the cache and is sorted by one task. Rows that tie count as ordered by
//! their run and position, so a common key is cut into slabs too.

use crate::dictionaries::Sole;
use crate::gather::{self, Piece};
use crate::job::Job;
use crate::run::{Run, Store};
use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::common::internal_datafusion_err;
use datafusion::error::Result;
use datafusion::execution::memory_pool::MemoryReservation;
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use std::cmp::Ordering;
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
    let sort = move |slab: Vec<Piece>| {
        job.start(shape.tasks, move |job| {
            gather::sort(&job.keys, &slab, shape.batch_rows, shape.sole)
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
    /// For each key, the fences of all runs, one run after another.
    fences: Vec<ArrayRef>,
    /// The run of each fence.
    owners: Vec<usize>,
    /// The fences that no slab has passed, in order.
    unpassed: std::vec::IntoIter<u32>,
    slab_rows: usize,
}

impl Cutter {
    fn new(job: &Arc<Job>, runs: Vec<Run>, slab_rows: usize) -> Result<Self> {
        let _timer = job.metrics.elapsed_compute().timer();
        let of_key = |key: usize| {
            gather::join(&Vec::from_iter(runs.iter().flat_map(|run| run.fences.keys[key].clone())))
        };
        let fences = (0..job.keys.columns.len()).map(of_key).collect::<Result<Vec<_>, _>>()?;
        let owners = runs
            .iter()
            .enumerate()
            .flat_map(|(index, run)| run.fences.ends.iter().map(move |_| index));
        Ok(Self {
            job: Arc::clone(job),
            unpassed: job.keys.lexsort(&fences)?.into_iter(),
            fences,
            owners: owners.collect(),
            slab_rows: slab_rows.max(least_slab_rows(&runs)),
            cursors: runs.into_iter().map(|run| Cursor::new(job, run)).collect::<Result<_>>()?,
        })
    }

    async fn next_slab(&mut self) -> Result<Option<Vec<Piece>>> {
        let (mut passed_rows, mut splitter) = (0, None);
        while passed_rows < self.slab_rows
            && let Some(fence) = self.unpassed.next()
        {
            passed_rows += self.cursors[self.owners[fence as usize]].pass_fence();
            splitter = Some(fence as usize);
        }
        let Some(splitter) = splitter else {
            return Ok(None);
        };
        let (mut slab, owner) = (Vec::new(), self.owners[splitter]);
        for (run, cursor) in self.cursors.iter_mut().enumerate() {
            cursor.take_up_to(cursor.passed_rows(), &mut slab).await?;
            if run != owner
                && let Some(&next_fence) = cursor.ends.get(cursor.passed)
            {
                let (batch, start) = cursor.current().await?;
                let compare = self.job.keys.comparator(&batch, &self.fences)?;
                let is_before = |row: usize| {
                    compare(row - start, splitter).then(run.cmp(&owner)) == Ordering::Less
                };
                cursor
                    .take_up_to(partition_point(cursor.taken, next_fence - 1, is_before), &mut slab)
                    .await?;
            }
        }
        Ok(Some(slab))
    }
}

/// The first of `start..end` that is not before; those that are come first.
fn partition_point(mut start: usize, mut end: usize, is_before: impl Fn(usize) -> bool) -> usize {
    while start < end {
        let middle = start.midpoint(end);
        if is_before(middle) { start = middle + 1 } else { end = middle }
    }
    start
}

/// A run that is being read. Positions count from its first row.
struct Cursor {
    batches: Batches,
    /// The batch that was read last, and where it starts.
    current: Option<(Arc<RecordBatch>, usize)>,
    taken: usize,
    ends: Vec<usize>,
    /// How many fences are no later than the splitter.
    passed: usize,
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
        Ok(Self { batches, current: None, taken: 0, ends, passed: 0, reservation })
    }

    fn passed_rows(&self) -> usize {
        self.ends[..self.passed].last().copied().unwrap_or(0)
    }

    /// Returns the rows since the fence before.
    fn pass_fence(&mut self) -> usize {
        let before = self.passed_rows();
        self.passed += 1;
        self.passed_rows() - before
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
