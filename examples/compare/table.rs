//! Times the sorts in turns, and prints a row of the table.

use bytemuck::{Pod, cast_slice};
use lanesort::{Isa, Key, Sorter};
use std::any::type_name;
use std::cmp::Ordering;
use std::error::Error;
use std::io::Write;
use std::time::Instant;

/// Short slices are timed in batches of about this many keys.
pub const BATCH_KEYS: usize = 1 << 20;
const ROUNDS: usize = 5;

/// A key type, and the order that std gives it.
pub trait Number: Key + Pod {
    fn compare(&self, other: &Self) -> Ordering;
}

macro_rules! numbers {
    ($method:ident: $($key:ty),*) => {$(
        impl Number for $key {
            fn compare(&self, other: &Self) -> Ordering {
                self.$method(other)
            }
        }
    )*};
}
numbers!(cmp: u8, u16, u32, u64, u128, i8, i16, i32, i64);
numbers!(total_cmp: f32, f64);
#[cfg(feature = "half")]
numbers!(total_cmp: half::f16);

pub fn print_columns(out: &mut dyn Write) -> Result<(), Box<dyn Error>> {
    let names: String = Isa::available().map(|isa| format!("{isa:>17}")).collect();
    Ok(writeln!(out, "{:<5}{:>10}{:>9}{names}", "type", "keys", "std")?)
}

/// Times and checks the sorts of `input`, in slices of `len` keys.
pub fn print_row<K: Number>(
    out: &mut dyn Write,
    input: &[K],
    len: usize,
) -> Result<(), Box<dyn Error>> {
    let name = type_name::<K>().rsplit("::").next().unwrap_or_default();
    let sorters =
        Isa::available().map(|isa| Sorter::new().with_isa(isa)).collect::<Result<Vec<_>, _>>()?;
    let time = |keys: &mut [K], sort: &dyn Fn(&mut [K])| {
        keys.copy_from_slice(input);
        let start = Instant::now();
        keys.chunks_mut(len).for_each(sort);
        start.elapsed().as_nanos() as f64 / input.len() as f64
    };
    let (mut expected, mut keys) = (input.to_vec(), input.to_vec());
    let (mut of_std, mut of_sorters) = ([0.0; ROUNDS], vec![[0.0; ROUNDS]; sorters.len()]);
    for round in 0..ROUNDS {
        of_std[round] = time(&mut expected, &|keys| keys.sort_unstable_by(K::compare));
        for (sorter, times) in sorters.iter().zip(&mut of_sorters) {
            times[round] = time(&mut keys, &|keys| sorter.sort(keys));
            if cast_slice::<K, u8>(&keys) != cast_slice::<K, u8>(&expected) {
                return Err(format!("{sorter:?} and std disagree on {len} keys of {name}").into());
            }
        }
    }
    let median = |mut times: [f64; ROUNDS]| lanesort::select_nth(&mut times, ROUNDS / 2);
    let of_std = median(of_std);
    let cell = |time: f64| format!("{time:>10.2} {:>5.1}x", of_std / time);
    let cells: String = of_sorters.into_iter().map(median).map(cell).collect();
    Ok(writeln!(out, "{name:<5}{len:>10}{of_std:>9.2}{cells}")?)
}
