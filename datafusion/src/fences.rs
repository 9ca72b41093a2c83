//! A run's *fences* are the keys of some of its rows. They stay in memory, and tell where to cut the run.

use crate::columns::join;
use crate::keys::{Keys, copy_rows};
use crate::views::compacted;
use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::error::Result;
use std::cmp::Ordering;
use std::mem;
use std::ops::Range;

/// A batch's last row is always a fence, so the rows between two fences lie in one batch.
pub struct Fences {
    /// For each key, some arrays that together have a row for each fence.
    keys: Vec<Vec<ArrayRef>>,
    /// For each fence, the rows of the run up to and including it.
    pub ends: Vec<usize>,
    pub stride: usize,
    /// For each key, an array with the run's first row; none while it has no rows.
    pub first: Vec<ArrayRef>,
}

impl Fences {
    pub fn new(keys: &Keys, stride: usize) -> Self {
        let keys = vec![Vec::new(); keys.columns.len()];
        Self { keys, ends: Vec::new(), stride, first: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn add(&mut self, keys: &Keys, batch: &RecordBatch) -> Result<()> {
        let (before, len) = (self.rows(), batch.num_rows());
        if before == 0 && len > 0 {
            self.first = copy_rows(&keys.of(batch), [0])?;
        }
        let ends = (1..=len.div_ceil(self.stride)).map(|fence| len.min(fence * self.stride));
        let copies = copy_rows(&keys.of(batch), ends.clone().map(|end| end - 1))?;
        self.ends.extend(ends.map(|end| before + end));
        self.keys.iter_mut().zip(copies).for_each(|(arrays, copy)| arrays.push(copy));
        Ok(())
    }

    /// Many tiny arrays would take more memory than their keys.
    pub fn joined(mut self) -> Result<Self> {
        for arrays in self.keys.iter_mut().filter(|arrays| arrays.len() > 1) {
            *arrays = vec![compacted(join(arrays)?)?];
        }
        Ok(self)
    }
}

/// Walks through the fences of several runs, in the order of their keys. Rows that tie count as ordered by
/// their run and position, so a common key can be cut too.
pub struct Walk {
    /// For each key, the fences of all runs, one run after another.
    pub keys: Vec<ArrayRef>,
    /// The run of each fence, and its end there.
    places: Vec<(usize, usize)>,
    unpassed: std::vec::IntoIter<u32>,
    /// For each run, its rows up to the last fence that was passed.
    pub passed_rows: Vec<usize>,
}

/// A fence at which all runs are cut.
#[derive(Clone, Copy)]
pub struct Splitter {
    /// Its row in [`Walk::keys`].
    pub fence: usize,
    pub run: usize,
}

impl Walk {
    /// There is at least one fence.
    pub fn new(keys: &Keys, runs: &[&Fences]) -> Result<Self> {
        let of_key =
            |key: usize| join(&Vec::from_iter(runs.iter().flat_map(|run| run.keys[key].clone())));
        let joined = (0..keys.columns.len()).map(of_key).collect::<Result<Vec<_>, _>>()?;
        let places = runs
            .iter()
            .enumerate()
            .flat_map(|(index, run)| run.ends.iter().map(move |&end| (index, end)));
        Ok(Self {
            unpassed: keys.lexsort(&joined, usize::MAX)?.into_iter(),
            keys: joined,
            places: places.collect(),
            passed_rows: vec![0; runs.len()],
        })
    }

    /// Passes fences until at least `rows` more rows are behind, or all. Returns the last one passed.
    pub fn pass(&mut self, rows: usize) -> Option<Splitter> {
        let (mut passed, mut splitter) = (0, None);
        while passed < rows
            && let Some(fence) = self.unpassed.next()
        {
            let (run, end) = self.places[fence as usize];
            passed += end - mem::replace(&mut self.passed_rows[run], end);
            splitter = Some(Splitter { fence: fence as usize, run });
        }
        splitter
    }

    /// The first of some `rows` of a batch of `run` that comes after the splitter, or else their end.
    pub fn cut(
        &self,
        keys: &Keys,
        splitter: Splitter,
        (run, batch): (usize, &RecordBatch),
        mut rows: Range<usize>,
    ) -> Result<usize> {
        let compare = keys.comparator(&keys.of(batch), &self.keys)?;
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            match compare(middle, splitter.fence).then(run.cmp(&splitter.run)) {
                Ordering::Less => rows.start = middle + 1,
                _ => rows.end = middle,
            }
        }
        Ok(rows.start)
    }
}
