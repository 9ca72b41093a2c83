//! Records without their types: the bytes of one or two slices, and the loops that read their keys.
//!
//! Values move as plain bytes, so padding is never read as a number, and a buffer needs no alignment. The key function
//! sees only values that are in their slice, so what it changes in them is kept. Between two calls of any method here,
//! the slices hold each value once.

use super::loops::Loops;
use super::window::{CHUNK, WINDOW, Window};
use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::ops::Range;
use std::slice;

/// The loops that call the key function.
trait Read {
    /// Fills a column with that `word` of the keys of the values from `first`, and maybe a second with the next word.
    ///
    /// # Safety
    /// There are as many such values as a column is long.
    unsafe fn words(&mut self, first: *const u8, word: usize, columns: &mut [MaybeUninit<i64>]);

    /// Lists the offsets of those values on the `side` of a word, and returns how many they are.
    ///
    /// # Safety
    /// There is such a value for each place of `offsets`: `first`, and those `step` values apart.
    unsafe fn list(
        &mut self,
        first: *const u8,
        step: isize,
        side: Side,
        offsets: &mut [u8],
    ) -> usize;
}

/// The keys whose `word`, with the bits of `flip` inverted, is greater than `bar`.
#[derive(Clone, Copy)]
pub struct Side {
    pub word: usize,
    pub flip: i64,
    pub bar: i64,
    /// So few are expected that a branch can be predicted.
    pub is_rare: bool,
}

struct Reader<T, F, const N: usize>(F, PhantomData<fn(&T)>);

impl<T, F: FnMut(&T, usize) -> [i64; N], const N: usize> Read for Reader<T, F, N> {
    unsafe fn words(&mut self, first: *const u8, word: usize, columns: &mut [MaybeUninit<i64>]) {
        let len = columns.len() / N;
        // SAFETY: there are `len` values from `first`, and nothing moves them meanwhile.
        let values = unsafe { slice::from_raw_parts(first.cast::<T>(), len) };
        let (high, low) = columns.split_at_mut(len);
        let mut row = 0;
        while row < len {
            let words = self.0(&values[row], word);
            high[row].write(words[0]);
            if N > 1 {
                low[row].write(words[N - 1]);
            }
            row += 1;
        }
    }

    unsafe fn list(
        &mut self,
        first: *const u8,
        step: isize,
        side: Side,
        offsets: &mut [u8],
    ) -> usize {
        let mut is_on_side = inlined(
            #[inline(always)]
            |offset: usize| {
                // SAFETY: it is called only for places of `offsets`, and each has such a value.
                let value = unsafe { &*first.cast::<T>().offset(step * offset as isize) };
                self.0(value, side.word)[0] ^ side.flip > side.bar
            },
        );
        let mut count = 0;
        let mut offset = 0;
        while offset < offsets.len() {
            if side.is_rare {
                // One branch for a few keys takes half the instructions.
                while offset + 4 < offsets.len()
                    && !(is_on_side(offset)
                        || is_on_side(offset + 1)
                        || is_on_side(offset + 2)
                        || is_on_side(offset + 3))
                {
                    offset += 4;
                }
            }
            let end = if side.is_rare { offsets.len().min(offset + 4) } else { offsets.len() };
            while offset < end {
                // SAFETY: no more are listed than were read.
                unsafe { *offsets.get_unchecked_mut(count) = offset as u8 };
                count += usize::from(is_on_side(offset));
                offset += 1;
            }
        }
        count
    }
}

/// Only a closure that is an argument may have an attribute.
#[inline(always)]
fn inlined<F>(closure: F) -> F {
    closure
}

const _: () = assert!(CHUNK == 1 << u8::BITS, "a byte is an offset in a chunk");

/// Room for the words of `LEN` keys.
pub type WordRoom<const LEN: usize> = [[MaybeUninit<i64>; LEN]; WINDOW];

#[inline(always)]
pub const fn word_room<const LEN: usize>() -> WordRoom<LEN> {
    [[MaybeUninit::uninit(); LEN]; WINDOW]
}

