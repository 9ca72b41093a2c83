//! Columns as tables have them: a kind of values, times copies, times a marker, times an order.
//! Each user includes this file beside a module `common` that has `number`.

#![allow(dead_code, reason = "each user takes a different part")]

use crate::common::number::Number;
use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};

#[derive(Clone, Copy, Debug)]
pub enum Values {
    Hashes,
    /// Any of this many numbers.
    Codes(usize),
    /// Numbers in a range this many times the length.
    Ids(usize),
    /// Tight groups of about this many, far apart.
    Bursts(usize),
    /// One of this many hashed ids in the high bits, and a small number in the low ones.
    Composite(usize),
    /// Each bit is set once in two to the power of this.
    Flags(u32),
    /// The logarithm is bell-shaped, and this many bits wide.
    Latencies(u32),
    /// This many bell curves, far apart.
    Peaks(usize),
    /// Pareto's law, so that a few values are common and most are rare.
    Popularity,
}

#[derive(Clone, Copy, Debug)]
pub enum Marker {
    None,
    /// One key in this many is the greatest of its type.
    Far(u32),
    /// This many keys in 10,000 are zero.
    Zero(u32),
}

#[derive(Clone, Copy, Debug)]
pub enum Order {
    Shuffled,
    /// Copies stand together.
    Grouped,
    Runs(usize),
    /// Ascending, but for one key in this many.
    Strays(usize),
    /// Each key is up to this far from its place.
    Jitter(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub values: Values,
    pub copies: usize,
    pub marker: Marker,
    pub order: Order,
}

pub const fn plain(values: Values) -> Shape {
    Shape { values, copies: 1, marker: Marker::None, order: Order::Shuffled }
}

/// One shape of each kind that has made a sort slow.
pub const NAMED: [(&str, Shape); 8] = [
    ("copies20", Shape { copies: 20, ..plain(Values::Hashes) }),
    ("bursts", plain(Values::Bursts(16))),
    ("composite", plain(Values::Composite(50))),
    ("far-marker", Shape { marker: Marker::Far(1000), ..plain(Values::Ids(8)) }),
    ("flags", plain(Values::Flags(4))),
    ("constant", Shape { marker: Marker::Zero(9995), ..plain(Values::Hashes) }),
    ("code-runs", Shape { order: Order::Runs(16), ..plain(Values::Codes(1000)) }),
    ("two-peaks", Shape { copies: 3, ..plain(Values::Peaks(2)) }),
];

impl Shape {
    /// Plain choices are the likeliest, as in real tables.
    pub fn draw(rng: &mut SmallRng) -> Self {
        let mut about =
            |least: f64, most: f64| rng.random_range(least.ln()..most.ln()).exp() as usize;
        let values = [
            Values::Hashes,
            Values::Codes(about(2.0, 100_000.0)),
            Values::Ids(about(1.0, 100.0)),
            Values::Bursts(about(4.0, 500.0)),
            Values::Composite(about(3.0, 10_000.0)),
            Values::Flags(about(2.0, 6.0) as u32),
            Values::Latencies(about(2.0, 16.0) as u32),
            Values::Peaks(about(1.0, 12.0)),
            Values::Popularity,
        ];
        let copies = [1, about(2.0, 400.0)];
        let zeros = 10_000 - about(2.0, 9500.0) as u32;
        let far = Marker::Far(about(10.0, 10_000.0) as u32);
        let marker = [
            Marker::None,
            Marker::None,
            far,
            Marker::Zero(zeros),
            Marker::Zero(about(500.0, 7000.0) as u32),
        ];
        let order = [
            Order::Shuffled,
            Order::Shuffled,
            Order::Shuffled,
            Order::Grouped,
            Order::Runs(about(2.0, 200.0)),
            Order::Strays(about(5.0, 500.0)),
            Order::Jitter(about(3.0, 1000.0)),
        ];
        Self {
            values: pick(&values, rng),
            copies: pick(&copies, rng),
            marker: pick(&marker, rng),
            order: pick(&order, rng),
        }
    }

