//! Ranks, distinct keys and their counts.

use super::key::Key;
use super::sort_key::rank;
use super::sorter::Sorter;
use crate::argsort::ranks::{self, Ties};
use crate::sort::distinct::{driver, floats};
use bytemuck::allocation::cast_vec;
use bytemuck::{cast_slice, cast_slice_mut};

/// The rank of each row, from 1, as in SQL. Keys tie when the order cannot tell them apart; for floats, see [`Nans`](crate::Nans).
///
/// Beside the result, it allocates at most what [`argsort`](crate::argsort) does.
///
/// # Panics
/// If there are more than `u32::MAX` keys.
///
/// ```
/// use lanesort::{Sorter, Ties};
///
/// let scores = [70, 95, 80, 95];
/// assert_eq!(lanesort::rank_rows(&scores, Ties::Dense), [1, 3, 2, 3]);
/// // RANK() OVER (ORDER BY score DESC)
/// assert_eq!(Sorter::new().descending().rank_rows(&scores, Ties::Min), [4, 1, 3, 1]);
/// ```
#[must_use]
#[track_caller]
pub fn rank_rows<K: Key>(keys: &[K], ties: Ties) -> Vec<u32> {
    Sorter::new().rank_rows(keys, ties)
}

/// Puts the distinct keys in front, sorted, and returns how many they are. **What follows them means nothing**, so cut it off.
///
/// Of keys that tie, as NaNs and zeros may under [`Nans`](crate::Nans), it keeps one. It takes the heap of [`sort`](crate::sort),
/// and also finishes without it.
///
/// ```
/// let mut visitors = vec![7u64, 3, 7, 7, 1];
/// let distinct = lanesort::sort_dedup(&mut visitors);
/// visitors.truncate(distinct);
/// assert_eq!(visitors, [1, 3, 7]);
/// ```
#[must_use = "the keys after the distinct ones mean nothing"]
pub fn sort_dedup<K: Key>(keys: &mut [K]) -> usize {
    Sorter::new().sort_dedup(keys)
}

/// The keys that [`sort_dedup`] would leave, and how often each occurs.
///
/// Beside the result and the 1 MiB of [`sort`](crate::sort), it allocates a copy of the keys, unless they are few enough to count.
///
/// ```
/// let statuses = [200u16, 404, 200, 500, 200];
/// assert_eq!(lanesort::unique_counts(&statuses), (vec![200, 404, 500], vec![3, 1, 1]));
/// ```
#[must_use]
pub fn unique_counts<K: Key>(keys: &[K]) -> (Vec<K>, Vec<usize>) {
    Sorter::new().unique_counts(keys)
}

impl Sorter {
    /// [`rank_rows`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.rank_rows(&[7u32, 9, 7], lanesort::Ties::Min), [2, 1, 2]);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn rank_rows<K: Key>(&self, keys: &[K], ties: Ties) -> Vec<u32> {
        assert!(u32::try_from(keys.len()).is_ok(), "{} rows do not fit 32-bit ranks", keys.len());
        let rule = self.nan_rule::<K>();
        let lanes: &[K::Lane] = cast_slice(keys);
        ranks::by_counts(&self.engine::<K>(), rule, lanes, ties).unwrap_or_else(|| {
            let rows = &self.argsort(keys);
            match rule {
                Some(_) if const { K::INFINITY_BITS.is_some() } => {
                    ranks::by_order(rows, ties, |row| rank(self.direction(), keys[row]))
                }
                _ => ranks::by_order(rows, ties, |row| lanes[row]),
            }
        })
    }

    /// [`sort_dedup`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [7u32, 9, 7];
    /// let distinct = sorter.sort_dedup(&mut keys);
    /// assert_eq!(keys[..distinct], [9, 7]);
    /// ```
    #[must_use = "the keys after the distinct ones mean nothing"]
    pub fn sort_dedup<K: Key>(&self, keys: &mut [K]) -> usize {
        let keys = cast_slice_mut(keys);
        let len = driver::sort_dedup(&self.engine::<K>(), keys);
        self.nan_rule::<K>().map_or(len, |rule| floats::join_ties(rule, &mut keys[..len], None))
    }

    /// [`unique_counts`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.unique_counts(&[7u32, 9, 7]), (vec![9, 7], vec![1, 2]));
    /// ```
    #[must_use]
    pub fn unique_counts<K: Key>(&self, keys: &[K]) -> (Vec<K>, Vec<usize>) {
        let (mut distinct, mut counts) =
            driver::unique_counts(&self.engine::<K>(), cast_slice(keys));
        if let Some(rule) = self.nan_rule::<K>() {
            let len = floats::join_ties(rule, &mut distinct, Some(&mut counts));
            distinct.truncate(len);
            counts.truncate(len);
        }
        distinct.shrink_to_fit();
        counts.shrink_to_fit();
        (cast_vec(distinct), counts)
    }
}
