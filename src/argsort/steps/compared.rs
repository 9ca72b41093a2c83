//! A column with very few distinct keys, such as flags or rates. Each block of rows is compared with
//! each of those keys, and the rows that match are in order already.

use crate::argsort::columns::bits::{BLOCK, bits_where, count_rows, first_bits, list_rows};
use crate::argsort::columns::few::order_of_ranks;
use crate::argsort::columns::numbers::{CHUNK, Converted, Numbers};
use crate::argsort::output::Output;
use crate::kernels::Room;
use crate::plan::argsort::limits::{FEW_ROWS, HEAPLESS_MAX};
use multiversion::multiversion;

/// With more distinct keys, sorting tags is quicker than a comparison for each.
const KEYS_MAX: usize = 8;

/// Returns false if there are too many distinct keys.
pub fn argsort(numbers: &Numbers, len: usize, output: &mut Output) -> bool {
    let blocks = len.div_ceil(BLOCK);
    let room = &mut Room::<u64, { KEYS_MAX * HEAPLESS_MAX / BLOCK }>::new();
    // For each distinct key, the set of rows that have it.
    let sets = room.zeroed(KEYS_MAX * blocks);
    let mut distinct = [0; KEYS_MAX];
    let Some(count) = find_sets(numbers, len, &mut distinct, sets) else { return false };
    let mut ranks = [i64::MAX; FEW_ROWS];
    ranks
        .iter_mut()
        .zip(&distinct[..count])
        .for_each(|(rank, &key)| *rank = numbers.order.rank(key));
    let mut free = output.take(output.limit);
    for &index in &order_of_ranks(&ranks, count)[..count] {
        let set = &sets[index as usize * blocks..][..blocks];
        let (rows, rest) = free.split_at_mut(count_rows(set).min(free.len()));
        list_rows(set, rows);
        free = rest;
    }
    true
}

/// Returns how many keys are distinct.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn find_sets(
    numbers: &Numbers,
    len: usize,
    distinct: &mut [i64; KEYS_MAX],
    sets: &mut [u64],
) -> Option<usize> {
    let blocks = len.div_ceil(BLOCK);
    let room = &mut Converted::new();
    let mut count = 0;
    for start in (0..len).step_by(CHUNK) {
        let keys = numbers.read(start..len.min(start + CHUNK), room);
        for (block, keys) in (start / BLOCK..).zip(keys.chunks(BLOCK)) {
            let mut unmatched = first_bits(keys.len());
            let mut index = 0;
            while unmatched != 0 {
                if index == count {
                    *distinct.get_mut(count)? = keys[unmatched.trailing_zeros() as usize];
                    count += 1;
                }
                let wanted = distinct[index];
                let matches = bits_where(keys.iter().map(|&key| key == wanted));
                sets[index * blocks + block] = matches;
                unmatched &= !matches;
                index += 1;
            }
        }
    }
    Some(count)
}
