//! From a word to its bucket, by a table that a sample fills so that the buckets come out alike.
//!
//! ```text
//!   sample     .  . ..:..  .     #       .  .       a scale cuts the range into cells
//!   cell     | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
//!   bucket   | 0   0 | 1 | 2   2   2 | 4   4 |      # is a common word: it gets bucket 3, and greater ones go on to 4
//! ```

use crate::kernels::{Arena, Bounds, Lane, bit_width};
use multiversion::multiversion;
use std::hint::select_unpredictable;
use std::mem;

/// The most buckets. The end of each one's buffer stays in the L1 cache.
pub const FANOUT_MAX: usize = 512;
/// Eight cells for each of the most buckets. Their table takes 8 KiB of the L1 cache.
const CELL_BITS: u32 = 12;
const CELLS: usize = 1 << CELL_BITS;
/// What a logarithmic cell has beside the place of the top bit.
const FRACTION_BITS: u32 = CELL_BITS - u64::BITS.ilog2();
/// With so many words of the sample for each, few buckets have twice their share.
const SAMPLED_PER_BUCKET: usize = 8;
/// A word that fills this much of the sample is *common*. It costs two buckets more.
const COMMON_MIN: usize = 2 * SAMPLED_PER_BUCKET;
/// So many words at each end of the sample may be outliers, and do not widen the range.
const OUTLIERS: usize = SAMPLED_PER_BUCKET / 2;
/// Any scale but the plain linear one takes longer, so it has to be this many times less crowded.
const SLOWER_GAIN: usize = 3;

pub struct Map<'a> {
    cells: Cells,
    /// The first bucket that each cell may send a word to.
    first_buckets: &'a [u16; CELLS],
    /// For each such bucket, the word that goes to the next one, while greater ones go to the one after.
    common: &'a [i64; FANOUT_MAX],
    has_common: bool,
}

/// The way from a word to its cell. The first cell and the last also take the words beyond them.
#[derive(Clone, Copy)]
enum Cells {
    Linear {
        least: i64,
        shift: u32,
    },
    /// The same with a gap cut out, for floats of both signs, two peaks, or a marker beside the real keys.
    AroundGap {
        least: i64,
        shift: u32,
        gap: Bounds<i64>,
    },
    /// As many cells for each doubling of the distance from `least`.
    Logarithmic {
        least: i64,
    },
}

/// For a map to `fanout` buckets. Two are left for the words beyond the sample's last.
pub const fn sample_len(fanout: usize) -> usize {
    (fanout - 2) * SAMPLED_PER_BUCKET
}

/// What any map needs, with its sample.
pub const ARENA_BYTES: usize =
    CELLS * size_of::<u16>() + (FANOUT_MAX + sample_len(FANOUT_MAX)) * size_of::<i64>();

impl<'a> Map<'a> {
    /// The `sample` is sorted.
    pub fn new(sample: &[i64], arena: &mut Arena<'a>) -> Self {
        let first_buckets = &mut arena.filled(1, [0; CELLS])[0];
        let common = &mut arena.filled(1, [i64::MAX; FANOUT_MAX])[0];
        let cells = Cells::least_crowded(sample);
        let mut bucket = 0;
        let mut in_bucket = 0;
        let mut next_cell = 0;
        let mut has_common = false;
        for copies in sample.chunk_by(i64::eq) {
            let cell = cells.of(copies[0]);
            if cell >= next_cell {
                first_buckets[next_cell..cell].fill(bucket);
                if in_bucket >= SAMPLED_PER_BUCKET {
                    bucket += 1;
                    in_bucket = 0;
                }
                first_buckets[cell] = bucket;
                next_cell = cell + 1;
            }
            in_bucket += copies.len();
            // A cell has at most one common word. Another is left to the next level.
            if copies.len() >= COMMON_MIN && first_buckets[cell] == bucket {
                common[usize::from(bucket)] = copies[0];
                has_common = true;
                bucket += 2;
                in_bucket = 0;
            }
        }
        first_buckets[next_cell..].fill(bucket);
        Self { cells, first_buckets, common, has_common }
    }

    /// Whether all words of a bucket are the same.
    pub fn has_one_word(&self, bucket: usize) -> bool {
        bucket > 0 && self.common[bucket - 1] != i64::MAX
    }