    /// Floats hold the values as hundredths.
    pub fn generate<K: Number>(self, len: usize, rng: &mut SmallRng) -> Vec<K> {
        let bits = if K::IS_FLOAT { K::BITS - 4 } else { K::BITS - 1 };
        let key =
            |value: u128| if K::IS_FLOAT { K::of(value as f64 / 100.0) } else { K::of_bits(value) };
        let distinct = self.values.generate(len.div_ceil(self.copies), bits, rng);
        let mut keys: Vec<K> = (0..len).map(|at| key(distinct[at / self.copies])).collect();
        let (share, marker) = match self.marker {
            Marker::None => (0.0, key(0)),
            Marker::Far(one_in) if K::IS_FLOAT => (1.0 / f64::from(one_in), K::of(f64::INFINITY)),
            Marker::Far(one_in) => (1.0 / f64::from(one_in), greatest_integer()),
            Marker::Zero(zeros) => (f64::from(zeros) / 10_000.0, key(0)),
        };
        keys.iter_mut().filter(|_| rng.random_bool(share)).for_each(|key| *key = marker);
        self.order.arrange(&mut keys, rng);
        keys
    }
}

fn pick<T: Copy>(choices: &[T], rng: &mut SmallRng) -> T {
    *choices.choose(rng).expect("there is a choice")
}

fn greatest_integer<K: Number>() -> K {
    let (unsigned, signed) = (K::of_bits(u128::MAX), K::of_bits(u128::MAX >> (129 - K::BITS)));
    if unsigned > signed { unsigned } else { signed }
}

impl Values {
    /// `len` numbers, most of which have at most `bits` bits.
    fn generate(self, len: usize, bits: u32, rng: &mut SmallRng) -> Vec<u128> {
        let any = |rng: &mut SmallRng, bits: u32| rng.random::<u128>() >> (128 - bits);
        let bell = |rng: &mut SmallRng| (0..4).map(|_| rng.random::<f64>()).sum::<f64>() / 4.0;
        let centre_count = match self {
            Self::Bursts(size) => len / size + 1,
            Self::Composite(count) | Self::Peaks(count) => count,
            _ => 1,
        };
        let centres: Vec<u128> = (0..centre_count).map(|_| any(rng, bits - 1)).collect();
        let mut value = || match self {
            Self::Hashes => any(rng, bits),
            Self::Codes(count) => rng.random_range(0..count) as u128,
            Self::Ids(times) => centres[0] / 4 + rng.random_range(0..=times * len) as u128,
            Self::Bursts(_) => pick(&centres, rng) + any(rng, (bits / 4).min(9)),
            Self::Composite(_) => {
                pick(&centres, rng) >> (bits / 2) << (bits / 2) | any(rng, bits / 3)
            }
            Self::Flags(power) => (0..power).fold(u128::MAX, |flags, _| flags & any(rng, bits)),
            Self::Latencies(width) => (12.0 + f64::from(width) * bell(rng)).exp2() as u128,
            Self::Peaks(_) => {
                pick(&centres, rng) + (bell(rng) * f64::from(bits * 3 / 4).exp2()) as u128
            }
            Self::Popularity => (1.0 - rng.random::<f64>()).powi(-3).min(1e9) as u128 * 977,
        };
        (0..len).map(|_| value()).collect()
    }
}

impl Order {
    fn arrange<K: Number>(self, keys: &mut [K], rng: &mut SmallRng) {
        let (len, sort) = (keys.len(), |keys: &mut [K]| keys.sort_unstable_by(K::total_cmp));
        match self {
            Self::Grouped => {}
            Self::Shuffled => keys.shuffle(rng),
            Self::Runs(count) => {
                keys.shuffle(rng);
                keys.chunks_mut(len.div_ceil(count).max(1)).for_each(sort);
            }
            Self::Strays(one_in) => {
                sort(keys);
                (0..len / one_in / 2)
                    .for_each(|_| keys.swap(rng.random_range(0..len), rng.random_range(0..len)));
            }
            Self::Jitter(distance) => {
                sort(keys);
                keys.chunks_mut(distance).for_each(|near| near.shuffle(rng));
            }
        }
    }
}
