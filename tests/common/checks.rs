//! Each operation, compared with std bit for bit.

use super::number::Number;
use bytemuck::cast_slice;
use lanesort::{Isa, Nans, Sorter};
use std::any::type_name;
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub isa: Isa,
    pub descending: bool,
    pub nans: Nans,
    /// Use the `par_` form where there is one.
    pub parallel: bool,
}

include!("call.rs");

impl Options {
    pub fn plain(isa: Isa) -> Self {
        Self { isa, descending: false, nans: Nans::Total, parallel: false }
    }

    /// Every combination that makes a difference to `K`, on one thread.
    pub fn all<K: Number>() -> Vec<Self> {
        let nans: &[Nans] =
            if K::IS_FLOAT { &[Nans::Total, Nans::First, Nans::Last] } else { &[Nans::Total] };
        let directions =
            |isa| [false, true].map(|descending| Self { descending, ..Self::plain(isa) });
        super::isas()
            .into_iter()
            .flat_map(directions)
            .flat_map(|options| nans.iter().map(move |&nans| Self { nans, ..options }))
            .collect()
    }

    /// One combination for each instruction set, changing with `turn`.
    pub fn rotating<K: Number>(turn: usize) -> impl Iterator<Item = Self> {
        let each = Self::all::<K>().len() / super::isas().len();
        Self::all::<K>().into_iter().skip(turn % each).step_by(each)
    }

    pub fn sorter(self) -> Sorter {
        let sorter = Sorter::new().with_isa(self.isa).expect("the CPU has it").nans(self.nans);
        if self.descending { sorter.descending() } else { sorter }
    }

    pub fn compare<K: Number>(self, a: &K, b: &K) -> Ordering {
        let directed = |order: Ordering| if self.descending { order.reverse() } else { order };
        match (self.nans, a.partial_cmp(b)) {
            (Nans::Total, _) => directed(a.total_cmp(b)),
            (_, Some(order)) => directed(order),
            (Nans::First, None) => b.is_nan().cmp(&a.is_nan()),
            (Nans::Last, None) => a.is_nan().cmp(&b.is_nan()),
        }
    }

    pub fn sorted<K: Number>(self, keys: &[K]) -> Vec<K> {
        let mut sorted = keys.to_vec();
        sorted.sort_by(|a, b| self.compare(a, b));
        sorted
    }

    #[track_caller]
    pub fn assert_same<K: Number>(self, what: &str, actual: &[K], expected: &[K]) {
        assert_eq!(actual.len(), expected.len(), "{what}, {self:?}");
        if cast_slice::<K, u8>(actual) != cast_slice::<K, u8>(expected) {
            let at = actual
                .iter()
                .zip(expected)
                .position(|(a, b)| a.total_cmp(b).is_ne())
                .expect("the bytes differ");
            panic!(
                "{what} of {} {}, {self:?}: {:?} at {at}, not {:?}",
                actual.len(),
                type_name::<K>(),
                actual[at],
                expected[at]
            );
        }
    }

    #[track_caller]
    pub fn assert_permutation<K: Number>(self, what: &str, actual: &[K], input: &[K]) {
        let total = Self::plain(self.isa);
        self.assert_same(what, &total.sorted(actual), &total.sorted(input));
    }

    /// The order of keys that tie is free, but their bits are not.
    #[track_caller]
    pub fn assert_sorted<K: Number>(self, what: &str, actual: &[K], input: &[K]) {
        if self.nans == Nans::Total {
            return self.assert_same(what, actual, &self.sorted(input));
        }
        assert!(
            actual.is_sorted_by(|a, b| self.compare(a, b).is_le()),
            "{what} of {} {}, {self:?}",
            input.len(),
            type_name::<K>()
        );
        self.assert_permutation(what, actual, input);
    }

    pub fn check_is_sorted<K: Number>(self, what: &str, keys: &[K]) {
        let expected = keys.is_sorted_by(|a, b| self.compare(a, b).is_le());
        assert_eq!(self.sorter().is_sorted(keys), expected, "is_sorted, {what}, {self:?}");
    }

    pub fn check_sort<K: Number>(self, what: &str, input: &[K]) {
        self.check_sort_in(what, input, &mut input.to_vec());
    }

    pub fn check_sort_in<K: Number>(self, what: &str, input: &[K], room: &mut [K]) {
        room.copy_from_slice(input);
        self.check_is_sorted(what, room);
        call!(self, sort, par_sort(room));
        self.check_is_sorted(what, room);
        self.assert_sorted(&format!("sort, {what},"), room, input);
    }

