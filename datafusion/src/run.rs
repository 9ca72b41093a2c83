//! A *run* is a sequence of sorted batches, in memory or in a file. Its *fences* are the keys of some of
//! its rows, which stay in memory and tell a merge where to cut it.

use crate::dictionaries::{self, Sole};
use crate::gather::{self, Piece};
use crate::job::Job;
use crate::keys::Keys;
use datafusion::arrow::array::{ArrayRef, RecordBatch, UInt32Array, make_array};
use datafusion::arrow::compute::take;
use datafusion::common::utils::memory::RecordBatchMemoryCounter;
use datafusion::error::Result;
use datafusion::execution::memory_pool::MemoryReservation;
use datafusion::physical_plan::sorts::streaming_merge::SortedSpillFile;
use futures::{Stream, TryStreamExt};

/// Rows between the fences of a run in memory. A merge takes about this many from each run at a time,
/// or more, which repays the search for the cut.
const FENCE_ROWS: usize = 256;
/// Unless its rows are flat, the batches of a run in memory are this many times as long as those of the
/// output. So few of those draw on two of them, which would list the buffers of their views twice.
const BATCH_FACTOR: usize = 8;

pub struct Run {
    pub store: Store,
    pub fences: Fences,
    /// What its batches take in memory, or would.
    pub bytes: usize,
    /// Freed as soon as a merge has read the run.
    pub reservation: Option<MemoryReservation>,
}

pub enum Store {
    Memory(Vec<RecordBatch>),
    File(SortedSpillFile),
}

/// A batch's last row is always a fence, so the rows between two fences lie in one batch.
pub struct Fences {
    /// For each key, some arrays that together have a row for each fence.
    pub keys: Vec<Vec<ArrayRef>>,
    /// For each fence, the rows of the run up to and including it.
    pub ends: Vec<usize>,
    pub stride: usize,
}

impl Fences {
    fn new(keys: &Keys, stride: usize) -> Self {
        Self { keys: vec![Vec::new(); keys.columns.len()], ends: Vec::new(), stride }
    }

    pub fn rows(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    fn add(&mut self, keys: &Keys, batch: &RecordBatch) -> Result<()> {
        let (before, len) = (self.rows(), batch.num_rows());
        let ends = (1..=len.div_ceil(self.stride)).map(|fence| len.min(fence * self.stride));
        let rows = UInt32Array::from_iter_values(ends.clone().map(|end| end as u32 - 1));
        self.ends.extend(ends.map(|end| before + end));
        for (arrays, &column) in self.keys.iter_mut().zip(&keys.columns) {
            arrays.push(take(batch.column(column), &rows, None)?);
        }
        Ok(())
    }

    /// Many tiny arrays would take more memory than their keys.
    fn compacted(mut self) -> Result<Self> {
        for arrays in self.keys.iter_mut().filter(|arrays| arrays.len() > 1) {
            *arrays = vec![gather::join(arrays)?];
        }
        Ok(self)
    }
}

impl Run {
    pub fn sort(job: &Job, pieces: &[Piece]) -> Result<Self> {
        let factor = if gather::has_flat_rows(&job.keys) { 1 } else { BATCH_FACTOR };
        let batches =
            gather::sort(&job.keys, pieces, job.batch_rows.saturating_mul(factor), Sole::Keep)?;
        let (mut fences, mut counter) =
            (Fences::new(&job.keys, FENCE_ROWS), RecordBatchMemoryCounter::new());
        for batch in &batches {
            fences.add(&job.keys, batch)?;
            counter.count_batch(batch);
        }
        let (fences, bytes) = (fences.compacted()?, counter.memory_usage());
        Ok(Self { store: Store::Memory(batches), fences, bytes, reservation: None })
    }

    /// Writes `sorted` batches of at most `batch_rows` to a file of the engine's disk manager, which
    /// deletes it when it is dropped.
    pub async fn spill(
        job: &Job,
        mut sorted: impl Stream<Item = Result<RecordBatch>> + Unpin,
        batch_rows: usize,
    ) -> Result<Option<Self>> {
        let mut file = job.spills.create_in_progress_file("Sorting")?;
        let (mut fences, mut bytes, mut max_record_batch_memory) =
            (Fences::new(&job.keys, batch_rows), 0, 0);
        while let Some(batch) = sorted.try_next().await? {
            let batch_bytes = file.append_batch(&batch)?;
            (bytes, max_record_batch_memory) =
                (bytes + batch_bytes, max_record_batch_memory.max(batch_bytes));
            fences.add(&job.keys, &batch)?;
            // A query that was cancelled stops here.
            tokio::task::consume_budget().await;
        }
        let (fences, store) = (fences.compacted()?, |file| {
            Store::File(SortedSpillFile { file, max_record_batch_memory })
        });
        Ok(file.finish()?.map(|file| Self { store: store(file), fences, bytes, reservation: None }))
    }

    pub fn rows(&self) -> usize {
        self.fences.rows()
    }

    /// In bytes, or 0 for a run in memory.
    pub fn largest_spilled_batch(&self) -> usize {
        match &self.store {
            Store::File(spill) => spill.max_record_batch_memory,
            Store::Memory(_) => 0,
        }
    }
}

/// See [`dictionaries::share`].
pub fn share_dictionaries(keys: &Keys, runs: &mut [Run]) -> Result<()> {
    let in_memory = runs.iter_mut().flat_map(|run| match &mut run.store {
        Store::Memory(batches) => &mut batches[..],
        Store::File(_) => &mut [],
    });
    let mut batches = Vec::from_iter(in_memory);
    for (column, field) in keys.schema.fields().iter().enumerate() {
        if batches.len() > 1 && dictionaries::has_dictionary(field.data_type()) {
            let arrays = batches.iter().map(|batch| batch.column(column).to_data()).collect();
            for (batch, shared) in batches.iter_mut().zip(dictionaries::share(arrays)?) {
                let mut columns = batch.columns().to_vec();
                columns[column] = make_array(shared);
                **batch = RecordBatch::try_new(batch.schema(), columns)?;
            }
        }
    }
    Ok(())
}
