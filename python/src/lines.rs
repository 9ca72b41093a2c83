//! A *line* is the values along one axis that are sorted together. lanesort wants each to be a *row*:
//! contiguous. Lines that are not are copied into rows, a *tile* of neighbouring ones at a time.

use crate::memory;
use bytemuck::Pod;
use pyo3::prelude::*;

/// A tile of this many values stays in the L2 cache while it is sorted.
const TILE_VALUES: usize = 32 << 10;
/// A tile for a pool is this many times larger, to be worth sharing out.
const SHARED_TILE_FACTOR: usize = 32;
/// Even the longest lines come so many together that whole cache lines are used.
const CACHE_LINE: usize = 64;
/// A copy moves this many values of one line before it turns to the next. Their cache lines fit one set of
/// the L1 cache, where a stride that is a power of two puts them all.
const BLOCK: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub struct Lines {
    pub len: usize,
    /// From one value of a line to the next. So many lines are interleaved.
    pub stride: usize,
}

/// Python's reading of an index, which counts from the end if it is negative.
pub fn from_either_end(index: isize, len: usize) -> Option<usize> {
    let from_start = if index < 0 { len.checked_add_signed(index)? } else { index as usize };
    (from_start < len).then_some(from_start)
}

impl Lines {
    /// Lets `work` change all lines, some rows at a time.
    pub fn change<K: Pod>(
        self,
        keys: &mut [K],
        shared: bool,
        work: impl Fn(&mut [K]) -> PyResult<()>,
    ) -> PyResult<()> {
        if self.stride == 1 {
            return work(keys);
        }
        let width = self.tile_width::<K>(shared);
        let mut rows = memory::zeroed(width * self.len)?;
        for tile in self.tiles(keys.len(), width) {
            let rows = &mut rows[..tile.width * self.len];
            tile.read(keys, rows);
            work(rows)?;
            tile.write(rows, keys);
        }
        Ok(())
    }

    /// Lets `work` fill each line of `indices` from that of `keys`, some rows at a time.
    pub fn map<K: Pod>(
        self,
        keys: &[K],
        indices: &mut [isize],
        shared: bool,
        work: impl Fn(&[K], &mut [isize]) -> PyResult<()>,
    ) -> PyResult<()> {
        if self.stride == 1 {
            return work(keys, indices);
        }
        let width = self.tile_width::<isize>(shared);
        let (mut key_rows, mut index_rows) =
            (memory::zeroed(width * self.len)?, memory::zeroed(width * self.len)?);
        for tile in self.tiles(keys.len(), width) {
            let values = tile.width * self.len;
            tile.read(keys, &mut key_rows);
            work(&key_rows[..values], &mut index_rows[..values])?;
            tile.write(&index_rows, indices);
        }
        Ok(())
    }

    /// Lets `work` fill the results of each line, some rows at a time. All lines have as many results, and
    /// come in the order of their first values. `work` is also told the number of its first line.
    pub fn reduce<K: Pod, T>(
        self,
        keys: &mut [K],
        results: &mut [T],
        shared: bool,
        mut work: impl FnMut(usize, &mut [K], &mut [T]) -> PyResult<()>,
    ) -> PyResult<()> {
        if self.stride == 1 {
            return work(0, keys, results);
        }
        let (width, each) = (self.tile_width::<K>(shared), results.len() / (keys.len() / self.len));
        let (mut rows, mut first) = (memory::zeroed(width * self.len)?, 0);
        for tile in self.tiles(keys.len(), width) {
            let rows = &mut rows[..tile.width * self.len];
            tile.read(keys, rows);
            work(first, rows, &mut results[first * each..][..tile.width * each])?;
            first += tile.width;
        }
        Ok(())
    }

    fn tile_width<T>(self, shared: bool) -> usize {
        let values = if shared { TILE_VALUES * SHARED_TILE_FACTOR } else { TILE_VALUES };
        (values / self.len).max(CACHE_LINE / size_of::<T>()).min(self.stride)
    }

    fn tiles(self, values: usize, width: usize) -> impl Iterator<Item = Tile> {
        (0..values).step_by(self.len * self.stride).flat_map(move |start| {
            let tile = move |line| Tile {
                lines: self,
                start: start + line,
                width: width.min(self.stride - line),
            };
            (0..self.stride).step_by(width).map(tile)
        })
    }
}

struct Tile {
    lines: Lines,
    start: usize,
    width: usize,
}

impl Tile {
    /// Copies `rows` back to the lines.
    fn write<T: Pod>(&self, rows: &[T], values: &mut [T]) {
        let Lines { len, stride } = self.lines;
        for first in (0..len).step_by(BLOCK) {
            for line in 0..self.width {
                for position in first..len.min(first + BLOCK) {
                    values[self.start + position * stride + line] = rows[line * len + position];
                }
            }
        }
    }

    /// Copies the lines into `rows`. Whole blocks are read from slices of a known length, which spares the checks.
    fn read<K: Pod>(&self, keys: &[K], rows: &mut [K]) {
        let (Lines { len, stride }, width) = (self.lines, self.width);
        let across = |position: usize| &keys[self.start + position * stride..][..width];
        let blocked = len / BLOCK * BLOCK;
        for first in (0..blocked).step_by(BLOCK) {
            let block: [&[K]; BLOCK] = std::array::from_fn(|offset| across(first + offset));
            for (line, row) in (0..width).zip(rows.chunks_exact_mut(len)) {
                row[first..first + BLOCK].copy_from_slice(&block.map(|keys| keys[line]));
            }
        }
        for position in blocked..len {
            rows.chunks_exact_mut(len)
                .zip(across(position))
                .for_each(|(row, &key)| row[position] = key);
        }
    }
}
