//! A few strings, which are compared sooner than any sort is set up.

use super::runs::{self, Run};
use super::strings::{compare_words, word_of};
use arrow_buffer::NullBuffer;
use arrow_schema::SortOptions;

/// So few strings of a dictionary are compared sooner than its values are ranked.
pub const ROWS_MAX: usize = 12;

/// The first `limit` of up to [`ROWS_MAX`] rows, by comparing their `strings`.
#[inline]
pub fn first_rows<'a>(
    strings: impl ExactSizeIterator<Item = &'a [u8]>,
    nulls: (Option<&NullBuffer>, SortOptions),
    limit: usize,
) -> Vec<u32> {
    #[inline(never)]
    fn order(strings: &[(u64, &[u8])], descending: bool, rows: &mut [u32]) {
        let compare = |a: &u32, b: &u32| {
            let [(word, string), (other_word, other)] = [a, b].map(|&row| strings[row as usize]);
            compare_words(word, other_word, || string.cmp(other))
        };
        match Run::of(rows.iter(), |row| row, compare, descending) {
            Some(run) => run.order(rows, |a, b| compare(a, b).is_eq()),
            None => rows.sort_by(|a, b| if descending { compare(b, a) } else { compare(a, b) }),
        }
    }
    let len = strings.len();
    let room = &mut [(0, &[][..]); ROWS_MAX][..len];
    room.iter_mut().zip(strings).for_each(|(slot, string)| *slot = (word_of(string), string));
    runs::with_valid_rows(len, nulls, limit, |rows| order(room, nulls.1.descending, rows))
}
