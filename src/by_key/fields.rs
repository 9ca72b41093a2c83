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

pub trait Fields: Sized {
    /// How many fields it has, and their bytes together.
    const COUNT: usize;
    const BYTES: usize;

    /// What stands inside a `None`.
    fn blank() -> Self;

    /// Shows the rank of each field, in order.
    fn visit(self, direction: Direction, visitor: &mut impl Visitor);
}

pub trait Visitor {
    fn rank<L: Lane>(&mut self, rank: L);
}

impl<S: Fields> Fields for Reverse<S> {
    const COUNT: usize = S::COUNT;
    const BYTES: usize = S::BYTES;

    #[inline(always)]
    fn blank() -> Self {
        Self(S::blank())
    }

    #[inline(always)]
    fn visit(self, direction: Direction, visitor: &mut impl Visitor) {
        self.0.visit(Direction { is_descending: !direction.is_descending, ..direction }, visitor);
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
    fn visit(self, direction: Direction, visitor: &mut impl Visitor) {
        visitor.rank(i8::from(self.is_some() != direction.is_descending));
        self.unwrap_or(S::blank()).visit(direction, visitor);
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
            fn visit(self, direction: Direction, visitor: &mut impl Visitor) {
                $(self.$index.visit(direction, visitor);)*
            }
        }
    )*};
}
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
