//! The distinct values of a column. Each output has room for as many as there are keys, and may be left out.

use crate::memory;
use crate::number::{Kind, Number, widen};
use crate::order::Order;
use lanesort::{Sorter, Ties};
use pyo3::prelude::*;
use std::mem;

/// So many keys are fetched by their rows before any is compared.
const BLOCK: usize = 32;
/// A growing list of counts takes up to this much for each.
const COUNT_BYTES: usize = 2 * size_of::<usize>();
/// Up to so many keys are looked at to tell whether a column has few values,
const SAMPLE: usize = 1024;
/// and one for so many rows at most.
const ROWS_PER_SAMPLED: usize = 32;
/// The values are few if one in so many of those keys is a repeat. That is up to some thousands of them.
const KEYS_PER_REPEAT: usize = 10;

pub struct Unique<'a> {
    pub counts: Option<&'a mut [isize]>,
    /// The first row that has each value.
    pub firsts: Option<&'a mut [isize]>,
    /// For each row, the number of its value.
    pub inverse: Option<&'a mut [isize]>,
    /// Whether all [missing](Self::is_missing) keys are one value.
    pub equal_nan: bool,
    pub kind: Kind,
}

impl Unique<'_> {
    /// Moves the distinct keys to the front, and returns how many they are.
    pub fn in_place<K: Number>(&mut self, keys: &mut [K], shared: bool) -> PyResult<usize> {
        let sorter = Order::ASCENDING.sorter();
        if self.counts.is_some() && !has_few_values(keys) {
            if shared {
                sorter.par_sort(keys)
            } else {
                sorter.sort(keys)
            }
            return Ok(self.count_sorted(keys));
        }
        let joined = if self.equal_nan { keys.len() } else { self.move_missing_last(keys) };
        if shared {
            // The search for the distinct keys then finds them in order.
            Sorter::new().par_sort(&mut keys[..joined]);
        }
        let mut found = match &mut self.counts {
            None => sorter.sort_dedup(&mut keys[..joined]),
            Some(counts) => {
                memory::check_room(joined * (size_of::<K>() + COUNT_BYTES))?;
                let (values, copies) = sorter.unique_counts(&keys[..joined]);
                keys[..values.len()].copy_from_slice(&values);
                widen(copies.into_iter().map(|copies| copies as u64), counts);
                values.len()
            }
        };
        let numbers = keys[..found].partition_point(|&key| !self.is_missing(key));
        if numbers < found {
            self.counts
                .iter_mut()
                .for_each(|counts| counts[numbers] = counts[numbers..found].iter().sum());
            found = numbers + 1;
        }
        let apart = keys.len() - joined;
        keys.copy_within(joined.., found);
        self.counts.iter_mut().for_each(|counts| counts[found..found + apart].fill(1));
        Ok(found + apart)
    }

    /// Many values are counted where they lie, as a copy of them and of their counts would take as long as their sort.
    fn count_sorted<K: Number>(&mut self, keys: &mut [K]) -> usize {
        let numbers = keys.partition_point(|&key| !self.is_missing(key));
        let mut previous = keys[0];
        let mut found = 0;
        // Each key is written as if it were new, and counts only if it is. That takes no branch.
        for at in 0..self.end_of_distinct(numbers, keys.len()) {
            let key = keys[at];
            keys[found] = key;
            self.note_start(found, at);
            found += usize::from((key != previous) | (at == 0) | (at >= numbers));
            previous = key;
        }
        self.finish_counts(found, keys.len());
        found
    }

    /// Returns how many keys are not missing.
    fn move_missing_last<K: Number>(&self, keys: &mut [K]) -> usize {
        let mut numbers = keys.len();
        // Without `any`'s early exit, this loop runs on vectors.
        if keys.iter().fold(false, |found, &key| found | self.is_missing(key)) {
            for at in (0..keys.len()).rev() {
                if self.is_missing(keys[at]) {
                    numbers -= 1;
                    keys.swap(at, numbers);
                }
            }
        }
        numbers
    }

    /// Writes the distinct keys to `values`, and returns how many they are.
    pub fn with_rows<K: Number>(
        &mut self,
        keys: &[K],
        values: &mut [K],
        shared: bool,
    ) -> PyResult<usize> {
        memory::check_room(memory::bytes_to_argsort(keys.len()))?;
        let by_ranks = has_few_values(keys).then(|| self.by_ranks(keys, values)).flatten();
        Ok(by_ranks.unwrap_or_else(|| self.by_argsort(keys, values, shared)))
    }

    /// A row's dense rank names its value. Returns nothing if NumPy parts or joins missing keys otherwise.
    fn by_ranks<K: Number>(&mut self, keys: &[K], values: &mut [K]) -> Option<usize> {
        let ranks = Order::ASCENDING.sorter().rank_rows(keys, Ties::Dense);
        let found = ranks.iter().copied().max()? as usize;
        let value_of = |rank: u32| rank as usize - 1;
        let mut is_seen = vec![false; found];
        let firsts = ranks
            .iter()
            .enumerate()
            .filter(|&(_, &rank)| !mem::replace(&mut is_seen[value_of(rank)], true));
        for (row, &rank) in firsts.take(found) {
            values[value_of(rank)] = keys[row];
            self.firsts.iter_mut().for_each(|firsts| firsts[value_of(rank)] = row as isize);
        }
        let missing = values[..found].iter().rev().take_while(|&&key| self.is_missing(key)).count();
        if missing > usize::from(self.equal_nan) {
            return None;
        }
        if let Some(counts) = &mut self.counts {
            counts[..found].fill(0);
            ranks.iter().for_each(|&rank| counts[value_of(rank)] += 1);
        }
        if let Some(inverse) = &mut self.inverse {
            widen(ranks.iter().map(|&rank| rank - 1), inverse);
        }
        Some(found)
    }

    fn by_argsort<K: Number>(&mut self, keys: &[K], values: &mut [K], shared: bool) -> usize {
        let sorter = Order::ASCENDING.sorter();
        let order = if shared { sorter.par_argsort(keys) } else { sorter.argsort(keys) };
        let numbers = order.partition_point(|&row| !self.is_missing(keys[row as usize]));
        let end_of_distinct = self.end_of_distinct(numbers, keys.len());
        let (mut found, mut previous) = (0, keys[0]);
        // Loads that miss the cache overlap best in a loop of their own.
        for (block, rows) in order.chunks(BLOCK).enumerate() {
            let mut sorted = [previous; BLOCK];
            sorted.iter_mut().zip(rows).for_each(|(key, &row)| *key = keys[row as usize]);
            for (at, (&row, key)) in (block * BLOCK..).zip(rows.iter().zip(sorted)) {
                values[found] = key;
                self.note_start(found, at);
                if let Some(firsts) = &mut self.firsts {
                    firsts[found] = row as isize;
                }
                let is_new =
                    if at < numbers { (at == 0) | (key != previous) } else { at < end_of_distinct };
                found += usize::from(is_new);
                previous = key;
                if let Some(inverse) = &mut self.inverse {
                    inverse[row as usize] = found as isize - 1;
                }
            }
        }
        self.finish_counts(found, keys.len());
        found
    }

    /// NaNs and NaTs come last, and may be one value whatever their bits. So do the true bytes of booleans.
    fn is_missing<K: Number>(&self, key: K) -> bool {
        match self.kind {
            Kind::Time => bytemuck::bytes_of(&key) == i64::MAX.to_ne_bytes(),
            Kind::Bool => bytemuck::bytes_of(&key) != [0],
            _ => key.is_nan(),
        }
    }

    /// The missing values come after the `numbers`, and are distinct up to here.
    fn end_of_distinct(&self, numbers: usize, len: usize) -> usize {
        if self.equal_nan { len.min(numbers + 1) } else { len }
    }

    /// Until they are finished, the counts hold where each value starts among the sorted keys.
    fn note_start(&mut self, value: usize, at: usize) {
        if let Some(counts) = &mut self.counts {
            counts[value] = at as isize;
        }
    }

    fn finish_counts(&mut self, found: usize, len: usize) {
        if let Some(counts) = &mut self.counts {
            let counts = &mut counts[..found];
            (1..found).for_each(|next| counts[next - 1] = counts[next] - counts[next - 1]);
            counts[found - 1] = len as isize - counts[found - 1];
        }
    }
}

/// Whether lanesort would most likely count the keys, and not sort them.
fn has_few_values<K: Number>(keys: &[K]) -> bool {
    let mut sample = Vec::from_iter(
        keys.iter()
            .copied()
            .step_by(keys.len().div_ceil(SAMPLE.min(keys.len() / ROWS_PER_SAMPLED + 1))),
    );
    (sample.len() - lanesort::sort_dedup(&mut sample)) * KEYS_PER_REPEAT >= sample.len()
}
