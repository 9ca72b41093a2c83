//! The keys that `sort_by_key` takes, each as a list of *fields* that are plain numbers.

use super::key::Key;
use super::sorter::Sorter;
use crate::sort::width::Width;
use std::cmp::Reverse;

/// What [`sort_by_key`](crate::sort_by_key) can sort by: any [`Key`], `bool`, `char`, and, nested in any way,
/// [`Reverse`], [`Option`] and tuples of two to four.
///
/// The order is std's, so `None` comes first. Floats sort as by [`f64::total_cmp`]. A descending [`Sorter`]
/// reverses the whole key, and its place for NaNs holds in every field, reversed or not.
///
/// The trait is sealed. For other keys there is [`scalar::quadsort_by_key`](crate::scalar::quadsort_by_key):
///
/// ```compile_fail,E0277
/// lanesort::sort_by_key(&mut ["b", "a"], |name| *name);
/// ```
#[diagnostic::on_unimplemented(
    message = "lanesort cannot sort by a key of type `{Self}`",
    label = "not a number, `bool` or `char`, nor a `Reverse`, `Option` or tuple of two to four of those",
    note = "`lanesort::scalar::quadsort` and `lanesort::scalar::quadsort_by_key` sort by any `Ord` key, stably"
)]
pub trait SortKey: Fields {}

pub trait Fields: Sized {
    /// Such a key sorts as that number does, in this lane.
    const IS_ONE_NUMBER: bool = false;
    type OnlyLane: Width;
    /// How many 64-bit words its ranks take, with one for each `Option`.
    const WORDS: usize;

    /// What stands inside a `None`.
    fn blank() -> Self;

    /// Shows each field, in order, with the options by which it sorts.
    fn visit(self, sorter: Sorter, visitor: &mut impl Visitor);
}

pub trait Visitor {
    fn number<K: Key>(&mut self, sorter: Sorter, key: K);

    /// `inside` shows the fields inside an `Option`.
    #[inline(always)]
    fn option(&mut self, sorter: Sorter, is_some: bool, inside: impl FnOnce(&mut Self)) {
        self.number(sorter, u8::from(is_some));
        inside(self);
    }
}

#[diagnostic::do_not_recommend]
impl<K: Key> SortKey for K {}

impl<K: Key> Fields for K {
    const IS_ONE_NUMBER: bool = true;
    type OnlyLane = K::Lane;
    const WORDS: usize = size_of::<K>().div_ceil(size_of::<u64>());

    #[inline(always)]
    fn blank() -> K {
        K::zeroed()
    }

    #[inline(always)]
    fn visit(self, sorter: Sorter, visitor: &mut impl Visitor) {
        visitor.number(sorter, self);
    }
}

macro_rules! as_numbers {
    ($($key:ty: $number:ty),*) => {$(
        impl SortKey for $key {}

        impl Fields for $key {
            const IS_ONE_NUMBER: bool = true;
            type OnlyLane = <$number as Fields>::OnlyLane;
            const WORDS: usize = 1;

            #[inline(always)]
            fn blank() -> Self {
                Self::default()
            }

            #[inline(always)]
            fn visit(self, sorter: Sorter, visitor: &mut impl Visitor) {
                visitor.number(sorter, <$number>::from(self));
            }
        }
    )*};
}
as_numbers!(bool: u8, char: u32);

impl<S: SortKey> SortKey for Reverse<S> {}

impl<S: Fields> Fields for Reverse<S> {
    const IS_ONE_NUMBER: bool = S::IS_ONE_NUMBER;
    type OnlyLane = S::OnlyLane;
    const WORDS: usize = S::WORDS;

    #[inline(always)]
    fn blank() -> Self {
        Self(S::blank())
    }

    #[inline(always)]
    fn visit(self, sorter: Sorter, visitor: &mut impl Visitor) {
        self.0.visit(sorter.reversed(), visitor);
    }
}

impl<S: SortKey> SortKey for Option<S> {}

impl<S: Fields> Fields for Option<S> {
    type OnlyLane = S::OnlyLane;
    const WORDS: usize = 1 + S::WORDS;

    #[inline(always)]
    fn blank() -> Self {
        None
    }

    #[inline(always)]
    fn visit(self, sorter: Sorter, visitor: &mut impl Visitor) {
        let (is_some, inside) = (self.is_some(), self.unwrap_or(S::blank()));
        visitor.option(
            sorter,
            is_some,
            #[inline(always)]
            |visitor| inside.visit(sorter, visitor),
        );
    }
}

macro_rules! tuples {
    ($(($($Field:ident $index:tt),*))*) => {$(
        impl<$($Field: SortKey),*> SortKey for ($($Field),*) {}

        impl<$($Field: Fields),*> Fields for ($($Field),*) {
            type OnlyLane = A::OnlyLane;
            const WORDS: usize = 0 $(+ $Field::WORDS)*;

            #[inline(always)]
            fn blank() -> Self {
                ($($Field::blank()),*)
            }

            #[inline(always)]
            fn visit(self, sorter: Sorter, visitor: &mut impl Visitor) {
                $(self.$index.visit(sorter, visitor);)*
            }
        }
    )*};
}
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
