//! From a word to its bucket, by a table that a sample fills so that the buckets come out alike.
//!
//! ```text
//!   sample     .  . ..:..  .     #       .  .       a scale cuts the range into cells
//!   cell     | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
//!   bucket   | 0   0 | 1 | 2   2   2 | 4   4 |      # is a common word: it gets bucket 3, and greater ones go on to 4
//! ```

use super::window::CHUNK;
use crate::argsort::rounds::scale::{Scale, map};
use crate::argsort::rounds::tags::RowField;
use crate::base::engine::Engine;
use crate::kernels::{Arena, Bounds, Lane, Survey, bit_width};
use bytemuck::cast_slice_mut;
use multiversion::multiversion;

/// The most buckets. The end of each one's buffer stays in the L1 cache.
pub const FANOUT_MAX: usize = 512;
/// Eight cells for each of the most buckets. Their table takes 8 KiB of the L1 cache.
const CELL_BITS: u32 = 12;
const CELLS: usize = 1 << CELL_BITS;
/// With so many words of the sample for each, few buckets have twice their share.
const SAMPLED_PER_BUCKET: usize = 8;
/// A word that fills this much of the sample is *common*. It costs two buckets more.
const COMMON_MIN: usize = 2 * SAMPLED_PER_BUCKET;
/// So many words at each end of the sample may be outliers, and do not widen the range.
const OUTLIERS: usize = SAMPLED_PER_BUCKET / 2;
/// Any scale but the plain linear one takes longer, so it has to be this many times less crowded.
const SLOWER_GAIN: usize = 3;

pub struct Map<'a> {
    engine: Engine<i64>,
    cells: Cells,
    /// The first bucket that each cell may send a word to.
    first_buckets: &'a [u16; CELLS],
    /// For each such bucket, the word that goes to the next one, while greater ones go to the one after.
    common: &'a [i64; FANOUT_MAX],
    has_common: bool,
}

/// The way from a word to its cell.
#[derive(Clone, Copy)]
enum Cells {
    Linear(Steps),
    /// The scale knows no word outside the bounds, or inside the gap.
    OnScale {
        scale: Scale<i64>,
        bounds: Bounds<i64>,
        gap: Bounds<i64>,
    },
}

/// Cells of equal width. The first and the last also take the words beyond them.
#[derive(Clone, Copy)]
struct Steps {
    least: i64,
    shift: u32,
}

impl Steps {
    #[inline(always)]
    fn cell(self, word: i64) -> usize {
        word.max(self.least).steps_above(self.least, self.shift).min(CELLS as u64 - 1) as usize
    }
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
    pub fn new(engine: Engine<i64>, sample: &[i64], arena: &mut Arena<'a>) -> Self {
        let first_buckets = &mut arena.filled(1, [0; CELLS])[0];
        let common = &mut arena.filled(1, [i64::MAX; FANOUT_MAX])[0];
        let sampled = arena.lend().filled(sample.len(), 0);
        let cells = Cells::least_crowded(engine, sample, sampled);
        let mut bucket = 0;
        let mut in_bucket = 0;
        let mut next_cell = 0;
        let mut seen = 0;
        let mut has_common = false;
        for copies in sample.chunk_by(i64::eq) {
            let cell = sampled[seen] as usize;
            seen += copies.len();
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
        Self { engine, cells, first_buckets, common, has_common }
    }

    /// Whether all words of a bucket are the same.
    pub fn has_one_word(&self, bucket: usize) -> bool {
        bucket > 0 && self.common[bucket - 1] != i64::MAX
    }

    /// For up to a chunk of words.
    #[inline(never)]
    pub fn write_buckets(&self, words: &[i64], buckets: &mut [u16]) {
        if let Cells::Linear(steps) = self.cells {
            // A vector pass for these cells would take longer than they add to the look-up.
            return look_up(self, words, buckets, move |_, word| steps.cell(word));
        }
        let cells = &mut [0; CHUNK];
        self.cells.write(&self.engine, words, &mut cells[..words.len()]);
        look_up(self, words, buckets, |at, _| cells[at % CHUNK] as usize % CELLS);
    }
}

/// `cell` is told the position of each word too.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn look_up<F: Fn(usize, i64) -> usize>(map: &Map, words: &[i64], buckets: &mut [u16], cell: F) {
    let Map { first_buckets, common, has_common, .. } = *map;
    let slots = buckets.iter_mut().zip(words).enumerate();
    if !has_common {
        for (at, (slot, &word)) in slots {
            *slot = first_buckets[cell(at, word)];
        }
        return;
    }
    for (at, (slot, &word)) in slots {
        let first = first_buckets[cell(at, word)];
        let common = common[usize::from(first) % FANOUT_MAX];
        *slot = first + u16::from(word >= common) + u16::from(word > common);
    }
}

impl Cells {
    /// Also writes the cell of each word of the sample.
    fn least_crowded(engine: Engine<i64>, sample: &[i64], sampled: &mut [u32]) -> Self {
        // For each word, how many others would share its bucket, and could be parted from it.
        let mut crowding = |cells: &Self| {
            for (words, sampled) in sample.chunks(CHUNK).zip(sampled.chunks_mut(CHUNK)) {
                cells.write(&engine, words, sampled);
            }
            let [mut in_cell, mut copies, mut pairs] = [0; 3];
            for at in 1..sample.len() {
                in_cell = if sampled[at] == sampled[at - 1] { in_cell + 1 } else { 0 };
                copies = if sample[at] == sample[at - 1] { copies + 1 } else { 0 };
                pairs += in_cell - copies;
            }
            2 * pairs / sample.len() + SAMPLED_PER_BUCKET
        };
        let inner = &sample[OUTLIERS..sample.len() - OUTLIERS];
        let bounds = Bounds { lo: inner[0], hi: inner[inner.len() - 1] };
        let shift = bit_width(bounds.span()).saturating_sub(CELL_BITS);
        let linear = Self::Linear(Steps { least: bounds.lo, shift });
        let of_linear = crowding(&linear);
        if of_linear <= SLOWER_GAIN * SAMPLED_PER_BUCKET {
            return linear;
        }
        let gaps = inner.windows(2).map(|pair| Bounds { lo: pair[0], hi: pair[1] });
        let gap = gaps.max_by_key(|gap| gap.span()).expect("a sample has many words");
        let others = [
            (Scale::linear(Survey { bounds, varying: i64::ONES }, CELL_BITS, || Some(gap)), gap),
            (
                Scale::Logarithmic { least: bounds.lo, bits: CELL_BITS },
                Bounds { hi: gap.lo, ..gap },
            ),
        ];
        let others = others.map(|(scale, gap)| Self::OnScale { scale, bounds, gap });
        let others = others.map(|cells| (SLOWER_GAIN * crowding(&cells), cells));
        let best = others
            .into_iter()
            .fold((of_linear, linear), |best, other| if other.0 < best.0 { other } else { best });
        crowding(&best.1);
        best.1
    }

    fn write(&self, engine: &Engine<i64>, words: &[i64], cells: &mut [u32]) {
        match *self {
            Self::Linear(steps) => map(words, cells, move |word, _| steps.cell(word) as u32),
            Self::OnScale { ref scale, bounds, gap } => {
                let known = &mut [0u64; CHUNK][..words.len()];
                map(words, known, move |word, _| {
                    let word = word.max(bounds.lo).min(bounds.hi);
                    (if word < gap.hi { word.min(gap.lo) } else { word }) as u64
                });
                scale.write(engine, cast_slice_mut(known), (RowField { bits: 0 }, 0), cells);
            }
        }
    }
}