pub struct Records<'a, 'r> {
    /// The keys are read from the first. The second moves in step.
    pub(super) slices: [Slice<'a>; 2],
    read: &'a mut (dyn Read + 'r),
    /// How many columns `read` fills.
    columns: usize,
    words: usize,
    /// Nobody wants the first slice once the order is known.
    has_spare_keys: bool,
}

/// What decides the memory that some records need.
#[derive(Clone, Copy)]
pub struct Extent {
    pub len: usize,
    /// The bytes of a value in each slice.
    pub sizes: [usize; 2],
    /// How many words of a key are read at once.
    pub columns: usize,
}

impl Extent {
    /// The bytes of a record.
    #[inline(always)]
    pub fn size(self) -> usize {
        self.sizes[0] + self.sizes[1]
    }
}

/// A `&mut [T]`.
pub struct Slice<'a> {
    pub(super) start: *mut u8,
    pub(super) len: usize,
    /// The bytes of a value.
    pub(super) size: usize,
    pub(super) needs_drop: bool,
    pub(super) loops: &'static Loops,
    borrow: PhantomData<&'a mut ()>,
}

impl<'a> Slice<'a> {
    #[inline(always)]
    pub fn of<T>(values: &'a mut [T]) -> Self {
        Self {
            start: values.as_mut_ptr().cast(),
            len: values.len(),
            size: size_of::<T>(),
            needs_drop: mem::needs_drop::<T>(),
            loops: const { &Loops::of::<T>() },
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn part(&mut self, rows: Range<usize>) -> Slice<'_> {
        assert!(rows.start <= rows.end && rows.end <= self.len);
        Slice { start: self.at(rows.start), len: rows.len(), borrow: PhantomData, ..*self }
    }

    /// Cuts off the first `len` values.
    #[cfg(feature = "rayon")]
    pub(super) fn split_off(&mut self, len: usize) -> Self {
        assert!(len <= self.len);
        let first = Self { len, ..*self };
        self.start = self.at(len);
        self.len -= len;
        first
    }

    /// The address of a value, or of the end.
    #[inline(always)]
    pub(super) fn at(&self, row: usize) -> *mut u8 {
        debug_assert!(row <= self.len);
        self.start.wrapping_add(row * self.size)
    }
}

/// Calls `work` with the records of `keyed`, and of `others` if there are any. `window` gives `N` of the `words` of a
/// key, from the one that it is asked for.
#[inline(always)]
pub fn with_records<T, const N: usize>(
    keyed: &mut [T],
    others: Option<Slice>,
    words: usize,
    window: impl FnMut(&T, usize) -> [i64; N],
    work: impl FnOnce(Records),
) {
    let read = &mut Reader(window, PhantomData);
    const { assert!(N == 1 || N == WINDOW) };
    let keyed = Slice::of(keyed);
    let others = others.unwrap_or(Slice { size: 0, ..keyed });
    assert!(others.len == keyed.len);
    work(Records { slices: [keyed, others], read, columns: N, words, has_spare_keys: false });
}

impl<'r> Records<'_, 'r> {
    #[inline(always)]
    pub fn with_spare_keys(self) -> Self {
        Self { has_spare_keys: true, ..self }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.slices[0].len
    }

    /// How many words a key has.
    pub fn words(&self) -> usize {
        self.words
    }

    #[inline(always)]
    pub fn extent(&self) -> Extent {
        Extent {
            len: self.len(),
            sizes: [self.slices[0].size, self.slices[1].size],
            columns: self.columns,
        }
    }

