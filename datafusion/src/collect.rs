//! Reading one input into sorted runs, which go to disk when the pool is full.
//!
//! Like the stock sort, this reserves twice the size of its rows. The second half is for the copies
//! that a sort and a merge make. So it spills about when stock would, and leaves other operators as much.

use crate::bar::Bar;
use crate::dictionaries::Sole;
use crate::gather::{self, LEXSORT_BYTES, Piece, has_flat_rows};
use crate::job::Job;
use crate::memory::Memory;
use crate::merge::{Shape, merge};
use crate::run::Run;
use crate::views::compacted_batch;
use datafusion::arrow::array::RecordBatch;
use datafusion::common::utils::memory::RecordBatchMemoryCounter;
use datafusion::error::Result;
use datafusion::execution::SendableRecordBatchStream;
use futures::TryStreamExt;
use futures::future::BoxFuture;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

/// A column of this many rows, and their order, stay in the L2 cache.
const CACHED_ROWS: usize = 64 << 10;
/// Very wide rows are sorted in fewer at a time.
const CACHED_BYTES: usize = 32 << 20;
/// A merge cuts every run for every slab. So for n rows both grow to this many times the root of n.
const ROWS_PER_ROOT: usize = 32;
/// Gathering a column that is not flat takes up to 60 more bytes a row. So that this does not show beside a
/// short input, a run of such rows is at most this share of those read so far,
const RUN_SHARE: usize = 6;
/// but has enough rows to repay its sort.
const RUN_ROWS_MIN: usize = 4096;
/// A spill has at least this many batches, so that a merge has the memory for one from each of many
/// files,
const SPILL_BATCHES: usize = 128;
/// unless they would have so few rows that reading them costs more than merging them.
const SPILL_BATCH_ROWS_MIN: usize = 256;
/// This merge holds more batches of a file than the stock one, so they are this many times shorter.
const SPILL_BATCH_SHARE: usize = 4;
/// The engine's merge of two files reserves two batches for each; batches that it writes may be larger.
const LEAST_MERGE_BATCHES: usize = 6;

/// What one input gave.
pub struct Collected {
    pub runs: Vec<Run>,
    /// An input of no more than a batch is not sorted yet, as others may be as short.
    pub unsorted: Vec<Piece>,
    pub memory: Memory,
    pub has_spilled: bool,
}

pub async fn collect(
    job: Arc<Job>,
    mut input: SendableRecordBatchStream,
    tasks: usize,
) -> Result<Collected> {
    let mut collector = Collector::new(job, tasks);
    while let Some(batch) = input.try_next().await? {
        if batch.num_rows() > 0 {
            collector.push(batch).await?;
        }
    }
    drop(input);
    collector.finish().await
}

/// How many rows a slab of these runs should have. The slabs that `tasks` work on, and their copies,
/// take no more memory than the runs.
pub fn slab_rows(runs: &[Run], tasks: usize) -> usize {
    let (rows, bytes) = totals(runs);
    let by_bytes = (CACHED_BYTES as u128 * rows as u128 / bytes.max(1) as u128) as usize;
    cached_rows(rows).min(by_bytes).min(rows / (2 * (tasks + 1))).max(1)
}

/// The rows and the bytes.
pub fn totals(runs: &[Run]) -> (usize, usize) {
    runs.iter().fold((0, 0), |(rows, bytes), run| (rows + run.rows(), bytes + run.bytes))
}

fn cached_rows(all_rows: usize) -> usize {
    CACHED_ROWS.max(ROWS_PER_ROOT * all_rows.isqrt())
}

#[derive(Default)]
struct Unsorted {
    pieces: Vec<Piece>,
    rows: usize,
    /// The size of a sorted copy.
    bytes: usize,
    /// Buffers that several batches share count once.
    buffers: RecordBatchMemoryCounter,
    held: usize,
}

impl Unsorted {
    /// Returns the memory that the batch adds.
    fn add(&mut self, batch: RecordBatch) -> Result<usize> {
        let sizes = batch.columns().iter().map(|column| column.to_data().get_slice_memory_size());
        let (rows, bytes) = (batch.num_rows(), sizes.sum::<Result<usize, _>>()?);
        let held = self.buffers.count_batch(&batch) + bytes + rows * LEXSORT_BYTES;
        self.pieces.push(Piece::whole(batch));
        (self.rows, self.bytes, self.held) =
            (self.rows + rows, self.bytes + bytes, self.held + held);
        Ok(held)
    }
}

pub struct Collector {
    job: Arc<Job>,
    tasks: usize,
    memory: Memory,
    rows_added: usize,
    unsorted: Unsorted,
    /// Runs that are being sorted, each with the memory that is held for it.
    sorting: VecDeque<(BoxFuture<'static, Result<Run>>, usize)>,
    runs: Vec<Run>,
    spills: Vec<Run>,
    /// The memory for all rows that are not on disk.
    held: usize,
}

impl Collector {
    pub fn new(job: Arc<Job>, tasks: usize) -> Self {
        Self {
            memory: Memory::new(&job),
            job,
            tasks,
            rows_added: 0,
            unsorted: Unsorted::default(),
            sorting: VecDeque::new(),
            runs: Vec::new(),
            spills: Vec::new(),
            held: 0,
        }
    }

    async fn push(&mut self, batch: RecordBatch) -> Result<()> {
        self.add(self.job.keys.add_computed(batch)?)?;
        if self.fits() {
            return self.sort_if_due().await;
        }
        // Sorted rows need less, which may be enough.
        self.sort_all().await?;
        if !self.fits() {
            self.spill().await?;
        }
        Ok(())
    }

