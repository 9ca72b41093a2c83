//! Byte strings as the columns of a lexsort. `lexsort.rs` mixes them with numbers.

use crate::common::affordable;
use crate::common::patterns::rng;
use crate::strings::{KINDS, generate};
use crate::tables::{check_lexsorts, column_of_strings, string_column};
use lanesort::{KeyColumn, Nulls};
use rand::RngExt;
use rand::seq::SliceRandom;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Alone and before another column, under a few draws of the options.
fn check(strings: &[Vec<u8>], seed: u64) {
    let (rng, len) = (&mut rng(seed), strings.len());
    for _ in 0..2 {
        let limits = [1, rng.random_range(0..=len / 16), rng.random_range(0..=len)];
        let mut table = vec![column_of_strings(strings.to_vec(), rng)];
        check_lexsorts(&table, len, &limits);
        table.push(string_column(len, rng));
        check_lexsorts(&table, len, &limits);
    }
}

#[test]
fn every_kind_at_any_length() {
    for seed in affordable(0..800, 0) {
        let rng = &mut rng(seed);
        let len = rng.random_range(0..[12, 80, 400, 3000][seed as usize / 4 % 4]);
        check(&generate(KINDS[rng.random_range(0..KINDS.len())], len, rng), seed);
    }
    for (seed, kind) in affordable((0..).zip(KINDS), 0) {
        check(&generate(kind, 40_000, &mut rng(seed)), seed);
    }
}

#[test]
fn one_run_in_either_direction_with_ties_or_a_stray() {
    for seed in affordable(0..200, 0) {
        let rng = &mut rng(seed);
        let mut strings =
            generate(KINDS[seed as usize % KINDS.len()], rng.random_range(2..300), rng);
        strings.sort();
        if rng.random() {
            strings.reverse();
        }
        check(&strings, seed);
        let places = [(); 2].map(|()| rng.random_range(0..strings.len()));
        strings.swap(places[0], places[1]);
        check(&strings, seed);
    }
}

#[test]
fn empty_strings_and_zeros_or_ones_at_the_end() {
    let ends: [&[u8]; 9] =
        [b"", &[0], &[0, 0], &[0; 9], &[0, 1], &[1], &[0xff], &[0xff, 0], &[0xff; 9]];
    for (stem, copies) in (0..20).flat_map(|stem| [1, 2, 40].map(|copies| (stem, copies))) {
        let with_stem = |end: &&[u8]| [&vec![b's'; stem], *end].concat();
        let mut strings = Vec::from_iter(ends.repeat(copies).iter().map(with_stem));
        strings.extend(vec![Vec::new(); stem % 2]);
        strings.shuffle(&mut rng(stem as u64));
        check(&strings, stem as u64);
    }
}

#[test]
fn strings_of_10_mb_among_short_ones() {
    let mut strings = generate("edges", 3000, &mut rng(1));
    strings[700] = vec![0; 10 << 20];
    check(&strings, 1);
    strings[90] = [&strings[700][..], &[1]].concat();
    strings[2000] = strings[700].clone();
    check(&strings, 2);
}

/// Returns the order, and how often a string was asked for.
fn sorted_with_reads(strings: &[&[u8]]) -> (Vec<u32>, usize) {
    let source = (strings, AtomicUsize::new(0));
    let column = KeyColumn::bytes_with(&source, strings.len(), |(strings, reads), row| {
        reads.fetch_add(1, Relaxed);
        strings[row]
    });
    (lanesort::lexsort(&[column]), source.1.load(Relaxed))
}

/// A round for every few bytes would read each string a thousand times.
#[test]
fn long_ties_take_few_reads_and_a_small_stack() {
    const LEN: usize = 4000;
    let sort = || {
        let (text, zeros) = ([vec![b'a'; 3 * LEN], vec![b'b']].concat(), vec![0; 3 * LEN]);
        let kinds: [&dyn Fn(usize) -> _; 5] = [
            &|row| &text[..3 * row],
            &|row| &zeros[..3 * row],
            &|row| &text[3 * row..],
            &|row| &text[row % 2..],
            &|row| &text[..LEN + row % 500],
        ];
        for (seed, kind) in (0..).zip(kinds) {
            let mut strings = Vec::from_iter((0..LEN).map(kind));
            strings.shuffle(&mut rng(seed));
            let (rows, reads) = sorted_with_reads(&strings);
            let mut expected = Vec::from_iter(0..LEN as u32);
            expected.sort_by_key(|&row| strings[row as usize]);
            assert!(rows == expected && reads < 20 * LEN, "kind {seed}: {reads} reads");
        }
    };
    crate::common::on_a_small_stack(sort);
}

#[test]
fn nothing_under_a_null_is_read() {
    for len in [5, 50, 5000] {
        let mut strings = Vec::from_iter(generate("URLs", len, &mut rng(3)).into_iter().map(Some));
        strings.iter_mut().step_by(2).for_each(|string| *string = None);
        let bitmap = vec![0b1010_1010; len];
        let column = KeyColumn::bytes_with(&strings, len, |all, row| all[row].as_ref().unwrap());
        let mut expected = Vec::from_iter(0..len as u32);
        expected.sort_by_key(|&row| &strings[row as usize]);
        assert_eq!(lanesort::lexsort(&[column.nulls(&bitmap, 0, Nulls::First)]), expected);
    }
}

#[test]
fn a_column_may_go_wherever_a_slice_of_numbers_may() {
    fn shortened<'a, T: Copy + Send + Sync + UnwindSafe + RefUnwindSafe + 'a>(column: T) -> T {
        column
    }
    let (lasting, local): (KeyColumn<'static>, _) = (KeyColumn::bytes(&["b", "b"]), [2, 1]);
    assert_eq!(lanesort::lexsort(&[shortened(lasting), KeyColumn::new(&local)]), [1, 0]);
}
