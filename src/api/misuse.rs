//! The checks of arguments. Each panics with the values, before anything is changed.

use std::borrow::Cow;

#[track_caller]
pub fn check_rows_fit(len: usize, wide_form: &str) {
    assert!(u32::try_from(len).is_ok(), "{len} rows do not fit 32-bit indices: use `{wide_form}`");
}

#[track_caller]
pub fn check_paired(keys: usize, values: usize) {
    assert!(keys == values, "there are {keys} keys but {values} values");
}

#[track_caller]
pub fn check_position(position: usize, len: usize) {
    assert!(position < len, "position {position} is out of range for {len} keys");
}

/// The positions in order, each once.
#[track_caller]
pub fn checked_and_sorted(positions: &[usize], len: usize) -> Cow<'_, [usize]> {
    if let Some(&greatest) = positions.iter().max() {
        check_position(greatest, len);
    }
    if positions.is_sorted_by(|a, b| a < b) {
        return positions.into();
    }
    let mut sorted = positions.to_vec();
    crate::scalar::compact_sort_by_key(&mut sorted, |position| position);
    sorted.dedup();
    sorted.into()
}

#[track_caller]
pub fn check_chunk_len(chunk_len: usize, len: usize) {
    assert!(chunk_len > 0, "cannot cut {len} keys into chunks of {chunk_len}");
}

#[track_caller]
pub fn check_offsets(offsets: &[usize], len: usize) {
    if !offsets.is_sorted() {
        let at = 1 + offsets.windows(2).take_while(|pair| pair[0] <= pair[1]).count();
        panic!(
            "offset {at} is {}, which is less than the {} before it",
            offsets[at],
            offsets[at - 1]
        );
    } else if let Some(last) = offsets.last() {
        assert!(
            *last <= len,
            "offset {} is {last}, which is past the end of {len} keys",
            offsets.len() - 1
        );
    }
}

#[track_caller]
pub fn check_runs_fit<K>(runs: &[&[K]], out_len: usize) {
    let count = runs.len();
    let keys = runs.iter().map(|run| run.len() as u128).sum::<u128>();
    assert!(
        keys == out_len as u128,
        "cannot merge {count} runs with {keys} keys into an output of {out_len}"
    );
}

#[track_caller]
pub fn check_count(k: usize, len: usize) {
    assert!(k <= len, "cannot sort the first {k} of {len} keys");
}
