//! The distinct values of a column. Each output has room for as many as there are keys, and may be left out.

use crate::memory;
use crate::number::{Kind, Number};
use crate::order::Order;
use crate::tally::{self, Tally};
use pyo3::prelude::*;

/// So many sorted keys are skipped with one comparison, if they are copies of the key before them.
const BLOCK: usize = 32;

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
    pub fn in_place<K: Number>(&mut self, keys: &mut [K], shared: bool) -> usize {
        let sorter = Order::ASCENDING.sorter();
        if shared {
            sorter.par_sort(keys)
        } else {
            sorter.sort(keys)
        }
        let numbers = keys.partition_point(|&key| !self.is_missing(key));
        let (mut found, mut previous) = (usize::from(numbers > 0), keys[0]);
        self.note_start(0, 0);
        for block in (1..numbers).step_by(BLOCK) {
            let end = numbers.min(block + BLOCK);
            if keys[end - 1] == previous {
                continue;
            }
            // Each key is written as if it were new, and counts only if it is. That takes no branch.
            for at in block..end {
                let key = keys[at];
                keys[found] = key;
                self.note_start(found, at);
                found += usize::from(key != previous);
                previous = key;
            }
        }
        for at in numbers..self.end_of_distinct(numbers, keys.len()) {
            keys[found] = keys[at];
            self.note_start(found, at);
            found += 1;
        }
        self.finish_counts(found, keys.len());
        found
    }

    /// Writes the distinct keys to `values`, and returns how many they are.
    pub fn with_rows<K: Number>(
        &mut self,
        keys: &[K],
        values: &mut [K],
        shared: bool,
    ) -> PyResult<usize> {
        memory::check_room(memory::bytes_to_argsort(keys.len()))?;
        let tally = match &mut self.inverse {
            Some(inverse) => tally::of(keys, |row, number| inverse[row] = number as isize),
            None => tally::of(keys, |_, _| ()),
        };
        Ok(match tally {
            Some(tally)
                if self.equal_nan || !tally.keys.iter().any(|&key| self.is_missing(key)) =>
            {
                self.by_tally(&tally, values)
            }
            _ => self.by_argsort(keys, values, shared),
        })
    }

    /// Keys of different bits may yet be one value, so the tally's keys are made unique in turn.
    fn by_tally<K: Number>(&mut self, tally: &Tally<K>, values: &mut [K]) -> usize {
        let (mut firsts, mut value_of) = (vec![0; tally.keys.len()], vec![0; tally.keys.len()]);
        let found = Unique {
            counts: None,
            firsts: Some(&mut firsts),
            inverse: Some(&mut value_of),
            ..*self
        }
        .by_argsort(&tally.keys, values, false);
        if let Some(rows) = &mut self.firsts {
            rows.iter_mut()
                .zip(&firsts[..found])
                .for_each(|(row, &key)| *row = tally.firsts[key as usize] as isize);
        }
        if let Some(counts) = &mut self.counts {
            counts[..found].fill(0);
            value_of
                .iter()
                .zip(&tally.counts)
                .for_each(|(&value, &count)| counts[value as usize] += count as isize);
        }
        if let Some(inverse) = &mut self.inverse {
            inverse.iter_mut().for_each(|number| *number = value_of[*number as usize]);
        }
        found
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
