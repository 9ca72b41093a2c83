//! A few bytes describe a column of patterned stretches, so that one mutation can reach another path.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::shapes::Shape;
use arbitrary::Arbitrary;
use lanesort::{Isa, Nans};
use rand::RngExt;
use rand::rngs::SmallRng;

/// Enough for every step, with the thresholds of a fuzzed build.
const LEN_BITS: u32 = 13;
/// Threads make an input slow, and its coverage a matter of chance.
const PARALLEL_ONE_IN: u8 = 16;

#[derive(Arbitrary, Debug)]
pub struct Case {
    isa: u8,
    descending: bool,
    nans: u8,
    parallel: u8,
    len: u16,
    halvings: u8,
    seed: u16,
    stretches: [Stretch; 3],
    /// Positions, and the bits to put there.
    pub edits: Vec<(u16, u128)>,
}

#[derive(Arbitrary, Debug)]
struct Stretch {
    /// Past the last pattern, the seed draws a shape.
    pattern: u8,
    /// The 255ths that it leaves to the later stretches.
    rest: u8,
    seed: u16,
}

impl Case {
    pub fn options(&self) -> Options {
        let isas = Vec::from_iter(Isa::available());
        Options {
            isa: isas[usize::from(self.isa) % isas.len()],
            descending: self.descending,
            nans: [Nans::Total, Nans::First, Nans::Last][usize::from(self.nans % 3)],
            parallel: self.parallel % PARALLEL_ONE_IN == 1,
        }
    }

    pub fn rows(&self) -> usize {
        usize::from(self.len % (1 << LEN_BITS)) >> (u32::from(self.halvings) % LEN_BITS)
    }

    /// With no spare room, so that the sanitizer sees any access past the end.
    pub fn keys<K: Number>(&self) -> Box<[K]> {
        let (patterns, mut keys) = (Vec::from_iter(patterns::all()), Vec::<K>::new());
        for (index, stretch) in self.stretches.iter().enumerate() {
            let (missing, rng) = (self.rows() - keys.len(), &mut rng(stretch.seed.into()));
            let rest = if index + 1 < self.stretches.len() { stretch.rest.into() } else { 0 };
            let len = missing - missing * rest / 255;
            keys.extend(match patterns.get(usize::from(stretch.pattern) % (2 * patterns.len())) {
                _ if len == 0 => continue,
                Some(pattern) => generate::<K>(pattern, len, rng),
                None => Shape::draw(rng).generate(len, rng),
            });
        }
        for &(at, bits) in self.edits.iter().filter(|_| self.rows() > 0) {
            keys[usize::from(at) % self.rows()] = K::of_bits(bits);
        }
        keys.into()
    }

    pub fn choices(&self) -> Choices {
        Choices(rng(self.seed.into()))
    }
}

/// The other arguments of an operation.
pub struct Choices(pub SmallRng);

impl Choices {
    /// Each order of magnitude is as likely as any other.
    pub fn size(&mut self, most: usize) -> usize {
        self.0.random_range(0..=most) >> self.0.random_range(0..=(most | 1).ilog2())
    }

    /// Often near an end.
    pub fn place(&mut self, last: usize) -> usize {
        if self.0.random() { self.size(last) } else { last - self.size(last) }
    }

    /// Up to `most` positions below `len`, in no order.
    pub fn positions(&mut self, most: usize, len: usize) -> Vec<usize> {
        (0..self.size(most.min(len))).map(|_| self.0.random_range(0..len)).collect()
    }

    /// Ascending, from 0 to `len`, with up to `most` between.
    pub fn offsets(&mut self, most: usize, len: usize) -> Vec<usize> {
        let mut offsets = [self.positions(most, len), vec![0, len]].concat();
        offsets.sort_unstable();
        offsets
    }
}