    pub fn write_buckets(&self, words: &[i64], buckets: &mut [u16]) {
        write_buckets(self, words, buckets);
    }

    /// `cell` gets each word, and what its slot holds.
    #[inline(always)]
    fn look_up(&self, words: &[i64], slots: &mut [u16], cell: impl Fn(i64, u16) -> usize) {
        let Self { first_buckets, common, has_common, .. } = *self;
        if !has_common {
            for (slot, &word) in slots.iter_mut().zip(words) {
                *slot = first_buckets[cell(word, *slot)];
            }
            return;
        }
        for (slot, &word) in slots.iter_mut().zip(words) {
            let first = first_buckets[cell(word, *slot)];
            let common = common[usize::from(first) % FANOUT_MAX];
            *slot = first + u16::from(word >= common) + u16::from(word > common);
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn write_buckets(map: &Map, words: &[i64], slots: &mut [u16]) {
    // Linear cells take less time within the look-up, and the others in a pass of their own.
    if let cells @ Cells::Linear { .. } = map.cells {
        return map.look_up(words, slots, |word, _| cells.of(word));
    }
    for (slot, &word) in slots.iter_mut().zip(words) {
        *slot = map.cells.of(word) as u16;
    }
    map.look_up(words, slots, |_, cell| usize::from(cell) % CELLS);
}

impl Cells {
    fn least_crowded(sample: &[i64]) -> Self {
        let inner = &sample[OUTLIERS..sample.len() - OUTLIERS];
        let bounds = Bounds { lo: inner[0], hi: inner[inner.len() - 1] };
        let least = bounds.lo;
        let shift_for = |span: u128| bit_width(span).saturating_sub(CELL_BITS);
        let linear = Self::Linear { least, shift: shift_for(bounds.span()) };
        let of_linear = linear.crowding(sample);
        if of_linear <= SLOWER_GAIN * SAMPLED_PER_BUCKET {
            return linear;
        }
        let gaps = inner.windows(2).map(|pair| Bounds { lo: pair[0], hi: pair[1] });
        let mut gap = gaps.max_by_key(|gap| gap.span()).expect("a sample has many words");
        let shift = shift_for(bounds.span() - gap.span());
        // One step of the gap stays, so that the words on its two sides share no cell.
        gap.hi = gap.hi.minus(gap.span().min(1 << shift));
        let others = [Self::AroundGap { least, shift, gap }, Self::Logarithmic { least }];
        let others = others.into_iter().map(|cells| (SLOWER_GAIN * cells.crowding(sample), cells));
        others
            .fold((of_linear, linear), |best, other| if other.0 < best.0 { other } else { best })
            .1
    }

    /// For each word of the sample, how many others would share its bucket, and could be parted from it.
    fn crowding(self, sample: &[i64]) -> usize {
        let [mut in_cell, mut copies, mut pairs] = [0; 3];
        let mut last_cell = self.of(sample[0]);
        for pair in sample.windows(2) {
            let cell = self.of(pair[1]);
            in_cell = if mem::replace(&mut last_cell, cell) == cell { in_cell + 1 } else { 0 };
            copies = if pair[0] == pair[1] { copies + 1 } else { 0 };
            pairs += in_cell - copies;
        }
        2 * pairs / sample.len() + SAMPLED_PER_BUCKET
    }

    #[inline(always)]
    fn of(self, word: i64) -> usize {
        let distance = |word: i64, least: i64| {
            select_unpredictable(word < least, 0, word.wrapping_sub(least) as u64)
        };
        let cell = match self {
            Self::Linear { least, shift } => distance(word, least) >> shift,
            Self::AroundGap { least, shift, gap } => {
                (distance(word.min(gap.lo), least) + distance(word, gap.hi)) >> shift
            }
            Self::Logarithmic { least } => {
                // The bits of a float are its logarithm, nearly. Signed integers become floats in one instruction.
                let float = distance(word, least).min(i64::MAX as u64) as i64 as f64 + 1.0;
                (float.to_bits() - 1f64.to_bits()) >> (f64::MANTISSA_DIGITS - 1 - FRACTION_BITS)
            }
        };
        cell.min(CELLS as u64 - 1) as usize
    }
}
