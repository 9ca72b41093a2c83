//! A sort key as a list of *fields*, each of which is the rank of a plain number.

use crate::base::nans::Nans;
use crate::kernels::Lane;
use std::cmp::Reverse;

/// The options by which a field sorts.
#[derive(Clone, Copy)]
pub struct Direction {
    pub is_descending: bool,
    pub nans: Nans,
}

impl Direction {
    pub const ASCENDING: Self = Self { is_descending: false, nans: Nans::Total };

    /// NaNs that are first or last stay so.
    #[inline(always)]
    fn reversed(self) -> Self {
        Self { is_descending: !self.is_descending, ..self }
    }
}

/// The default direction, as a type. A loop that reads floats then has no test for a rule on NaNs.
#[derive(Clone, Copy)]
pub struct Ascending;

impl From<Ascending> for Direction {
    #[inline(always)]
    fn from(_: Ascending) -> Self {
        Self::ASCENDING
    }
}

pub trait Fields: Copy + Send + Sync + 'static {
    /// How many fields it has, and their bytes together.
    const COUNT: usize;
    const BYTES: usize;

    /// What stands inside a `None`.
    fn blank() -> Self;

    /// Shows the rank of each field, in order.
    fn visit(&self, direction: Direction, visitor: &mut impl Visitor);

    /// The key that has the next ranks of `packed`, in the total order. Any bits give some key.
    fn unpack(direction: Direction, packed: &mut Packed) -> Self;
}

pub trait Visitor: Sized {
    fn rank<L: Lane>(&mut self, rank: L);

    #[inline(always)]
    fn array<S: Fields, const N: usize>(&mut self, items: &[S; N], direction: Direction) {
        self.each(items, direction);
    }

    #[inline(always)]
    fn each<S: Fields>(&mut self, items: &[S], direction: Direction) {
        for item in items {
            item.visit(direction, self);
        }
    }
}

/// Ranks without their signs, side by side from the top bit down.
pub struct Packed(pub u64);

impl Packed {
    #[inline(always)]
    pub fn next<L: Lane>(&mut self) -> L {
        self.0 = self.0.rotate_left(L::BITS);
        (self.0 as i64).resize::<L>() ^ L::MIN
    }
}

impl<S: Fields> Fields for Reverse<S> {
    const COUNT: usize = S::COUNT;
    const BYTES: usize = S::BYTES;

    #[inline(always)]
    fn blank() -> Self {
        Self(S::blank())
    }

    #[inline(always)]
    fn visit(&self, direction: Direction, visitor: &mut impl Visitor) {
        self.0.visit(direction.reversed(), visitor);
    }

    #[inline(always)]
    fn unpack(direction: Direction, packed: &mut Packed) -> Self {
        Self(S::unpack(direction.reversed(), packed))
    }
}

/// A field that tells `Some` from `None` goes before those inside.
impl<S: Fields> Fields for Option<S> {
    const COUNT: usize = 1 + S::COUNT;
    const BYTES: usize = 1 + S::BYTES;

    #[inline(always)]
    fn blank() -> Self {
        None
    }

    #[inline(always)]
    fn visit(&self, direction: Direction, visitor: &mut impl Visitor) {
        visitor.rank(i8::from(self.is_some() != direction.is_descending));
        self.unwrap_or(S::blank()).visit(direction, visitor);
    }

    #[inline(always)]
    fn unpack(direction: Direction, packed: &mut Packed) -> Self {
        let is_some = (packed.next::<i8>() != 0) != direction.is_descending;
        is_some.then_some(S::unpack(direction, packed))
    }
}

impl<S: Fields, const N: usize> Fields for [S; N] {
    const COUNT: usize = N * S::COUNT;
    const BYTES: usize = N * S::BYTES;

    #[inline(always)]
    fn blank() -> Self {
        [S::blank(); N]
    }

    #[inline(always)]
    fn visit(&self, direction: Direction, visitor: &mut impl Visitor) {
        visitor.array(self, direction);
    }

    #[inline(always)]
    fn unpack(direction: Direction, packed: &mut Packed) -> Self {
        std::array::from_fn(|_| S::unpack(direction, packed))
    }
}

macro_rules! tuples {
    ($(($($Field:ident $index:tt),*))*) => {$(
        impl<$($Field: Fields),*> Fields for ($($Field),*) {
            const COUNT: usize = 0 $(+ $Field::COUNT)*;
            const BYTES: usize = 0 $(+ $Field::BYTES)*;

            #[inline(always)]
            fn blank() -> Self {
                ($($Field::blank()),*)
            }

            #[inline(always)]
            fn visit(&self, direction: Direction, visitor: &mut impl Visitor) {
                $(self.$index.visit(direction, visitor);)*
            }

            #[inline(always)]
            fn unpack(direction: Direction, packed: &mut Packed) -> Self {
                ($($Field::unpack(direction, packed)),*)
            }
        }
    )*};
}
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
