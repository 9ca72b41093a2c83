//! Numbers the distinct keys of a column that has few, in one pass over it.

use crate::number::Number;

/// The table for so many keys still fits the L2 cache.
const DISTINCT_MAX: usize = 4096;
/// A tally that finds too many keys is thrown away. It gives up by this share of the rows, which bounds the loss.
const ROWS_PER_KEY_MIN: usize = 16;
/// With so many slots a key, few keys collide.
const SLOTS_PER_KEY: usize = 8;
/// Keys that collide more often than this are better sorted.
const PROBES_MAX: usize = 8;
const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;

/// Keys of distinct bits, in the order in which they first occur.
pub struct Tally<K> {
    pub keys: Vec<K>,
    pub firsts: Vec<usize>,
    pub counts: Vec<usize>,
}

/// Tells `note` each row, and the number of its key. `None` if the keys are too many.
pub fn of<K: Number>(keys: &[K], mut note: impl FnMut(usize, usize)) -> Option<Tally<K>> {
    let most = DISTINCT_MAX.min(keys.len() / ROWS_PER_KEY_MIN);
    if most == 0 {
        return None;
    }
    let slots = (most * SLOTS_PER_KEY).next_power_of_two();
    let (mut table, shift) = (vec![u16::MAX; slots], u64::BITS - slots.ilog2());
    let mut tally = Tally { keys: Vec::new(), firsts: Vec::new(), counts: Vec::new() };
    for (row, &key) in keys.iter().enumerate() {
        let wanted = bits(key);
        // Round floats differ only in their high bits, which a product alone would lose.
        let home = ((wanted ^ wanted >> 32).wrapping_mul(GOLDEN_RATIO) >> shift) as usize;
        let mut probes = home..home + PROBES_MAX;
        let number = loop {
            let slot = &mut table[probes.next()? & (slots - 1)];
            match tally.keys.get(usize::from(*slot)) {
                Some(&known) if bits(known) == wanted => break usize::from(*slot),
                Some(_) => {}
                None if tally.keys.len() == most => return None,
                None => {
                    *slot = tally.keys.len() as u16;
                    tally.keys.push(key);
                    tally.firsts.push(row);
                    tally.counts.push(0);
                    break usize::from(*slot);
                }
            }
        };
        tally.counts[number] += 1;
        note(row, number);
    }
    Some(tally)
}

fn bits<K: Number>(key: K) -> u64 {
    let mut bytes = [0; 8];
    bytes[..size_of::<K>()].copy_from_slice(bytemuck::bytes_of(&key));
    u64::from_le_bytes(bytes)
}
