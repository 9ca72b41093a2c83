//! Rows that are a few runs and a few strays, which argsort, lexsort and `sort_by_key` merge.

use crate::common::affordable;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::for_types;
use crate::strings;
use crate::tables::{check_lexsorts, column_of_strings, table};
use rand::RngExt;
use rand::rngs::SmallRng;

/// Disturbs the order of `len` sorted rows in up to three ways.
fn disturbed(len: usize, rng: &mut SmallRng) -> Vec<u32> {
    let mut rows = Vec::from_iter(0..len as u32);
    for _ in 0..rng.random_range(1..=3) {
        let at = rng.random_range(1..len);
        let share = rng.random_range(30..300);
        match rng.random_range(0..6) {
            0 => rows.rotate_left(at),
            1 => rows.swap(at - 1, at),
            2 => rows[at..].reverse(),
            // Some rows from all over go to the back, or to the front.
            3 => {
                rows.sort_by_cached_key(|_| rng.random_ratio(1, share).then(|| rng.random::<u32>()))
            }
            4 => rows.sort_by_cached_key(|_| !rng.random_ratio(1, share)),
            _ => rows.sort_by_key(|row| row / share % 5),
        }
    }
    rows
}

fn any_len(rng: &mut SmallRng) -> usize {
    let most = [200, 1500, 6000, 40_000][rng.random_range(0..4)];
    rng.random_range(2..most)
}

#[test]
fn one_column_of_numbers() {
    fn check<K: Number>() {
        for seed in affordable(0..40, 0) {
            let rng = &mut rng(seed);
            let len = any_len(rng);
            let mut keys =
                generate::<K>(["bits", "distinct3000", "specials"][seed as usize % 3], len, rng);
            let options = Options::rotating::<K>(seed as usize).last().unwrap();
            keys.sort_by(|a, b| options.compare(a, b));
            let keys =
                Vec::from_iter(disturbed(len, rng).into_iter().map(|row| keys[row as usize]));
            options.check_argsorts("partly ordered", &keys, rng.random_range(0..=len));
        }
    }
    for_types!([u8, f32, u64, f64, i128], check());
}

#[test]
fn tables_and_strings() {
    for seed in affordable(0..200, 0) {
        let rng = &mut rng(seed);
        let len = any_len(rng).min(5000);
        let mut table = match seed % 3 {
            0 => vec![column_of_strings(strings::generate("URLs", len, rng), rng)],
            _ => table(rng.random_range(1..4), len, rng),
        };
        let sorted =
            lanesort::lexsort(&Vec::from_iter(table.iter().map(|column| column.key_column())));
        let rows = Vec::from_iter(disturbed(len, rng).into_iter().map(|row| sorted[row as usize]));
        table.iter_mut().for_each(|column| column.reorder(&rows));
        check_lexsorts(&table, len, &[rng.random_range(0..=len)]);
    }
}

#[test]
fn values_that_own_memory() {
    for seed in affordable(0..120, 0) {
        let rng = &mut rng(seed);
        let len = any_len(rng);
        let copies = rng.random_range(1..4);
        let keys = disturbed(len, rng).into_iter().map(|row| row / copies);
        let mut values = Vec::from_iter(keys.zip(0..).map(|(key, row)| (key, Box::new(row))));
        let mut expected = values.clone();
        expected.sort();
        match seed % 3 {
            0 => lanesort::sort_by_key(&mut values, |value| (value.0 / 9, value.0 as i64)),
            #[cfg(feature = "rayon")]
            1 => lanesort::par_sort_by_key(&mut values, |value| value.0),
            _ => lanesort::sort_by_key(&mut values, |value| value.0),
        }
        assert!(values == expected, "seed {seed}");
    }
}
