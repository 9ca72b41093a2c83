//! A *run* is a sequence of sorted batches, in memory or in a file.

use crate::dictionaries::{self, Sole};
use crate::fences::{Fences, Splitter, Walk};
use crate::gather::{self, Piece};
use crate::job::Job;
use crate::keys::Keys;
use crate::views::compacted_batch;
use datafusion::arrow::array::{RecordBatch, UInt64Array, make_array};
use datafusion::arrow::compute::take_record_batch;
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

impl Run {
    /// Has no more rows than the job's limit.
    pub fn sort(job: &Job, pieces: &[Piece]) -> Result<Self> {
        let factor = if gather::has_flat_rows(&job.keys) { 1 } else { BATCH_FACTOR };
        let batch_rows = job.batch_rows.saturating_mul(factor);
        Self::of(&job.keys, gather::sort(&job.keys, pieces, job.limit, batch_rows, Sole::Keep)?)
    }

    fn of(keys: &Keys, batches: Vec<RecordBatch>) -> Result<Self> {
        let (mut fences, mut counter) =
            (Fences::new(keys, FENCE_ROWS), RecordBatchMemoryCounter::new());
        for batch in &batches {
            fences.add(keys, batch)?;
            counter.count_batch(batch);
        }
        let (fences, bytes) = (fences.joined()?, counter.memory_usage());
        Ok(Self { store: Store::Memory(batches), fences, bytes, reservation: None })
    }

    /// Frees the rows in memory that come after the splitter. This is the run numbered `index` in the walk.
    pub fn up_to(self, keys: &Keys, walk: &Walk, splitter: Splitter, index: usize) -> Result<Self> {
        let mut passed = walk.passed_rows[index];
        let batches = match self.store {
            Store::Memory(batches) if passed < self.fences.rows() => batches,
            _ => return Ok(self),
        };
        let mut kept = Vec::new();
        for batch in batches {
            if passed < batch.num_rows() {
                let end = walk.cut(keys, splitter, (index, &batch), passed..batch.num_rows())?;
                let rows = UInt64Array::from_iter_values(0..end as u64);
                kept.extend((end > 0).then(|| take_record_batch(&batch, &rows)).transpose()?);
                break;
            }
            passed -= batch.num_rows();
            kept.push(batch);
        }
        Self::of(keys, kept.into_iter().map(compacted_batch).collect::<Result<_, _>>()?)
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
        let (fences, store) = (fences.joined()?, |file| {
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