    /// The batch has its computed keys.
    pub fn add(&mut self, batch: RecordBatch) -> Result<()> {
        self.rows_added += batch.num_rows();
        self.held += self.unsorted.add(batch)?;
        Ok(())
    }

    /// Whether the pool grants the memory for all rows that are not on disk.
    pub fn fits(&self) -> bool {
        self.memory.try_hold(self.held).is_ok()
    }

    pub fn rows_added(&self) -> usize {
        self.rows_added
    }

    pub fn unsorted_rows(&self) -> usize {
        self.unsorted.rows
    }

    /// Those in memory come first.
    pub fn all_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().chain(&self.spills)
    }

    /// Keeps as many of the unsorted rows as the job's limit, and returns the batch that ends with the worst.
    pub fn keep_best_unsorted(&mut self) -> Result<Option<RecordBatch>> {
        let (Unsorted { pieces, held, .. }, job) = (mem::take(&mut self.unsorted), &self.job);
        self.held -= held;
        for batch in gather::sort(&job.keys, &pieces, job.limit, job.limit, Sole::Keep)? {
            self.held += self.unsorted.add(compacted_batch(batch)?)?;
        }
        Ok(self.unsorted.pieces.last().map(|piece| RecordBatch::clone(&piece.batch)))
    }

    /// Replaces each run in memory by some of its rows, given its place in [`all_runs`](Self::all_runs).
    pub fn replace_runs(&mut self, shorten: impl Fn(usize, Run) -> Result<Run>) -> Result<()> {
        let runs = mem::take(&mut self.runs).into_iter().enumerate();
        self.runs = runs.map(|(index, run)| shorten(index, run)).collect::<Result<_>>()?;
        self.runs.retain(|run| run.rows() > 0);
        let sorting: usize = self.sorting.iter().map(|(_, held)| held).sum();
        self.held = self.unsorted.held + sorting + 2 * totals(&self.runs).1;
        self.memory.shrink_to(self.held);
        Ok(())
    }

    /// Deletes the files whose rows all come after the bar.
    pub fn delete_spills_behind(&mut self, bar: &Bar) -> Result<()> {
        for spill in mem::take(&mut self.spills) {
            if self.job.keys.comparator(&spill.fences.first, &bar.values)?(0, 0).is_le() {
                self.spills.push(spill);
            }
        }
        Ok(())
    }

    pub async fn sort_if_due(&mut self) -> Result<()> {
        if self.unsorted.rows >= self.run_rows() || self.unsorted.bytes >= CACHED_BYTES {
            self.start_sort();
            self.await_sorts(self.tasks - 1).await?;
        }
        Ok(())
    }

    fn run_rows(&self) -> usize {
        let cached = cached_rows(self.rows_added);
        match has_flat_rows(&self.job.keys) {
            true => cached,
            false => cached.min((self.rows_added / RUN_SHARE).max(RUN_ROWS_MIN)),
        }
    }

    fn start_sort(&mut self) {
        let Unsorted { pieces, held, .. } = mem::take(&mut self.unsorted);
        if !pieces.is_empty() {
            self.sorting
                .push_back((self.job.start(self.tasks, move |job| Run::sort(job, &pieces)), held));
        }
    }

    async fn await_sorts(&mut self, left_running: usize) -> Result<()> {
        while self.sorting.len() > left_running
            && let Some((sorting, held)) = self.sorting.pop_front()
        {
            let run = sorting.await?;
            let still_needed = (held - run.rows() * LEXSORT_BYTES).min(2 * run.bytes);
            self.held -= held - still_needed;
            self.runs.push(run);
        }
        self.memory.shrink_to(self.held);
        // A query that was cancelled stops here.
        tokio::task::consume_budget().await;
        Ok(())
    }

    pub async fn sort_all(&mut self) -> Result<()> {
        self.start_sort();
        self.await_sorts(0).await
    }

    /// Merges all runs that are in memory into one file.
    pub async fn spill(&mut self) -> Result<()> {
        let runs = mem::take(&mut self.runs);
        let batch_rows = (totals(&runs).0 / SPILL_BATCHES)
            .max(SPILL_BATCH_ROWS_MIN)
            .min(self.job.batch_rows.div_ceil(SPILL_BATCH_SHARE));
        let shape = Shape {
            slab_rows: slab_rows(&runs, self.tasks),
            batch_rows,
            tasks: self.tasks,
            sole: Sole::Trim,
        };
        self.spills
            .extend(Run::spill(&self.job, merge(&self.job, runs, shape)?, batch_rows).await?);
        self.held = 0;
        let largest_batch = self.spills.last().map_or(0, Run::largest_spilled_batch);
        self.memory.keep_for_merge(self.job.headroom.max(LEAST_MERGE_BATCHES * largest_batch));
        Ok(())
    }

    pub async fn finish(mut self) -> Result<Collected> {
        let has_spilled = !self.spills.is_empty();
        let has_runs = !self.runs.is_empty() || !self.sorting.is_empty();
        if self.unsorted.rows > self.job.batch_rows || has_runs || has_spilled {
            self.sort_all().await?;
        }
        if has_spilled && !self.runs.is_empty() {
            self.spill().await?;
        }
        if !has_spilled {
            self.memory.shrink_without_headroom(self.held);
        }
        log::debug!(
            "LanesortExec sorted {} rows, with {} spills",
            self.rows_added,
            self.spills.len()
        );
        let runs = if has_spilled { self.spills } else { self.runs };
        Ok(Collected { runs, unsorted: self.unsorted.pieces, memory: self.memory, has_spilled })
    }
}