    /// The slices that have bytes to move.
    #[inline(always)]
    pub(super) fn moving(&self) -> impl Iterator<Item = &Slice<'_>> {
        self.slices.iter().filter(|slice| slice.size > 0)
    }

    #[inline(always)]
    pub fn part(&mut self, rows: Range<usize>) -> Records<'_, 'r> {
        let [keyed, others] = &mut self.slices;
        let slices = [keyed.part(rows.clone()), others.part(rows)];
        let Self { columns, words, has_spare_keys, .. } = *self;
        Records { slices, read: self.read, columns, words, has_spare_keys }
    }

    /// Once the window from `word` is sorted, no key may be left to read. Keys that are spare then stop moving.
    #[inline(always)]
    pub fn finish_window(&mut self, word: usize) {
        if self.has_spare_keys && word + WINDOW >= self.words {
            self.slices[0].size = 0;
        }
    }

    /// A column with that `word` of the keys of `rows`, and then one with the next if they go on.
    #[inline(always)]
    pub fn read<'b>(
        &mut self,
        rows: Range<usize>,
        word: usize,
        room: &'b mut [MaybeUninit<i64>],
    ) -> &'b mut [i64] {
        self.check(&rows);
        let columns = &mut room[..self.columns * rows.len()];
        // SAFETY: the rows are in the slice that the reader was made for.
        unsafe { self.read.words(self.slices[0].at(rows.start), word, columns) };
        let len = if word + 1 < self.words { columns.len() } else { rows.len() };
        // SAFETY: the reader has written all of `columns`, and `len` is no more than that.
        unsafe { slice::from_raw_parts_mut(columns.as_mut_ptr().cast(), len) }
    }

    #[inline(always)]
    pub fn window<'b, const LEN: usize>(
        &mut self,
        rows: Range<usize>,
        word: usize,
        room: &'b mut WordRoom<LEN>,
    ) -> Window<'b> {
        let len = rows.len();
        Window::of(self.read(rows, word, room.as_flattened_mut()), len)
    }

    /// [`Window::rank`] for a single record.
    #[inline(always)]
    pub fn rank(&mut self, row: usize, word: usize) -> i128 {
        self.window(row..row + 1, word, &mut word_room::<1>()).rank(0)
    }

    #[inline(always)]
    pub fn word(&mut self, row: usize, word: usize) -> i64 {
        self.window(row..row + 1, word, &mut word_room::<1>()).high[0]
    }

    /// Lists which of up to a chunk of `rows` are on that `side`, by how far they are from the first row, or else from the last.
    #[inline(always)]
    pub fn list<'b>(
        &mut self,
        rows: Range<usize>,
        is_from_last: bool,
        side: Side,
        room: &'b mut [u8; CHUNK],
    ) -> &'b [u8] {
        self.check(&rows);
        let Some(last) = rows.clone().next_back() else { return &[] };
        let (first, step) = if is_from_last { (last, -1) } else { (rows.start, 1) };
        // SAFETY: the rows are in the slice that the reader was made for.
        let count = unsafe {
            self.read.list(self.slices[0].at(first), step, side, &mut room[..rows.len()])
        };
        &room[..count]
    }

    /// Swaps the records that are `ahead` of the first of `rows` with those that are `behind` the last, pair by pair.
    #[inline(always)]
    pub fn swap_pairs(&mut self, rows: Range<usize>, ahead: &[u8], behind: &[u8]) {
        self.check(&rows);
        let is_inside = |offset: &u8| usize::from(*offset) < rows.len();
        assert!(
            rows.len() >= CHUNK || !rows.is_empty() && ahead.iter().chain(behind).all(is_inside)
        );
        for slice in self.moving() {
            // SAFETY: every offset is within the rows, and this is the slice's own loop.
            unsafe {
                (slice.loops.swap_pairs)(
                    slice.at(rows.start),
                    ahead,
                    slice.at(rows.end - 1),
                    behind,
                )
            };
        }
    }

    pub fn swap(&mut self, a: usize, b: usize) {
        self.swap_pairs(a.min(b)..a.max(b) + 1, &[0], &[0]);
    }

    pub fn reverse(&mut self) {
        for slice in self.moving() {
            // SAFETY: this is the whole slice, and its own loop.
            unsafe { (slice.loops.reverse)(slice.start, slice.len) };
        }
    }

    pub fn rotate_left(&mut self, by: usize) {
        self.with_bytes(|bytes, size| bytes.rotate_left(by * size));
    }

    /// `change` has to permute whole values, whose size it is told.
    fn with_bytes(&mut self, mut change: impl FnMut(&mut [MaybeUninit<u8>], usize)) {
        for &Slice { start, len, size, .. } in self.moving() {
            // SAFETY: these are the bytes of a slice that is ours alone, and any byte is a `MaybeUninit`.
            change(unsafe { slice::from_raw_parts_mut(start.cast(), len * size) }, size);
        }
    }

    #[inline(always)]
    fn check(&self, rows: &Range<usize>) {
        assert!(rows.start <= rows.end && rows.end <= self.len());
    }
}
