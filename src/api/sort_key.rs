//! The keys that `sort_by_key` takes.

use super::key::Key;
use crate::base::nans::NanRule;
use crate::by_key::fields::{Direction, Fields, Visitor};
use crate::kernels::Lane;
use bytemuck::cast;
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

#[diagnostic::do_not_recommend]
impl<K: Key> SortKey for K {}
impl SortKey for bool {}
impl SortKey for char {}
impl<S: SortKey> SortKey for Reverse<S> {}
impl<S: SortKey> SortKey for Option<S> {}
impl<A: SortKey, B: SortKey> SortKey for (A, B) {}
impl<A: SortKey, B: SortKey, C: SortKey> SortKey for (A, B, C) {}
impl<A: SortKey, B: SortKey, C: SortKey, D: SortKey> SortKey for (A, B, C, D) {}

/// A rank in which keys that tie are equal.
#[inline(always)]
pub fn rank<K: Key>(direction: Direction, key: K) -> K::Lane {
    let order = if direction.is_descending { K::ORDER.reversed() } else { K::ORDER };
    // The constant test spares integers the work that only floats need.
    match (K::INFINITY_BITS, NanRule::new(direction.nans, order, K::INFINITY_BITS)) {
        (None, _) => cast::<K, K::Lane>(key) ^ order.rank(Lane::ZERO),
        (_, None) => order.rank(cast(key)),
        (_, Some(rule)) => rule.rank(cast(key)),
    }
}

impl<K: Key> Fields for K {
    const COUNT: usize = 1;
    const BYTES: usize = size_of::<K>();

    #[inline(always)]
    fn blank() -> K {
        K::zeroed()
    }

    #[inline(always)]
    fn visit(self, direction: Direction, visitor: &mut impl Visitor) {
        visitor.rank(rank(direction, self));
    }
}

macro_rules! as_numbers {
    ($($key:ty: $number:ty),*) => {$(
        impl Fields for $key {
            const COUNT: usize = 1;
            const BYTES: usize = size_of::<$number>();

            #[inline(always)]
            fn blank() -> Self {
                Self::default()
            }

            #[inline(always)]
            fn visit(self, direction: Direction, visitor: &mut impl Visitor) {
                <$number>::from(self).visit(direction, visitor);
            }
        }
    )*};
}
as_numbers!(bool: u8, char: u32);
