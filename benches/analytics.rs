//! `sort_chunks`, `sort_segments`, `select_many` and `merge_many`, each beside what a
//! program would do without it, in turns. Prints Markdown tables of speed-ups.
//!
//! `cargo bench --bench analytics -- merge_many` prints one of them.

mod common;

use common::number::Number;
use common::patterns::{generate, rng};
use common::table::{ROUNDS, lead, print_heading, print_row, print_wanted};
use common::turns;
use rand::RngExt;
use std::any::type_name;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

fn segments() {
    const LENGTHS: [usize; 13] = [3, 4, 8, 12, 16, 19, 24, 35, 50, 70, 100, 200, 5000];
    fn rows<K: Number>() {
        let (rng, name) = (&mut rng(2), type_name::<K>());
        let input = generate::<K>("random", 1 << 17, rng);
        let chunks = |len: usize| {
            let each = |keys: &mut [K]| keys.chunks_mut(len).for_each(lanesort::sort);
            lead(&input, input.len(), &[&|keys| lanesort::sort_chunks(keys, len), &each])
        };
        print_row(&format!("{name}, chunks"), LENGTHS.map(chunks));
        let segments = |len: usize| {
            let next = |&offset: &usize| {
                Some(offset + rng.random_range(len / 2..=len)).filter(|&next| next <= input.len())
            };
            let offsets: Vec<usize> = std::iter::successors(Some(0), next).collect();
            let each = |keys: &mut [K]| {
                offsets.windows(2).for_each(|pair| lanesort::sort(&mut keys[pair[0]..pair[1]]))
            };
            lead(&input, input.len(), &[&|keys| lanesort::sort_segments(keys, &offsets), &each])
        };
        print_row(&format!("{name}, segments down to half as long"), LENGTHS.map(segments));
    }
    print_heading(
        "`sort_chunks` and `sort_segments` beside a loop of `sort`; keys a row",
        &LENGTHS,
    );
    rows::<f64>();
    rows::<u32>();
    rows::<i16>();
    rows::<u8>();
}

/// Selects the middle position, and then in the parts on each side of it.
fn select_repeatedly<K: Number>(keys: &mut [K], start: usize, positions: &[usize]) {
    if let (before, [middle, after @ ..]) = positions.split_at(positions.len() / 2) {
        lanesort::select_nth(keys, middle - start);
        select_repeatedly(&mut keys[..middle - start], start, before);
        select_repeatedly(&mut keys[middle - start + 1..], middle + 1, after);
    }
}

fn select_many() {
    const COUNTS: [usize; 7] = [1, 3, 9, 30, 99, 300, 999];
    fn row<K: Number>(len: usize) {
        let rng = &mut rng(3);
        let input = turns::batch(len, || generate::<K>("random", len, rng));
        let quantiles = |count: usize| {
            let positions: Vec<usize> =
                (1..=count).map(|index| index * len / (count + 1)).collect();
            let repeated = |keys: &mut [K]| select_repeatedly(keys, 0, &positions);
            lead(
                &input,
                len,
                &[&|keys| lanesort::select_many(keys, &positions), &repeated, &lanesort::sort],
            )
        };
        print_row(&format!("{len} {}", type_name::<K>()), COUNTS.map(quantiles));
    }
    print_heading("`select_many` beside the better of `select_nth` and `sort`; positions", &COUNTS);
    for len in [10_000, 1_000_000] {
        row::<f64>(len);
        row::<u32>(len);
    }
}

fn merge_by_heap<K: Ord + Copy>(runs: &[&[K]], out: &mut [K]) {
    let mut rests = runs.to_vec();
    let firsts = rests
        .iter_mut()
        .enumerate()
        .filter_map(|(run, rest)| Some(Reverse((*rest.split_off_first()?, run))));
    let mut heap: BinaryHeap<_> = firsts.collect();
    for place in out {
        let mut least = heap.peek_mut().expect("there is a key for each place");
        *place = least.0.0;
        match rests[least.0.1].split_off_first() {
            Some(&next) => least.0.0 = next,
            None => drop(PeekMut::pop(least)),
        }
    }
}

fn merge_many() {
    const COUNTS: [usize; 7] = [2, 3, 8, 16, 40, 200, 1000];
    fn rows<K: Number + Ord>(len: usize) {
        let times = COUNTS.map(|count| {
            let (rng, pattern) = (&mut rng(4), format!("runs{count}"));
            let input = turns::batch(len, || generate::<K>(&pattern, len, rng));
            let lists: Vec<Vec<&[K]>> =
                input.chunks(len).map(|keys| keys.chunks(len.div_ceil(count)).collect()).collect();
            let by_sort = |runs: &[&[K]], out: &mut [K]| {
                out.chunks_mut(runs[0].len())
                    .zip(runs)
                    .for_each(|(place, run)| place.copy_from_slice(run));
                lanesort::sort(out);
            };
            let (merges, mut out) = ([lanesort::merge_many, merge_by_heap, by_sort], input.clone());
            turns::medians(ROUNDS, merges.len(), |index| {
                turns::time(input.len(), || {
                    lists
                        .iter()
                        .zip(out.chunks_mut(len))
                        .for_each(|(runs, out)| merges[index](runs, out))
                })
            })
        });
        for (index, peer) in [(1, "a binary heap"), (2, "copying and `sort`")] {
            print_row(
                &format!("{len} {}, beside {peer}", type_name::<K>()),
                times.iter().map(|times| times[index] / times[0]),
            );
        }
    }
    print_heading("`merge_many`; runs", &COUNTS);
    for len in [10_000, 2_000_000] {
        rows::<u64>(len);
        rows::<u32>(len);
    }
}

fn main() {
    print_wanted(&[
        ("sort_chunks", segments),
        ("select_many", select_many),
        ("merge_many", merge_many),
    ]);
}
