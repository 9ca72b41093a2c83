//! Kinds of input.

use super::number::Number;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

/// The twelve distributions of the pdqsort paper.
pub const PAPER: [&str; 12] = [
    "uniform", "dupsq", "dup8", "mod8", "ones", "sort50", "sort90", "sort99", "organ", "merge",
    "asc", "desc",
];

/// Shapes that real columns have.
pub const COLUMNS: [&str; 12] = [
    "random",
    "lognormal",
    "zipf",
    "distinct100",
    "zeros50",
    "zeros95",
    "runs16",
    "late1",
    "timestamps",
    "cents",
    "clusters",
    "outliers",
];

/// Shapes that sorts get wrong.
pub const AWKWARD: [&str; 12] = [
    "bits",
    "edges",
    "specials",
    "two",
    "cycle4",
    "powers",
    "runs64",
    "desc-ties",
    "desc-late1",
    "late20",
    "sorted-tail",
    "low-bits",
];

/// Those of them that have made other sorts slow.
pub const SLOW_FOR_OTHERS: [&str; 4] = ["cycle4", "powers", "runs64", "sorted-tail"];

pub fn all() -> impl Iterator<Item = &'static str> {
    PAPER.into_iter().chain(COLUMNS).chain(AWKWARD)
}

pub fn rng(seed: u64) -> SmallRng {
    SmallRng::seed_from_u64(seed)
}

/// Any integer, or a float between -1e6 and 1e6.
fn random<K: Number>(rng: &mut SmallRng) -> K {
    if K::IS_FLOAT { K::of(rng.random_range(-1e6..1e6)) } else { K::of_bits(rng.random()) }
}

/// Next to the least or the greatest key, of any kind of order.
pub fn edge<K: Number>(rng: &mut SmallRng) -> K {
    K::of_bits(
        (rng.random_range(0..2u128) << (K::BITS - 1)).wrapping_add_signed(rng.random_range(-2..2)),
    )
}

/// Zeros, subnormals, infinities and NaNs of both signs and many payloads, among a few numbers.
fn special<K: Number>(rng: &mut SmallRng) -> K {
    let sign = rng.random_range(0..2u128) << (K::BITS - 1);
    match rng.random_range(0..10) {
        0 => K::of_bits(sign | K::of(f64::INFINITY).bits()),
        1 => K::of_bits(sign | K::of(f64::INFINITY).bits() | rng.random_range(1..128)),
        2 => K::of_bits(sign | K::of(f64::NAN).bits() | rng.random_range(0..32)),
        3 => K::of_bits(sign),
        4 => K::of_bits(sign | rng.random_range(0..128)),
        _ => random(rng),
    }
}

/// `len` keys of the pattern with this name.
pub fn generate<K: Number>(name: &str, len: usize, rng: &mut SmallRng) -> Vec<K> {
    let each = |rng: &mut SmallRng, key: &dyn Fn(&mut SmallRng, usize) -> K| {
        (0..len).map(|at| key(rng, at)).collect::<Vec<K>>()
    };
    let shuffled = |rng: &mut SmallRng, value: &dyn Fn(usize) -> usize| {
        let mut keys = each(rng, &|_, at| K::of(value(at) as f64));
        keys.shuffle(rng);
        keys
    };
    let changed = |rng: &mut SmallRng, base: &str, change: &dyn Fn(&mut [K], &mut SmallRng)| {
        let mut keys = generate(base, len, rng);
        change(&mut keys, rng);
        keys
    };
    let sort = |keys: &mut [K]| keys.sort_unstable_by(K::total_cmp);
    let number =
        |prefix: &str| name.strip_prefix(prefix).and_then(|digits| digits.parse::<usize>().ok());
    let normal = |rng: &mut SmallRng| (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
    let some = |rng: &mut SmallRng, count: usize| generate::<u128>("bits", count, rng);

    if let Some(percent) = number("sort") {
        return changed(rng, "random", &|keys, _| sort(&mut keys[..len * percent / 100]));
    } else if let Some(runs) = number("runs") {
        return changed(rng, "random", &|keys, _| {
            keys.chunks_mut(len.div_ceil(runs).max(1)).for_each(sort)
        });
    } else if let Some(percent) = number("late") {
        return changed(rng, "asc", &|keys, rng| {
            (0..len * percent / 100).for_each(|_| keys[rng.random_range(0..len)] = random(rng))
        });
    } else if let Some(percent) = number("zeros") {
        return each(rng, &|rng, _| {
            if rng.random_range(0..100) < percent { K::of(0.0) } else { random(rng) }
        });
    } else if let Some(count) = number("distinct") {
        let values = generate::<K>("random", count, rng);
        return each(rng, &|rng, _| values[rng.random_range(0..count)]);
    }
    match name {
        "random" => each(rng, &|rng, _| random(rng)),
        "bits" => each(rng, &|rng, _| K::of_bits(rng.random())),
        "edges" => each(rng, &|rng, _| edge(rng)),
        "specials" => each(rng, &|rng, _| special(rng)),
        "uniform" => shuffled(rng, &|at| at),
        "dupsq" => shuffled(rng, &|at| at % len.isqrt()),
        "dup8" => {
            let eighth_power = |at| (0..3).fold(at as u64, |power, _| power * power % len as u64);
            shuffled(rng, &|at| (eighth_power(at) as usize + len / 2) % len)
        }
        "mod8" => shuffled(rng, &|at| at % 8),
        "ones" => vec![K::of(1.0); len],
        "two" => generate("distinct2", len, rng),
        "cycle4" => each(rng, &|_, at| K::of((at % 4) as f64)),
        "asc" => generate("runs1", len, rng),
        "merge" => generate("runs2", len, rng),
        "desc" => changed(rng, "asc", &|keys, _| keys.reverse()),
        "desc-ties" => each(rng, &|_, at| K::of(((len - at) / 3) as f64)),
        "desc-late1" => changed(rng, "late1", &|keys, _| keys.reverse()),
        "organ" => changed(rng, "merge", &|keys, _| keys[len.div_ceil(2)..].reverse()),
        "sorted-tail" => changed(rng, "random", &|keys, _| sort(&mut keys[len / 3..])),
        "lognormal" => each(rng, &|rng, _| K::of((10.0 + 2.5 * normal(rng)).exp().min(2e9))),
        "zipf" => each(rng, &|rng, _| K::of((1.0 - rng.random::<f64>()).powi(-5).min(2e9).floor())),
        "timestamps" => each(rng, &|rng, at| {
            K::of((1_700_000_000 + 60 * (at / 4 + rng.random_range(0..500))) as f64)
        }),
        "cents" => each(rng, &|rng, _| K::of((100.0 * (3.0 + normal(rng)).exp()).floor())),
        "outliers" => each(rng, &|rng, _| {
            if rng.random_ratio(1, 1000) { random(rng) } else { K::of(rng.random_range(0.0..50.0)) }
        }),
        "powers" => each(rng, &|rng, _| {
            K::of_bits(rng.random::<u128>() >> (128 - rng.random_range(1..=K::BITS)))
        }),
        "clusters" | "low-bits" => {
            let (centres, width) = (some(rng, 5), if name == "clusters" { K::BITS / 2 } else { 3 });
            each(rng, &|rng, _| {
                K::of_bits(centres[rng.random_range(0..5)] ^ rng.random::<u128>() >> (128 - width))
            })
        }
        _ => panic!("no pattern is called {name}"),
    }
}
