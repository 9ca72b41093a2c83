//! Selection among records, with the pivots of the [selection among keys](crate::select).
//!
//! A partition lists the misplaced records of a chunk at each end, without a branch, and swaps them in pairs. So near either
//! end, a selection is little more than a scan of the keys.

use super::driver::sort_unstably;
use super::erased::{Records, Side, word_room};
use super::permutation::Permutation;
use super::window::CHUNK;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Arena, Bounds, CACHE_LINE, Order, Target};
use crate::passes::split::Split;
use crate::plan::budget::is_most;
use crate::plan::positions::{positions, size_for};
use crate::plan::sample;
use crate::select::split_near;
use std::mem::MaybeUninit;
use std::ops::Range;

/// Up to this many records are sorted sooner than they are partitioned.
const SORTED_MAX: usize = 48;
/// After a chunk with no more misplaced records than this, the next is searched with a branch.
const RARE_MAX: usize = 3;
/// Among up to this many, the very word is selected sooner than samples close in on it,
const EXACT_MAX: usize = 512;
/// if a copy of them fits this many bytes of the stack.
const EXACT_BYTES_MAX: usize = 8192;

/// Puts the record of position `nth` there, with no greater key before it and no lesser one after.
#[inline(never)]
pub fn select(mut records: Records, target: Target, nth: usize) {
    if records.extent().size() == 0 {
        return;
    }
    let engine = &Engine::new(target, Order::SIGNED);
    let mut rows = 0..records.len();
    let mut word = 0;
    // A step that keeps too much is followed by one that halves these. So the loop ends, whatever the keys answer.
    let mut bounds = Bounds::<i64>::ALL;
    let mut is_misled = false;
    while rows.len() > SORTED_MAX && word < records.words() {
        let len = rows.len();
        if len <= EXACT_MAX && len * records.extent().size() <= EXACT_BYTES_MAX {
            let ties =
                select_exactly(&mut records.part(rows.clone()), word, engine, nth - rows.start);
            rows = rows.start + ties.start..rows.start + ties.end;
            word += 1;
            bounds = Bounds::ALL;
            continue;
        }
        let split = match is_misled {
            true => Split::After(bounds.middle()),
            false => {
                let drawn = positions(len, size_for(len), bounds.span() as u64);
                let drawn = drawn.map(|row| records.word(rows.start + row, word));
                sample::with_drawn(engine, drawn, |sample| {
                    split_near(sample, nth - rows.start, len)
                })
            }
        };
        // Each cut is the last word of its low side. The first leaves the smaller part.
        let cuts = match split {
            Split::After(pivot) => [Some(pivot), None],
            Split::Around(pivot) | Split::AroundMost(pivot) => match nth - rows.start < len / 2 {
                true => [Some(pivot), pivot.checked_sub(1)],
                false => [pivot.checked_sub(1), Some(pivot)],
            },
        };
        for last in cuts {
            let Some(last) = last.filter(|last| (bounds.lo..bounds.hi).contains(last)) else {
                continue;
            };
            let cut = rows.start + partition(&mut records.part(rows.clone()), word, last);
            if nth < cut {
                rows.end = cut;
                bounds.hi = last;
            } else {
                rows.start = cut;
                bounds.lo = last + 1;
            }
        }
        is_misled = !is_misled && is_most(rows.len(), len);
        if bounds.span() == 0 {
            word += 1;
            bounds = Bounds::ALL;
            is_misled = false;
        }
    }
    if word < records.words() {
        sort_unstably(records.part(rows), target);
    }
}

/// Puts the `count` least records in front, in order.
#[inline(never)]
pub fn partial_sort(mut records: Records, target: Target, count: usize) {
    let len = records.len();
    // A selection near the far end costs a pass and spares little.
    if is_most(count + 1, len) || len <= SORTED_MAX {
        sort_unstably(records, target);
    } else if count > 0 {
        select(records.part(0..len), target, count - 1);
        sort_unstably(records.part(0..count - 1), target);
    }
}

/// Selects by one word, and returns where the records are that tie in it with the `nth`.
#[inline(never)]
fn select_exactly(
    records: &mut Records,
    word: usize,
    engine: &Engine<i64>,
    nth: usize,
) -> Range<usize> {
    let len = records.len();
    let room = &mut word_room::<EXACT_MAX>();
    let words = records.window(0..len, word, room).high;
    let copy = &mut [const { MaybeUninit::uninit() };
        (EXACT_BYTES_MAX + EXACT_MAX * size_of::<u32>()) / CACHE_LINE];
    let mut arena = Arena::new(copy);
    let rows = arena.filled(len, 0);
    let selected = arena.lend().filled(len, 0);
    selected.copy_from_slice(words);
    crate::select::select(engine, &mut Worker::without_scratch(), selected, nth);
    let (permutation, ties) =
        Permutation::around(words, selected[nth], engine.target, rows, arena.lend());
    permutation.apply(records, arena);
    ties
}

/// Moves the records whose word is at most `last` to the front, and returns how many they are.
fn partition(records: &mut Records, word: usize, last: i64) -> usize {
    let mut high = Side { word, flip: 0, bar: last, is_rare: false };
    let mut low = Side { word, flip: !0, bar: !(last + 1), is_rare: false };
    let [front_room, back_room] = &mut [[0; CHUNK]; 2];
    // The misplaced records of the chunk at each end of `rows`. What lies between those chunks is `unread`.
    let mut ahead: &[u8] = &[];
    let mut behind: &[u8] = &[];
    let mut rows = 0..records.len();
    let mut unread = rows.clone();
    loop {
        if ahead.is_empty() {
            rows.start = unread.start;
        }
        if behind.is_empty() {
            rows.end = unread.end;
        }
        if unread.is_empty() {
            break;
        }
        if ahead.is_empty() {
            unread.start +=
                CHUNK.min(if behind.is_empty() { unread.len() / 2 } else { unread.len() });
            ahead = records.list(rows.start..unread.start, false, high, front_room);
            high.is_rare = ahead.len() <= RARE_MAX;
        }
        if behind.is_empty() {
            unread.end -= CHUNK.min(unread.len());
            behind = records.list(unread.end..rows.end, true, low, back_room);
            low.is_rare = behind.len() <= RARE_MAX;
        }
        let pairs = ahead.len().min(behind.len());
        if pairs > 0 {
            records.swap_pairs(rows.clone(), ahead, behind);
        }
        ahead = &ahead[pairs..];
        behind = &behind[pairs..];
    }
    // At most one chunk is left. Its misplaced records go to its other end, from the nearest.
    let [listed, counted] = &mut [[0; CHUNK]; 2];
    let edge = if ahead.is_empty() { behind } else { ahead };
    if !edge.is_empty() {
        for (index, &offset) in edge.iter().rev().enumerate() {
            listed[index] = offset;
            counted[index] = index as u8;
        }
        let [listed, counted] = [&listed[..edge.len()], &counted[..edge.len()]];
        match ahead.is_empty() {
            true => records.swap_pairs(rows.clone(), counted, listed),
            false => records.swap_pairs(rows.clone(), listed, counted),
        }
    }
    if ahead.is_empty() { rows.start + behind.len() } else { rows.end - ahead.len() }
}