    /// Both merges, of the sorted `input[..mid]` and `input[mid..]`, and of the unsorted ones.
    pub fn check_merges_in<K: Number>(self, what: &str, input: &[K], mid: usize, room: &mut [K]) {
        let runs = [self.sorted(&input[..mid]), self.sorted(&input[mid..])].concat();
        let expected = self.sorted(&runs);
        call!(self, merge, par_merge(&runs[..mid], &runs[mid..], room));
        self.assert_same(&format!("merge at {mid}, {what},"), room, &expected);
        room.copy_from_slice(&runs);
        let mut out = input.to_vec();
        call!(self, merge, par_merge(&room[..mid], &room[mid..], &mut out));
        self.assert_same(&format!("merge at {mid}, {what},"), &out, &expected);
        call!(self, merge_in_place, par_merge_in_place(room, mid));
        self.assert_same(&format!("merge_in_place at {mid}, {what},"), room, &expected);

        call!(self, merge, par_merge(&input[..mid], &input[mid..], &mut out));
        room.copy_from_slice(input);
        call!(self, merge_in_place, par_merge_in_place(room, mid));
        for merged in [&out[..], room] {
            self.assert_permutation(
                &format!("unsorted merge at {mid}, {what},"),
                merged,
                &expected,
            );
        }
    }

    pub fn check_selection_in<K: Number>(self, what: &str, input: &[K], k: usize, room: &mut [K]) {
        let (sorter, expected) = (self.sorter(), self.sorted(input));
        let what =
            format!("selection at {k} of {} {}, {what}, {self:?}", input.len(), type_name::<K>());
        let tie = |(a, b): (&K, &K)| self.compare(a, b).is_eq();
        room.copy_from_slice(input);
        sorter.partial_sort(room, k);
        assert!(room[..k].iter().zip(&expected).all(tie), "partial {what}");
        self.assert_permutation(&what, room, &expected);
        if k < input.len() {
            room.copy_from_slice(input);
            let nth = call!(self, select_nth, par_select_nth(room, k));
            self.assert_same(&what, &[nth], &room[k..=k]);
            assert!(tie((&nth, &expected[k])), "{what}");
            assert!(room[..k].iter().all(|key| self.compare(key, &nth).is_le()), "{what}");
            assert!(room[k..].iter().all(|key| self.compare(key, &nth).is_ge()), "{what}");
            self.assert_permutation(&what, room, &expected);
        }
    }

    /// Every argsort, and pairs with rows as the values.
    pub fn check_argsorts<K: Number>(self, what: &str, keys: &[K], limit: usize) {
        let what = format!("of {} {}, {what},", keys.len(), type_name::<K>());
        let mut rows: Vec<u32> = (0..keys.len() as u32).collect();
        let (mut paired, mut values) = (keys.to_vec(), rows.clone());
        rows.sort_by(|&a, &b| self.compare(&keys[a as usize], &keys[b as usize]));

        self.assert_same(
            &format!("argsort {what}"),
            &call!(self, argsort, par_argsort(keys)),
            &rows,
        );
        let mut given = vec![u32::MAX; keys.len()];
        self.sorter().argsort_into(keys, &mut given);
        self.assert_same(&format!("argsort_into {what}"), &given, &rows);
        let wide: Vec<u64> = rows.iter().map(|&row| row.into()).collect();
        self.assert_same(
            &format!("argsort64 {what}"),
            &call!(self, argsort64, par_argsort64(keys)),
            &wide,
        );
        let first = self.sorter().argsort_limit(keys, limit);
        self.assert_same(
            &format!("argsort_limit {limit} {what}"),
            &first,
            &rows[..limit.min(rows.len())],
        );
        call!(self, sort_pairs, par_sort_pairs(&mut paired, &mut values));
        self.assert_same(&format!("paired values {what}"), &values, &rows);
        self.assert_same(
            &format!("paired keys {what}"),
            &paired,
            &rows.iter().map(|&row| keys[row as usize]).collect::<Vec<K>>(),
        );
    }

    /// Every operation; `position` is at most the length, and `room` is that long.
    pub fn check_all_in<K: Number>(self, what: &str, input: &[K], position: usize, room: &mut [K]) {
        self.check_sort_in(what, input, room);
        self.check_merges_in(what, input, position, room);
        self.check_selection_in(what, input, position, room);
        room.copy_from_slice(input);
        self.check_argsorts(what, room, position);
    }

    pub fn check_all<K: Number>(self, what: &str, input: &[K], position: usize) {
        self.check_all_in(what, input, position, &mut input.to_vec());
    }
}
