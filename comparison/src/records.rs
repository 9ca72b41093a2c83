//! Rows that sort by a key, beside std and the radix crates.

use crate::common::patterns::{generate, rng};
use crate::common::turns::{self, Sort};
use crate::page::table;
use anyhow::{Result, ensure};
use rdst::RadixSort as _;
use std::cmp::Ordering;
use voracious_radix_sort::RadixSort as _;

const ROUNDS: usize = 3;
const PEERS: [&str; 4] = ["std", "radsort", "rdst", "voracious"];

/// A row of `N` numbers. Its key is the first, or for an edge both.
macro_rules! row {
    ($Row:ident([$number:ty; $N:literal]), $Key:ty = $key:expr) => {
        #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        struct $Row([$number; $N]);

        impl $Row {
            #[inline(always)]
            fn key(&self) -> $Key {
                $key(&self.0)
            }

            fn race(name: &str, ours: Sort<Self>, lines: &mut Vec<Vec<String>>) -> Result<()> {
                let sorts: [Sort<Self>; 5] = [
                    ours,
                    &|rows| rows.sort_unstable_by_key(Self::key),
                    &|rows| radsort::sort_by_key(rows, Self::key),
                    &|rows| {
                        rows.radix_sort_builder()
                            .with_parallel(false)
                            .with_single_threaded_tuner()
                            .sort()
                    },
                    &|rows| rows.voracious_sort(),
                ];
                for (pattern, len) in CELLS {
                    let rng = &mut rng(len as u64);
                    let firsts = turns::batch(len, || generate::<$number>(pattern, len, rng));
                    let others = generate::<$number>("random", firsts.len(), rng);
                    let row = |(first, other)| {
                        Self(std::array::from_fn(|at| if at == 0 { first } else { other }))
                    };
                    let input = Vec::from_iter(firsts.into_iter().zip(others).map(row));
                    for sort in sorts {
                        let mut rows = input[..len].to_vec();
                        sort(&mut rows);
                        ensure!(rows.is_sorted_by_key(Self::key), "a sort of {name} is wrong");
                    }
                    lines.push(line(
                        &format!("{name}, {pattern}, {len:e}"),
                        &turns::race(ROUNDS, &input, len, &sorts),
                    ));
                }
                Ok(())
            }
        }

        impl PartialEq for $Row {
            #[inline(always)]
            fn eq(&self, other: &Self) -> bool {
                self.key() == other.key()
            }
        }

        impl PartialOrd for $Row {
            #[inline(always)]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                self.key().partial_cmp(&other.key())
            }
        }

        impl voracious_radix_sort::Radixable<$Key> for $Row {
            type Key = $Key;
            #[inline(always)]
            fn key(&self) -> $Key {
                Self::key(self)
            }
        }

        impl rdst::RadixKey for $Row {
            const LEVELS: usize = size_of::<$Key>();
            #[inline(always)]
            fn get_level(&self, level: usize) -> u8 {
                (self.key() >> (8 * level)) as u8
            }
        }
    };
}

const CELLS: [(&str, usize); 7] = [
    ("random", 1000),
    ("random", 100_000),
    ("random", 4_000_000),
    ("zipf", 100_000),
    ("zipf", 4_000_000),
    ("distinct16", 100_000),
    ("late1", 100_000),
];

row!(Edge([u32; 2]), u64 = |row: &[u32; 2]| u64::from(row[0]) << 32 | u64::from(row[1]));
row!(Narrow([u32; 2]), u32 = |row: &[u32; 2]| row[0]);
row!(Pair([u64; 2]), u64 = |row: &[u64; 2]| row[0]);
row!(Wide([u64; 8]), u64 = |row: &[u64; 8]| row[0]);

fn line(name: &str, times: &[f64]) -> Vec<String> {
    let lead = times[1..].iter().fold(f64::MAX, |best, &time| best.min(time)) / times[0];
    let lead = if lead < 1.0 { format!("**{lead:.2}x**") } else { format!("{lead:.2}x") };
    [name.to_owned()]
        .into_iter()
        .chain(times.iter().map(|time| format!("{time:.1}")))
        .chain([lead])
        .collect()
}

pub fn beside_the_radix_crates() -> Result<String> {
    let lines = &mut Vec::new();
    Edge::race(
        "`[u32; 2]`, whole",
        &|rows| lanesort::sort::<[u32; 2]>(bytemuck::cast_slice_mut(rows)),
        lines,
    )?;
    Narrow::race(
        "8 bytes by `u32`",
        &|rows| lanesort::sort_unstable_by_key(rows, Narrow::key),
        lines,
    )?;
    Pair::race(
        "16 bytes by `u64`",
        &|rows| lanesort::sort_unstable_by_key(rows, Pair::key),
        lines,
    )?;
    Wide::race(
        "64 bytes by `u64`",
        &|rows| lanesort::sort_unstable_by_key(rows, Wide::key),
        lines,
    )?;
    let heading = ["", "lanesort"].into_iter().chain(PEERS).chain(["over the fastest peer"]);
    Ok(table(&Vec::from_iter(heading.map(String::from)), lines))
}
