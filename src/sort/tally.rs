//! A hash table that counts keys.

pub use super::streaks::CHUNK;
use super::streaks::{WORD, has_streaks, last_copies};
use crate::kernels::{Lane, prefetch};
use crate::plan::limits::TALLY_BYTES_MAX;
use crate::plan::positions::GOLDEN;
use multiversion::multiversion;

/// A *miss* is a look at a slot that does not hold the key. It costs a mispredicted branch, as much
/// as clearing and reading this many slots. The table's size balances the two.
const MISS_SLOTS: usize = 8;
/// Each distinct key misses when it is new, and a sample may be this far out about how many they are.
const SURPRISE_MIN: usize = 2;
/// If some are far rarer than others, as measurements are, it may be this far out,
const SURPRISE_MAX: usize = 4;
/// as long as each still has so many copies. More keys than that are a long tail, on which a table should give up soon.
const SURPRISE_COPIES_MIN: usize = 64;
/// Chance seldom makes a longer chain in a table that is at most half full; keys that collide do.
const PROBES_MAX: usize = 32;

/// The size of a table for `len` keys, `expected` of them distinct, within `bytes`.
pub fn slots_for<L>(len: usize, expected: usize, bytes: usize) -> usize {
    let balanced = (len as f64 * (expected * MISS_SLOTS / 2) as f64).sqrt() as usize;
    let most = bytes.min(TALLY_BYTES_MAX) / size_of::<[L; 2]>();
    balanced.min(len).next_power_of_two().min(1 << (most | 1).ilog2()).max(4)
}

/// An open-addressing table of keys and their counts.
pub struct Tally<'a, L> {
    /// A power of two of `[key, count]`. A slot is free while its count is zero.
    slots: &'a mut [[L; 2]],
    hash: Hash,
    /// How many more distinct keys it takes.
    room: usize,
    /// How many more misses it can afford.
    credit: isize,
    keys_per_miss: usize,
}

impl<'a, L: Lane> Tally<'a, L> {
    /// An empty table for `keys`, in `slots` that are all zero. Beyond the misses of new keys, it
    /// stops paying when there is one for every `keys_per_miss`.
    pub fn new(slots: &'a mut [[L; 2]], keys: &[L], expected: usize, keys_per_miss: usize) -> Self {
        // The keys choose the hash, so that no set of values collides in every column that has them.
        let salt =
            keys.iter().step_by(keys.len().div_ceil(8)).fold(keys.len() as u64, |salt, &key| {
                (salt.rotate_left(29) ^ key.steps_above(L::ZERO, 0)).wrapping_mul(GOLDEN)
            });
        let hash = Hash { salt: (salt >> 32) as u32, shift: u32::BITS - slots.len().ilog2() };
        // A free slot would seem to hold the key zero. So zero's own first slot gets a key from elsewhere.
        let home = hash.home(L::ZERO);
        let mut strangers = (1..).map(|number| L::ZERO.plus(number));
        slots[home as usize][0] =
            strangers.find(|&key| hash.home(key) != home).expect("keys spread");
        let credit = (keys.len() / SURPRISE_COPIES_MIN)
            .clamp(SURPRISE_MIN * expected, SURPRISE_MAX * expected);
        Self { room: slots.len() / 2, slots, hash, credit: credit as isize, keys_per_miss }
    }

    /// Counts up to [`CHUNK`] keys. Those that find no slot go to `refused`; returns how many they are.
    #[inline(always)]
    pub fn add(&mut self, keys: &[L], refused: &mut [L; CHUNK]) -> usize {
        self.add_from_homes(keys, (&mut [0; CHUNK], false), refused)
    }

    /// Counts up to [`CHUNK`] keys, and writes the slot of each. Returns false if one finds none.
    #[inline(always)]
    pub fn add_with_slots(&mut self, keys: &[L], slots: &mut [u32; CHUNK]) -> bool {
        let without_misses = self.credit + (keys.len() / self.keys_per_miss) as isize;
        if self.add_from_homes(keys, (slots, true), &mut [L::ZERO; CHUNK]) > 0 {
            return false;
        } else if self.credit < without_misses {
            self.move_from_homes(keys, slots);
        }
        true
    }

    /// Leaves each key's first slot in `homes`, if those are wanted.
    #[inline(always)]
    fn add_from_homes(
        &mut self,
        keys: &[L],
        (homes, are_wanted): (&mut [u32; CHUNK], bool),
        refused: &mut [L; CHUNK],
    ) -> usize {
        /// Keys to a turn of the loop, and to a prefetch.
        const TURN: usize = 8;
        let mut refusals = 0;
        let is_streaky = keys.first_chunk().is_some_and(has_streaks);
        if are_wanted || !is_streaky {
            homes_of(keys, self.hash, homes);
        }
        self.credit += (keys.len() / self.keys_per_miss) as isize;
        let Self { slots, hash, room, credit, .. } = self;
        let slots = &mut **slots;
        let mut add = |key: L, home: u32, copies: usize| match slots.get_mut(home as usize) {
            Some([held, count]) if *held == key => *count = count.plus(copies as u128),
            _ => {
                if !add_after_miss(slots, (key, copies), home as usize, room, credit) {
                    refused[refusals..][..copies].fill(key);
                    refusals += copies;
                }
            }
        };
        // One by one, the copies in a streak would each wait for the one before at their counter.
        if is_streaky {
            let mut first = 0;
            for (word, mut lasts) in last_copies(keys).into_iter().enumerate() {
                while lasts != 0 {
                    let end = word * WORD + lasts.trailing_zeros() as usize + 1;
                    add(keys[first], hash.home(keys[first]), end - first);
                    first = end;
                    lasts &= lasts - 1;
                }
            }
            return refusals;
        }
        let (turns, rest) = keys.as_chunks::<TURN>();
        for (keys, homes) in turns.iter().zip(homes.as_chunks::<TURN>().0) {
            prefetch(keys.as_ptr().wrapping_add(2 * CHUNK));
            keys.iter().zip(homes).for_each(|(&key, &home)| add(key, home, 1));
        }
        let homes = &homes[keys.len() - rest.len()..];
        rest.iter().zip(homes).for_each(|(&key, &home)| add(key, home, 1));
        refusals
    }

