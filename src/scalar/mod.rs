//! x
pub(crate) mod rotation_merge;
/// x
pub fn pdqsort_by_key<T, K: Ord>(v: &mut [T], f: impl FnMut(&T) -> K) { v.sort_unstable_by_key(f) }
