//! Reading one input of a sort with a limit. Rows that do not pass the bar are dropped as they come, and the
//! others are collected as in any sort. From time to time those give a tighter bar, and are cut back to it.

use crate::bar::Bar;
use crate::collect::{Collected, Collector};
use crate::fences::Walk;
use crate::job::Job;
use crate::run::Run;
use datafusion::arrow::array::RecordBatch;
use datafusion::error::Result;
use datafusion::execution::SendableRecordBatchStream;
use futures::TryStreamExt;
use std::sync::Arc;

/// Up to this limit, twice as many rows fit in the cache, and are cut back by sorting them again. Beyond it,
/// rows are sorted once, into runs, and the bar is one of their fences.
const RESORTED_MAX: usize = 32 << 10;
/// A scan can only skip by the bar that it was told. So a few rows that passed are enough for a cut, once this
/// many times the limit have been read, beside which the cut costs little.
const READ_PER_CUT: usize = 32;
/// The fences are searched for a bar whenever the runs have gained this share of the limit.
const GAIN_SHARE: usize = 8;
/// Runs are cut back, which copies a batch of each, when they hold this many times the limit.
const HELD_FACTOR: usize = 2;

pub async fn collect(
    job: Arc<Job>,
    mut input: SendableRecordBatchStream,
    tasks: usize,
) -> Result<Collected> {
    let collector = Collector::new(Arc::clone(&job), tasks);
    let mut top = Top { job, collector, kept_rows: 0, read_since_cut: 0, searched_rows: 0 };
    while let Some(batch) = input.try_next().await? {
        if batch.num_rows() > 0 {
            let batch = top.job.keys.add_computed(batch)?;
            top.push(&batch).await?;
            if top.is_over(&batch)? {
                break;
            }
        }
    }
    drop(input);
    top.collector.finish().await
}

struct Top {
    job: Arc<Job>,
    collector: Collector,
    /// The unsorted rows that the last cut left.
    kept_rows: usize,
    read_since_cut: usize,
    /// The rows in runs after the last search of the fences.
    searched_rows: usize,
}

impl Top {
    async fn push(&mut self, batch: &RecordBatch) -> Result<()> {
        let (limit, bar) = (self.job.limit, self.job.bar.get());
        // The bar may come from any input.
        if let Some(bar) = &bar {
            self.collector.delete_spills_behind(bar)?;
        }
        self.add_passing(batch, bar.as_deref())?;
        if !self.collector.fits() {
            self.collector.sort_all().await?;
            self.search_fences(true)?;
            if !self.collector.fits() {
                self.collector.spill().await?;
            }
            self.kept_rows = 0;
        } else if limit > RESORTED_MAX {
            // The first bar is worth a short run: an input in order then needs no other.
            match bar.is_none() && self.collector.rows_added() >= limit {
                true => self.collector.sort_all().await?,
                false => self.collector.sort_if_due().await?,
            }
            let rows: usize = self.collector.all_runs().map(Run::rows).sum();
            if rows >= self.searched_rows + limit / GAIN_SHARE {
                self.search_fences(false)?;
            }
        }
        Ok(())
    }

    fn add_passing(&mut self, batch: &RecordBatch, bar: Option<&Bar>) -> Result<()> {
        let (job, _timer) = (&self.job, self.job.metrics.elapsed_compute().timer());
        let passing =
            bar.map_or_else(|| Ok(Some(batch.clone())), |bar| bar.passing(&job.keys, batch))?;
        if let Some(passing) = passing {
            self.collector.add(passing)?;
        }
        self.read_since_cut += batch.num_rows();
        let (rows, limit) = (self.collector.unsorted_rows(), job.limit);
        let is_due = || match rows - self.kept_rows {
            0 => false,
            new_rows => new_rows >= limit || self.read_since_cut >= READ_PER_CUT * limit,
        };
        if limit <= RESORTED_MAX && rows >= limit && is_due() {
            if let Some(last) = self.collector.keep_best_unsorted()? {
                job.tighten(Bar::at(&job.keys.of(&last), last.num_rows() - 1)?)?;
            }
            (self.kept_rows, self.read_since_cut) = (limit, 0);
        }
        Ok(())
    }

    /// If the runs have enough rows, takes the first fence that enough of them reach as the bar.
    fn search_fences(&mut self, is_short_of_memory: bool) -> Result<()> {
        let (job, _timer) = (&self.job, self.job.metrics.elapsed_compute().timer());
        let rows_in = |collector: &Collector| collector.all_runs().map(Run::rows).sum::<usize>();
        if rows_in(&self.collector) < job.limit {
            return Ok(());
        }
        let fences = Vec::from_iter(self.collector.all_runs().map(|run| &run.fences));
        let mut walk = Walk::new(&job.keys, &fences)?;
        if let Some(splitter) = walk.pass(job.limit) {
            job.tighten(Bar::at(&walk.keys, splitter.fence)?)?;
            if is_short_of_memory || rows_in(&self.collector) / HELD_FACTOR >= job.limit {
                self.collector
                    .replace_runs(|index, run| run.up_to(&job.keys, &walk, splitter, index))?;
            }
        }
        self.searched_rows = rows_in(&self.collector);
        Ok(())
    }

    /// Whether the input is in order by leading keys, and has passed the bar in those.
    fn is_over(&self, batch: &RecordBatch) -> Result<bool> {
        match self.job.keys_in_order {
            0 => Ok(false),
            count => self
                .job
                .bar
                .get()
                .map_or(Ok(false), |bar| bar.is_behind(&self.job.keys, batch, count)),
        }
    }
}
