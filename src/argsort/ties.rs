//! Ordering the rows whose packed keys tie in their leading bits.
//!
//! Each group is packed again, within its own range, so every round uses up more than 20 bits of the
//! key: shared leading bits cost one gather, and never a comparison sort.

use super::Column;
use super::packed::{Packing, row_mask};
use crate::engine::Engine;
use crate::kernels::{Order, Survey};
use crate::threads::Threads;
use crate::width::Width;
use bytemuck::cast_slice_mut;
use multiversion::multiversion;

/// The position of the first value that ties with the next.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn next_tie<V: Copy, F: Fn(V, V) -> bool>(values: &[V], tie: F) -> Option<usize> {
    /// Pairs tested in vectors for each branch.
    const CHUNK: usize = 16;
    let mut at = 0;
    while let Some(chunk) = values[at..].first_chunk::<{ CHUNK + 1 }>() {
        if (0..CHUNK).fold(false, |any, index| any | tie(chunk[index], chunk[index + 1])) {
            break;
        }
        at += CHUNK;
    }
    values[at..].windows(2).position(|pair| tie(pair[0], pair[1])).map(|offset| at + offset)
}

/// Calls `visit` with each group of two or more lanes that differ only in their rows.
fn for_each_group<P: Copy + Into<u64>>(
    mut lanes: &mut [P],
    row_bits: u32,
    mut visit: impl FnMut(&mut [P]),
) {
    let tie = move |a: P, b: P| (a.into() ^ b.into()) >> row_bits == 0;
    while let Some(start) = next_tie(lanes, tie) {
        let len = lanes[start..].iter().take_while(|&&lane| tie(lane, lanes[start])).count();
        let group;
        (group, lanes) = lanes[start..].split_at_mut(len);
        visit(group);
    }
}

/// The row in a lane. Lanes with the top bit hold it xored with `inverted`.
#[inline(always)]
pub fn row_of(lane: u64, mask: u64, inverted: u64) -> u64 {
    (lane ^ ((lane as i64 >> 63) as u64 & inverted)) & mask
}

pub fn break_in_32_bits<L: Width>(
    column: Column<L, impl Threads>,
    lanes: &mut [u32],
    row_bits: u32,
) {
    let mask = row_mask(row_bits);
    for_each_group(lanes, row_bits, |group| {
        let row = |lane: u32| u64::from(lane) & mask;
        if let [first, second] = *group {
            let descends = column.rank(row(second) as usize) < column.rank(row(first) as usize);
            return group.swap(0, descends.into());
        }
        let mut rows: Vec<u64> = group.iter().map(|&lane| row(lane)).collect();
        sort_rows(column, &mut rows, row_bits);
        group.iter_mut().zip(rows).for_each(|(lane, row)| *lane = row as u32);
    });
}

/// Lanes that tied come back as bare rows.
pub fn break_in_64_bits<L: Width, T: Threads>(
    column: Column<L, T>,
    lanes: &mut [u64],
    row_bits: u32,
    inverted: u64,
) {
    let (threads, len) = (column.threads, lanes.len());
    if len > threads.job_len::<u64>() {
        // Jobs divide at an end of the group in the middle, unless that group is everything.
        let (front, back) = lanes.split_at(len / 2);
        let in_group = |lane: &u64| (lane ^ back[0]) >> row_bits == 0;
        let ends = [
            front.partition_point(|lane| !in_group(lane)),
            front.len() + back.partition_point(in_group),
        ];
        if let Some(cut) = ends
            .into_iter()
            .filter(|&cut| 0 < cut && cut < len)
            .min_by_key(|cut| cut.abs_diff(len / 2))
        {
            let (low, high) = lanes.split_at_mut(cut);
            threads.join(
                || break_in_64_bits(column, low, row_bits, inverted),
                || break_in_64_bits(column, high, row_bits, inverted),
            );
            return;
        }
    }
    let mask = row_mask(row_bits);
    for_each_group(lanes, row_bits, |group| {
        threads.for_each_part(group, 0, &|part, _| {
            part.iter_mut().for_each(|lane| *lane = row_of(*lane, mask, inverted))
        });
        sort_rows(column, group, row_bits);
    });
}

/// Sorts ascending row numbers by their keys, stably.
fn sort_rows<L: Width>(column: Column<L, impl Threads>, rows: &mut [u64], row_bits: u32) {
    let (threads, rank) = (column.threads, |row: u64| column.rank(row as usize));
    if let [first, second] = *rows {
        return rows.swap(0, (rank(second) < rank(first)).into());
    }
    let survey = threads.survey_by(rows, &|part: &[u64]| {
        Survey::of_ranks(rank(part[0]), part.iter().map(|&row| rank(row)))
    });
    if survey.steps() == 0 {
        return;
    }
    let packing = Packing::new(survey, row_bits, u64::BITS);
    threads.for_each_part(rows, 0, &|part, _| {
        part.iter_mut().for_each(|row| *row = packing.pack(rank(*row), *row as usize))
    });
    threads.sort(&Engine::new(column.engine.target, Order::<i64>::UNSIGNED), cast_slice_mut(rows));
    if !packing.is_exact {
        break_in_64_bits(column, rows, row_bits, 0);
    }
    let mask = row_mask(row_bits);
    threads.for_each_part(rows, 0, &|part, _| part.iter_mut().for_each(|lane| *lane &= mask));
}
