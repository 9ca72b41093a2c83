//! A column with very few distinct keys, such as flags or rates. Each block of rows is compared with
//! each of those keys, and the rows that match are in order already.

use crate::argsort::columns::bits::{BLOCK, bits_where, count_rows, first_bits, list_rows};
use crate::argsort::columns::plain::Plain;
use crate::argsort::output::Output;
use crate::kernels::{Dispatch, Lane, Room};
use crate::plan::argsort::limits::HEAPLESS_MAX;
use multiversion::multiversion;

/// With more distinct keys, sorting tags is quicker than a comparison for each.
const KEYS_MAX: usize = 8;

/// Returns false if there are too many distinct keys, or there is no memory.
pub fn argsort<L: Dispatch>(plain: &Plain<L>, output: &mut Output) -> bool {
    let blocks = plain.keys.len().div_ceil(BLOCK);
    let room = &mut Room::<u64, { KEYS_MAX * HEAPLESS_MAX / BLOCK }>::new();
    // For each distinct key, the set of rows that have it.
    let Some(sets) = room.try_zeroed(KEYS_MAX * blocks) else { return false };
    let mut distinct = [L::ZERO; KEYS_MAX];
    let Some(count) = find_sets(plain.keys, &mut distinct, sets) else { return false };
    let ranks = distinct.map(|key| plain.engine.order.rank(key).resize());
    list_sets(&ranks[..count], sets, blocks, output);
    true
}

/// Writes the rows of each set, in the order of their `ranks`.
#[inline(never)]
fn list_sets(ranks: &[i128], sets: &[u64], blocks: usize, output: &mut Output) {
    let mut order = [0; KEYS_MAX];
    for (index, rank) in ranks.iter().enumerate() {
        order[ranks.iter().filter(|&other| other < rank).count()] = index;
    }
    let mut free = output.take(output.limit);
    for &index in &order[..ranks.len()] {
        let set = &sets[index * blocks..][..blocks];
        let (rows, rest) = free.split_at_mut(count_rows(set).min(free.len()));
        list_rows(set, rows);
        free = rest;
    }
}

/// Returns how many keys are distinct.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn find_sets<L: Lane>(keys: &[L], distinct: &mut [L; KEYS_MAX], sets: &mut [u64]) -> Option<usize> {
    let blocks = keys.len().div_ceil(BLOCK);
    let mut count = 0;
    for (block, keys) in keys.chunks(BLOCK).enumerate() {
        let mut unmatched = first_bits(keys.len());
        let mut index = 0;
        while unmatched != 0 {
            if index == count {
                *distinct.get_mut(count)? = keys[unmatched.trailing_zeros() as usize];
                count += 1;
            }
            let matches = bits_equal(keys, distinct[index]);
            sets[index * blocks + block] = matches;
            unmatched &= !matches;
            index += 1;
        }
    }
    Some(count)
}

#[inline(always)]
fn bits_equal<L: Lane>(keys: &[L], wanted: L) -> u64 {
    bits_where(keys.iter().map(|&key| key == wanted))
}
