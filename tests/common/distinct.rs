//! Ranks, distinct keys and their counts, compared with what std's sort gives.

use super::checks::Options;
use super::number::Number;
use lanesort::Ties;

impl Options {
    pub fn check_distinct<K: Number>(self, what: &str, input: &[K]) {
        let mut rows = Vec::from_iter(0..input.len());
        rows.sort_by(|&a, &b| self.compare(&input[a], &input[b]));
        let groups =
            Vec::from_iter(rows.chunk_by(|&a, &b| self.compare(&input[a], &input[b]).is_eq()));

        let (distinct, counts) = self.sorter().unique_counts(input);
        assert!(
            counts.into_iter().eq(groups.iter().map(|rows| rows.len())),
            "counts of {what}, {self:?}"
        );
        let mut keys = input.to_vec();
        let len = self.sorter().sort_dedup(&mut keys);
        self.assert_same(what, &keys[..len], &distinct);
        assert_eq!(len, groups.len(), "{what}, {self:?}");
        for (key, rows) in distinct.iter().zip(&groups) {
            assert!(
                rows.iter().any(|&row| input[row].bits() == key.bits()),
                "{key:?} of {what}, {self:?}"
            );
        }

        let mut expected = vec![[0; 4]; input.len()];
        let mut before = 0;
        for (rows, dense) in groups.iter().zip(1..) {
            for (&row, place) in rows.iter().zip(before + 1..) {
                expected[row] = [before + 1, before + rows.len() as u32, dense, place];
            }
            before += rows.len() as u32;
        }
        for (index, ties) in
            [Ties::Min, Ties::Max, Ties::Dense, Ties::Ordinal].into_iter().enumerate()
        {
            let ranks = self.sorter().rank_rows(input, ties);
            assert!(
                ranks.into_iter().eq(expected.iter().map(|ranks| ranks[index])),
                "{ties:?} of {what}, {self:?}"
            );
        }
    }
}