    /// If not, there are many more distinct keys than were expected, or they collide.
    pub fn is_paying(&self) -> bool {
        self.credit >= 0
    }

    /// The slot of a key that was counted.
    #[inline(always)]
    pub fn slot_of(&self, key: L) -> usize {
        let home = self.hash.home(key) as usize;
        (home + distance(self.slots, key, home).expect("it was counted")) & (self.slots.len() - 1)
    }

    /// Calls `visit` with the slots of each [`CHUNK`] of keys that were counted.
    pub fn for_each_chunk_of_slots(&self, keys: &[L], visit: &mut dyn FnMut(&[u32])) {
        let are_all_home = self.entries().all(|(slot, key)| self.hash.home(key) as usize == slot);
        let slots = &mut [0; CHUNK];
        for keys in keys.chunks(CHUNK) {
            homes_of(keys, self.hash, slots);
            if !are_all_home {
                self.move_from_homes(keys, slots);
            }
            visit(&slots[..keys.len()]);
        }
    }

    /// Corrects the `slots` of keys that were counted, but not in their first one.
    #[inline(always)]
    fn move_from_homes(&self, keys: &[L], slots: &mut [u32]) {
        for (slot, &key) in slots.iter_mut().zip(keys) {
            if self.slots[*slot as usize][0] != key {
                *slot = self.slot_of(key) as u32;
            }
        }
    }

    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    pub fn distinct(&self) -> usize {
        self.slots.len() / 2 - self.room
    }

    pub fn count_in(&self, slot: usize) -> usize {
        self.slots[slot][1].above(L::ZERO) as usize
    }

    /// The slot and the key of each distinct key.
    pub fn entries(&self) -> impl Iterator<Item = (usize, L)> {
        let taken = self.slots.iter().enumerate().filter(|(_, [_, count])| *count != L::ZERO);
        taken.map(|(slot, &[key, _])| (slot, key))
    }

    /// Writes the distinct keys to the front of `out`, and returns how many they are.
    pub fn write_distinct(&self, out: &mut [L]) -> usize {
        let mut distinct = 0;
        for &[key, count] in self.slots.iter() {
            if let Some(place) = out.get_mut(distinct) {
                *place = key;
            }
            distinct += usize::from(count != L::ZERO);
        }
        distinct
    }
}

/// How far from `home` the slot is that holds `key`, or else the first free one.
#[inline(always)]
fn distance<L: Lane>(slots: &[[L; 2]], key: L, home: usize) -> Option<usize> {
    let mut probes = (home..home + PROBES_MAX).map(|slot| slots[slot & (slots.len() - 1)]);
    probes.position(|[held, count]| held == key || count == L::ZERO)
}

/// Counts some copies of a key that is new, or is not in its first slot. Returns false if there is no slot for it.
#[cold]
fn add_after_miss<L: Lane>(
    slots: &mut [[L; 2]],
    (key, copies): (L, usize),
    home: usize,
    room: &mut usize,
    credit: &mut isize,
) -> bool {
    let distance = distance(slots, key, home);
    *credit -= 1 + distance.unwrap_or(PROBES_MAX) as isize / 4;
    let Some(distance) = distance else {
        return false;
    };
    let [held, count] = &mut slots[(home + distance) & (slots.len() - 1)];
    let Some(room_left) = room.checked_sub((*count == L::ZERO).into()) else {
        return false;
    };
    *held = key;
    *count = count.plus(copies as u128);
    *room = room_left;
    true
}

#[derive(Clone, Copy)]
struct Hash {
    salt: u32,
    shift: u32,
}

impl Hash {
    /// A key's first slot.
    #[inline(always)]
    fn home<L: Lane>(self, key: L) -> u32 {
        // In 32 bits, which every vector unit multiplies. Round floats differ only in their high
        // bits, which a product alone would hardly mix.
        let mix = |hash: u32, word: u32| {
            let bits = hash.wrapping_add(key.steps_above(L::ZERO, word * u32::BITS) as u32);
            (bits ^ (bits >> 15)).wrapping_mul((GOLDEN >> u32::BITS) as u32)
        };
        (0..L::BITS.div_ceil(u32::BITS)).fold(self.salt, mix) >> self.shift
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn homes_of<L: Lane>(keys: &[L], hash: Hash, homes: &mut [u32]) {
    homes.iter_mut().zip(keys).for_each(|(slot, &key)| *slot = hash.home(key));
}
