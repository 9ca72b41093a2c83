//! Which rows are null.

/// Where the rows with a null go, in either direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Nulls {
    /// Before all other rows.
    First,
    /// After all other rows.
    Last,
}

/// Rows are read in blocks of this many, so that a word holds a bit for each.
pub const BLOCK: usize = u64::BITS as usize;

/// A word with a bit for each of the first `count` rows of a block.
#[inline(always)]
pub fn first_bits(count: usize) -> u64 {
    if count < BLOCK { (1 << count) - 1 } else { u64::MAX }
}

/// A bit for each of up to a block of outcomes. Going through bytes keeps the loop in narrow lanes.
#[inline(always)]
pub fn bits_where(outcomes: impl Iterator<Item = bool>) -> u64 {
    /// Multiplying by this brings the low bit of each byte of a word into its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; BLOCK];
    for (flag, outcome) in flags.iter_mut().zip(outcomes) {
        *flag = u8::from(outcome);
    }
    let byte = |&word: &[u8; 8]| u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, word| bits << 8 | byte(word))
}

/// A bit for each key of a block that is `wanted`.
#[inline(always)]
pub fn equal_bits<L: Copy + Eq>(block: &[L], wanted: L) -> u64 {
    bits_where(block.iter().map(|&key| key == wanted))
}

/// Calls `visit` with the position of each bit that is set, from the least.
#[inline(always)]
pub fn for_each_bit(mut word: u64, mut visit: impl FnMut(usize)) {
    while word != 0 {
        visit(word.trailing_zeros() as usize);
        word &= word - 1;
    }
}

/// Appends the rows of the block at `start` whose bits are set.
#[inline(always)]
pub fn push_rows(rows: &mut Vec<u32>, start: usize, mut word: u64) {
    let start = start as u32;
    if word == u64::MAX {
        return rows.extend((0..u64::BITS).map(|at| start + at));
    }
    rows.extend((0..word.count_ones()).map(|_| {
        let row = start + word.trailing_zeros();
        word &= word - 1;
        row
    }));
}

/// For each byte, the positions of its set bits, and then zeros.
static SET_BITS: [[u8; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut bits, mut count) = (byte as u8, 0);
        while bits != 0 {
            (table[byte][count], bits, count) =
                (bits.trailing_zeros() as u8, bits & (bits - 1), count + 1);
        }
        byte += 1;
    }
    table
};

/// Writes the rows of the block at `start` whose bits are set, and up to eight more of no meaning. With
/// many bits, eight at a time and no branch is quicker than [`push_rows`].
#[inline(always)]
pub fn write_from_front(start: usize, word: u64, room: &mut [u32; BLOCK + 8]) {
    for_each_byte(start, word, |count, rows| room[count..][..8].copy_from_slice(&rows));
}

/// [`write_from_front`], mirrored.
#[inline(always)]
pub fn write_from_back(start: usize, word: u64, room: &mut [u32; BLOCK + 8]) {
    for_each_byte(start, word, |count, mut rows| {
        rows.reverse();
        room[BLOCK - count..][..8].copy_from_slice(&rows);
    });
}

/// Calls `visit` with the bits that are set before each byte, and with that byte's rows.
#[inline(always)]
fn for_each_byte(start: usize, word: u64, mut visit: impl FnMut(usize, [u32; 8])) {
    let mut count = 0;
    for (index, byte) in word.to_le_bytes().into_iter().enumerate() {
        let first = (start + 8 * index) as u32;
        visit(count % BLOCK, SET_BITS[usize::from(byte)].map(|at| first + u32::from(at)));
        count += byte.count_ones() as usize;
    }
}

/// A bitmap as Arrow has it: least bit first, and 1 for a row that is not null.
#[derive(Clone, Copy, Debug)]
pub struct Validity<'a> {
    pub bitmap: &'a [u8],
    /// The bit of row 0.
    pub offset: usize,
    pub nulls: Nulls,
}

impl Validity<'_> {
    #[inline(always)]
    pub fn is_valid(&self, row: usize) -> bool {
        let bit = self.offset + row;
        self.bitmap[bit / 8] >> (bit % 8) & 1 == 1
    }

    /// The bits of the rows from `start`: a block of them, but none from `end` on.
    #[inline(always)]
    pub fn word(&self, start: usize, end: usize) -> u64 {
        let bit = self.offset + start;
        let bytes = &self.bitmap[bit / 8..];
        let wide = match bytes.first_chunk() {
            Some(&bytes) => u128::from_le_bytes(bytes),
            None => bytes.iter().take(9).rfold(0, |wide, &byte| wide << 8 | u128::from(byte)),
        };
        (wide >> (bit % 8)) as u64 & first_bits(end - start)
    }

    /// Those of `len` rows that are not null.
    #[inline(always)]
    pub fn valid_rows(&self, len: usize) -> impl Iterator<Item = usize> {
        let (mut blocks, mut start, mut word) = (self.blocks(len), 0, 0u64);
        std::iter::from_fn(move || {
            while word == 0 {
                (start, word) = blocks.next()?;
            }
            let row = start + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(row)
        })
    }

    /// The start and the word of each block of `len` rows.
    #[inline(always)]
    pub fn blocks(&self, len: usize) -> impl Iterator<Item = (usize, u64)> {
        (0..len).step_by(BLOCK).map(move |start| (start, self.word(start, len)))
    }
}
