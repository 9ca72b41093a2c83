//! A sorted sample of a piece, and what it says of the keys that repeat.

use super::positions::{LONG_SAMPLE, positions, size_for};
use crate::base::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Lane, MAX_LANES, Order, Room, Survey, Switch};
use crate::passes::split::Split;
use crate::scalar;

/// Up to this many repeats in a sample may be chance.
const CHANCE_REPEATS: usize = 2;
/// The keys that a sample sees once stand for about as large a share that it never sees. Up to this
/// share, it does not matter how many distinct keys those are.
const UNSEEN_SHARE: usize = 32;
/// A key is *common* if it fills this share of the sample: a second partition, to retire it, then pays.
const COMMON: f64 = 0.25;
/// A key is *dominant* if it fills this share: one pass that sets the others aside is then quicker.
const DOMINANT: f64 = 0.75;
/// Equally common keys make this many times their expected pairs only by rare chance.
const LONG_TAIL_PAIRS: f64 = 1.5;
/// Nor do they often leave one half of the sample less than this share of the repeats, as those of a power law do.
const LOPSIDED_SHARE: usize = 8;

pub struct Sample<'a, L> {
    /// In order.
    pub keys: &'a [L],
    pub order: Order<L>,
}

/// Where a sample is kept: on the stack.
pub type SampleRoom<L> = Room<L, LONG_SAMPLE>;

impl<'a, L: Dispatch> Sample<'a, L> {
    /// Of `keys`, which are more than a network takes.
    #[inline(always)]
    pub fn draw(engine: &Engine<L>, keys: &[L], seed: u64, room: &'a mut SampleRoom<L>) -> Self {
        Self::of(engine, positions(keys.len(), size_for(keys.len()), seed).map(|at| keys[at]), room)
    }

    #[inline(always)]
    pub fn of(
        engine: &Engine<L>,
        drawn: impl ExactSizeIterator<Item = L>,
        room: &'a mut SampleRoom<L>,
    ) -> Self {
        let keys = room.collect(drawn.len(), drawn);
        match keys.len() <= engine.short_max() {
            true => engine.sort_short(keys),
            false => scalar::compact_sort_by_key(keys, |key| engine.order.rank(key)),
        }
        Self { keys, order: engine.order }
    }
}

/// The position, in a sorted sample of `size`, of a key that most likely has more than `count` of
/// the `len` keys before it: some standard `deviations` beyond where that many are expected.
pub fn places_to_cover(count: usize, len: usize, size: usize, deviations: f64) -> usize {
    let share = count as f64 / len as f64;
    let expected = share * size as f64;
    ((expected + deviations * (expected * (1.0 - share)).sqrt()) as usize + 1).min(size - 1)
}

/// A few distinct keys, in order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FewKeys<L> {
    pub keys: [L; MAX_LANES],
    pub len: usize,
}

impl<L> FewKeys<L> {
    pub fn as_slice(&self) -> &[L] {
        &self.keys[..self.len]
    }
}

/// What a sample says of the distinct keys of a piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variety<L> {
    /// About how many there are, unless the sample has no more repeats than chance gives.
    pub distinct: Option<usize>,
    /// Common keys stand beside many rare ones, so there may be far more than that.
    pub has_long_tail: bool,
    /// About how many copies the average key has; one, if the repeats may be chance.
    pub copies: usize,
    /// The keys themselves, if they are few. Each was seen twice or more, so most likely there is no other.
    pub values: Option<FewKeys<L>>,
}

impl<L: Lane> Sample<'_, L> {
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn rank(&self, at: usize) -> L {
        self.order.rank(self.keys[at])
    }

    pub fn survey(&self) -> Survey<L> {
        let bounds = Bounds { lo: self.rank(0), hi: self.rank(self.len() - 1) };
        let differing = |bits: L, &key: &L| bits | (self.order.rank(key) ^ bounds.lo);
        Survey { bounds, varying: self.keys.iter().fold(L::ZERO, differing) }
    }

    pub fn dominant_rank(&self) -> Option<L> {
        self.rank_filling(DOMINANT)
    }

    /// The rank of a key that fills more than `share` of the sample.
    fn rank_filling(&self, share: f64) -> Option<L> {
        let mut pairs = self.keys.iter().zip(&self.keys[(self.len() as f64 * share) as usize..]);
        // The first look has no branch, and is nearly always the last.
        let is_there = pairs.clone().fold(false, |any, (first, last)| any | (first == last));
        is_there
            .then(|| pairs.find(|(first, last)| first == last))
            .flatten()
            .map(|pair| self.order.rank(*pair.0))
    }

    /// A split at the median, unless one key is so common that it is worth retiring.
    pub fn split(&self, bounds: Bounds<L>) -> Split<L> {
        let median = self.rank((self.len() - 1) / 2);
        match self.rank_filling(COMMON) {
            Some(common) => self
                .dominant_rank()
                .filter(|_| Switch::SetAside.is_on())
                .map_or(Split::Around(common), Split::AroundMost),
            None if median == bounds.hi => Split::Around(median),
            None => Split::After(median),
        }
    }

    /// For a piece of `len` keys.
    pub fn variety(&self, len: usize) -> Variety<L> {
        let size = self.len();
        let repeats_in = |keys: &[L]| keys.iter().zip(&keys[1..]).filter(|(a, b)| a == b).count();
        let repeats = repeats_in(self.keys);
        if repeats <= CHANCE_REPEATS {
            return Variety { distinct: None, has_long_tail: false, copies: 1, values: None };
        }
        let mut values = FewKeys { keys: [L::ZERO; MAX_LANES], len: size - repeats };
        let mut once = 0;
        let mut twice = 0;
        let mut pairs = 0;
        for (index, copies) in self.keys.chunk_by(L::eq).enumerate() {
            values.keys[index % MAX_LANES] = copies[0];
            once += usize::from(copies.len() == 1);
            twice += usize::from(copies.len() == 2);
            pairs += copies.len() * (copies.len() - 1) / 2;
        }
        // Keys that were seen only once suggest others that were not seen. Chao's estimator tells how
        // many, if all keys are about equally common. Then the pairs of equal keys agree with it.
        let distinct = values.len + once * once.saturating_sub(1) / (2 * (twice + 1));
        let most_pairs = (LONG_TAIL_PAIRS * (size * size / (2 * distinct)) as f64) as usize;
        let in_first_half = repeats_in(&self.keys[..size / 2]);
        let is_lopsided = in_first_half.min(repeats - in_first_half) < repeats / LOPSIDED_SHARE;
        let has_long_tail =
            once > size / UNSEEN_SHARE && (pairs > most_pairs + CHANCE_REPEATS || is_lopsided);
        Variety {
            distinct: Some(distinct),
            has_long_tail,
            copies: (len as f64 * (2 * pairs) as f64 / (size * size) as f64) as usize + 1,
            values: (values.len <= MAX_LANES && once == 0).then_some(values),
        }
    }
}
