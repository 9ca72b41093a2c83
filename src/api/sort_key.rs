//! The keys that `sort` and the functions named `_by_key` take.

use super::key::Key;
use crate::base::nans::NanRule;
use crate::base::worker::Worker;
use crate::by_key::fields::{Direction, Fields, Packed, Visitor};
use crate::by_key::serial;
use crate::kernels::{Lane, Order, Target};
use crate::passes::nans::place_nans;
use crate::sort::width::Width;
#[cfg(feature = "rayon")]
use crate::{base::engine::Engine, by_key::parallel, records::shared::keys::sharing};
use bytemuck::{cast, cast_slice_mut};
use std::cmp::Reverse;
use std::num::NonZero;
use std::time::Duration;

/// What [`sort`](crate::sort) can sort, and [`sort_by_key`](crate::sort_by_key) can sort by: any [`Key`], `bool`, `char`,
/// [`Duration`] and the [`NonZero`] integers; and, nested in any way, [`Reverse`], [`Option`], arrays, and tuples of
/// two to four.
///
/// The order is std's, so `None` comes first. Floats sort as by [`f64::total_cmp`]. A descending [`Sorter`](crate::Sorter)
/// reverses the whole key, and its place for NaNs holds in every field, reversed or not.
///
/// The trait is sealed. A struct sorts by its fields, and a newtype is quickest as what it wraps:
///
/// ```
/// #[derive(Clone, Copy, Debug, PartialEq)]
/// #[repr(transparent)]
/// struct Id(u32);
/// # // SAFETY: it is a `u32`.
/// # unsafe impl bytemuck::Zeroable for Id {}
/// # // SAFETY: it is a `u32`.
/// # unsafe impl bytemuck::Pod for Id {}
///
/// let mut ids = [Id(7), Id(3), Id(5)];
/// lanesort::sort_unstable_by_key(&mut ids, |id| id.0);
/// // Or, if it derives `bytemuck::Pod`:
/// lanesort::sort::<u32>(bytemuck::cast_slice_mut(&mut ids));
/// assert_eq!(ids, [Id(3), Id(5), Id(7)]);
/// ```
///
/// For strings there is [`sort_by_bytes`](crate::sort_by_bytes), and for any other key
/// [`scalar::quadsort_by_key`](crate::scalar::quadsort_by_key):
///
/// ```compile_fail,E0277
/// lanesort::sort_by_key(&mut ["b", "a"], |name| *name);
/// ```
#[diagnostic::on_unimplemented(
    message = "lanesort cannot sort by a key of type `{Self}`",
    label = "not a number, `bool`, `char` or `Duration`, nor a `Reverse`, `Option`, array or tuple of two to four of those",
    note = "`lanesort::sort_by_bytes` sorts by a string",
    note = "`lanesort::sort_unstable_by_key` sorts structs by their fields",
    note = "`lanesort::scalar::quadsort` and `lanesort::scalar::quadsort_by_key` sort by any `Ord` key, stably"
)]
pub trait SortKey: Fields {
    /// Not part of the API: nothing outside this crate can name its arguments.
    #[doc(hidden)]
    #[inline(always)]
    fn sort_whole_values(target: Target, direction: Direction, values: &mut [Self]) {
        serial::sort(target, direction, values);
    }

    /// The same on the current pool.
    #[doc(hidden)]
    #[cfg(feature = "rayon")]
    #[inline(always)]
    fn par_sort_whole_values(target: Target, direction: Direction, values: &mut [Self]) {
        parallel::sort_whole(target, direction, values);
    }
}

#[diagnostic::do_not_recommend]
impl<K: Key> SortKey for K {
    #[inline(always)]
    fn sort_whole_values(target: Target, direction: Direction, keys: &mut [K]) {
        let keys = cast_slice_mut(keys);
        let order = order::<K>(direction);
        K::Lane::sort_alone(target, order, keys);
        if let Some(rule) = NanRule::new(direction.nans, order, K::INFINITY_BITS) {
            place_nans(rule, &mut Worker::alone(), keys);
        }
    }

    #[cfg(feature = "rayon")]
    #[inline(always)]
    fn par_sort_whole_values(target: Target, direction: Direction, keys: &mut [K]) {
        let keys = cast_slice_mut(keys);
        let order = order::<K>(direction);
        Worker::in_pool(keys.len(), |worker| {
            K::Lane::sort_with(&sharing(Engine::new(target, order)), worker, keys);
            if let Some(rule) = NanRule::new(direction.nans, order, K::INFINITY_BITS) {
                place_nans(rule, worker, keys);
            }
        });
    }
}

impl<S: SortKey> SortKey for Reverse<S> {}
impl<S: SortKey> SortKey for Option<S> {}
impl<S: SortKey, const N: usize> SortKey for [S; N] {}
impl<A: SortKey, B: SortKey> SortKey for (A, B) {}
impl<A: SortKey, B: SortKey, C: SortKey> SortKey for (A, B, C) {}
impl<A: SortKey, B: SortKey, C: SortKey, D: SortKey> SortKey for (A, B, C, D) {}

#[inline(always)]
pub fn order<K: Key>(direction: Direction) -> Order<K::Lane> {
    if direction.is_descending { K::ORDER.reversed() } else { K::ORDER }
}

/// A rank in which keys that tie are equal.
#[inline(always)]
pub fn rank<K: Key>(direction: Direction, key: K) -> K::Lane {
    let order = order::<K>(direction);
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
    fn visit(&self, direction: Direction, visitor: &mut impl Visitor) {
        visitor.rank(rank(direction, *self));
    }

    #[inline(always)]
    fn unpack(direction: Direction, packed: &mut Packed) -> K {
        cast(order::<K>(direction).key(packed.next()))
    }
}

/// Keys that sort as some numbers do: to those, and back from any.
macro_rules! as_numbers {
    ($($key:ty: $numbers:ty, $to:expr, $back:expr;)*) => {$(
        impl SortKey for $key {}

        impl Fields for $key {
            const COUNT: usize = <$numbers>::COUNT;
            const BYTES: usize = <$numbers>::BYTES;

            #[inline(always)]
            fn blank() -> Self {
                $back(<$numbers>::blank())
            }

            #[inline(always)]
            fn visit(&self, direction: Direction, visitor: &mut impl Visitor) {
                $to(*self).visit(direction, visitor);
            }

            #[inline(always)]
            fn unpack(direction: Direction, packed: &mut Packed) -> Self {
                $back(<$numbers>::unpack(direction, packed))
            }
        }
    )*};
}

as_numbers! {
    bool: u8, u8::from, |byte| byte != 0;
    char: u32, u32::from, |code| char::from_u32(code).unwrap_or_default();
    Duration: (u64, u32), |time: Duration| (time.as_secs(), time.subsec_nanos()),
        |(seconds, nanos): (u64, u32)| Duration::new(seconds, nanos % 1_000_000_000);
}

macro_rules! non_zero {
    ($($number:ty),*) => {
        as_numbers! {$(
            NonZero<$number>: $number, Self::get, |number| Self::new(number).unwrap_or(const { Self::new(1).unwrap() });
        )*}
    };
}
non_zero!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
