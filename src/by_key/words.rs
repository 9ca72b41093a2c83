//! A key as 64-bit *words*, and values with such keys as records.
//!
//! A word takes as many whole fields as fit. A field that was cut in two would hide how few of its bits vary, so that is
//! done only to bring the whole key into one window.
//!
//! ```text
//!   (u16, f32, u64)     word 0  | u16 | f32 |      word 1  | u64 |
//! ```

use super::fields::{Direction, Fields, Visitor};
use crate::base::nans::Nans;
use crate::kernels::Lane;
use crate::records::erased::{self, Records, Slice};
use crate::records::window::WINDOW;

const WORD_BYTES: usize = size_of::<u64>();

/// Keeps the window of words from `first`.
pub struct Words {
    first: usize,
    window: [u64; WINDOW],
    /// The word that is being filled, its number, and how many bits it has so far.
    word: u64,
    index: usize,
    bits: u32,
    may_cut_fields: bool,
    direction: Direction,
}

impl Words {
    #[inline(always)]
    pub fn from(first: usize, direction: Direction) -> Self {
        Self {
            first,
            window: [0; WINDOW],
            word: 0,
            index: 0,
            bits: 0,
            may_cut_fields: false,
            direction,
        }
    }

    /// The window, as signed numbers that sort as the key does.
    #[inline(always)]
    pub fn read<S: Fields>(&mut self, key: &S) -> [i64; WINDOW] {
        if const { S::COUNT > WINDOW && !fits_one::<S>() && S::BYTES <= WINDOW * WORD_BYTES } {
            self.may_cut_fields = Self::from(0, self.direction).count(key) > WINDOW;
        }
        self.count(key);
        let flip = if self.direction.is_descending { i64::MAX } else { i64::MIN };
        [self.window[0] as i64 ^ flip, self.window[1] as i64 ^ flip]
    }

    /// Fills the window, and returns how many words the key has. They ascend, and are inverted afterwards if need be. So
    /// NaNs then start at the other end.
    #[inline(always)]
    fn count(&mut self, key: &impl Fields) -> usize {
        let nans = match self.direction {
            Direction { is_descending: true, nans: Nans::First } => Nans::Last,
            Direction { is_descending: true, nans: Nans::Last } => Nans::First,
            Direction { nans, .. } => nans,
        };
        key.visit(Direction { is_descending: false, nans }, self);
        self.end_word();
        self.index
    }

    #[inline(always)]
    fn push(&mut self, mut field: u64, mut bits: u32) {
        let free = u64::BITS - self.bits;
        if bits > free {
            if self.may_cut_fields && free > 0 {
                bits -= free;
                self.word = self.word << free | field >> bits;
                field &= (1 << bits) - 1;
            }
            self.end_word();
        }
        self.word = self.word << (bits % u64::BITS) | field;
        self.bits += bits;
    }

    #[inline(always)]
    fn end_word(&mut self) {
        if self.bits == 0 {
            return;
        } else if self.index == self.first {
            self.window[0] = self.word;
        } else if self.index == self.first + 1 {
            self.window[1] = self.word;
        }
        self.index += 1;
        self.word = 0;
        self.bits = 0;
    }
}

impl Visitor for Words {
    #[inline(always)]
    fn rank<L: Lane>(&mut self, rank: L) {
        if const { L::BITS == u128::BITS } {
            self.push(rank.steps_above(L::MIN, u64::BITS), u64::BITS);
        }
        self.push((rank ^ L::MIN).steps_above(L::ZERO, 0), L::BITS.min(u64::BITS));
    }

    /// An array of numbers that is longer than a word has words of its own, and only those in the window are read.
    #[inline(always)]
    fn array<S: Fields, const N: usize>(&mut self, items: &[S; N], direction: Direction) {
        if const { S::COUNT != 1 || S::BYTES > WORD_BYTES || N * S::BYTES <= WORD_BYTES } {
            return self.each(items, direction);
        }
        self.end_word();
        let per_word = WORD_BYTES / S::BYTES;
        for slot in 0..WINDOW {
            let index = (self.first + slot).wrapping_sub(self.index);
            let word = &mut Self::from(0, direction);
            if index < N / per_word {
                word.each(&items[index * per_word..][..per_word], direction);
            } else if index < N.div_ceil(per_word) {
                word.each(&items[N - N % per_word..], direction);
            } else {
                continue;
            }
            self.window[slot] = word.word;
        }
        self.index += N.div_ceil(per_word);
    }
}

/// Calls `work` with the records of `keyed`, and of `others` if there are any. `read` passes a key to [`Words::read`].
#[inline(always)]
pub fn with_records<T, S: Fields>(
    direction: impl Into<Direction> + Copy,
    keyed: &mut [T],
    others: Option<Slice>,
    mut read: impl FnMut(&T, &mut Words) -> [i64; WINDOW],
    work: impl FnOnce(Records),
) {
    if const { fits_one::<S>() } {
        erased::with_records(
            keyed,
            others,
            count::<S>(),
            #[inline(always)]
            move |value, _| [read(value, &mut Words::from(0, direction.into()))[0]],
            work,
        );
    } else {
        erased::with_records(
            keyed,
            others,
            count::<S>(),
            #[inline(always)]
            move |value, first| read(value, &mut Words::from(first, direction.into())),
            work,
        );
    }
}

pub const fn fits_one<S: Fields>() -> bool {
    S::BYTES <= WORD_BYTES
}

/// How many words such a key has.
#[inline(always)]
pub fn count<S: Fields>() -> usize {
    if const { fits_one::<S>() } {
        return usize::from(S::BYTES > 0);
    }
    let words = &mut Words::from(0, Direction::ASCENDING);
    words.read(&S::blank());
    words.index
}
