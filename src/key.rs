//! The number types that can be sorted, and how each is viewed as lanes.

use crate::kernels::Order;
use crate::width::Width;

/// A number that lanesort can sort: any primitive integer, `f32`, `f64`, and with the feature `half`,
/// `half::f16` and `half::bf16`.
///
/// The trait is sealed.
pub trait Key: Sealed {}

pub trait Sealed: bytemuck::Pod + Send + Sync {
    /// The signed integer of the same size.
    type Lane: Width;
    const ORDER: Order<Self::Lane>;
    /// The bits of positive infinity, for a float.
    const INFINITY_BITS: Option<Self::Lane>;
}

#[cfg(target_pointer_width = "64")]
type PointerLane = i64;
#[cfg(target_pointer_width = "32")]
type PointerLane = i32;

macro_rules! keys {
    ($($(#[$feature:meta])? $key:ty: $lane:ty, $order:ident, $sort:ident, $par_sort:ident;)*) => {
        $(
            $(#[$feature])?
            impl Key for $key {}

            $(#[$feature])?
            impl Sealed for $key {
                type Lane = $lane;
                const ORDER: Order<$lane> = Order::$order;
                const INFINITY_BITS: Option<$lane> = infinity_bits!($order, $key, $lane);
            }
        )*

        /// The functions named after each type.
        pub mod named {
            $(
                $(#[$feature])?
                #[doc = concat!("[`sort`](crate::sort) for `", stringify!($key), "`.")]
                #[inline]
                pub fn $sort(keys: &mut [$key]) {
                    crate::sort(keys);
                }

                $(#[$feature])?
                #[cfg(feature = "rayon")]
                #[doc = concat!("[`par_sort`](crate::par_sort) for `", stringify!($key), "`.")]
                #[inline]
                pub fn $par_sort(keys: &mut [$key]) {
                    crate::par_sort(keys);
                }
            )*
        }

        impl crate::Sorter {
            $(
                $(#[$feature])?
                #[doc = concat!("[`sort`](Self::sort) for `", stringify!($key), "`.")]
                #[inline]
                pub fn $sort(&self, keys: &mut [$key]) {
                    self.sort(keys);
                }

                $(#[$feature])?
                #[cfg(feature = "rayon")]
                #[doc = concat!("[`par_sort`](Self::par_sort) for `", stringify!($key), "`.")]
                #[inline]
                pub fn $par_sort(&self, keys: &mut [$key]) {
                    self.par_sort(keys);
                }
            )*
        }
    };
}

macro_rules! infinity_bits {
    (FLOAT, $key:ty, $lane:ty) => {
        Some(<$key>::INFINITY.to_bits() as $lane)
    };
    ($integer:ident, $key:ty, $lane:ty) => {
        None
    };
}

keys! {
    u8: i8, UNSIGNED, sort_u8, par_sort_u8;
    u16: i16, UNSIGNED, sort_u16, par_sort_u16;
    u32: i32, UNSIGNED, sort_u32, par_sort_u32;
    u64: i64, UNSIGNED, sort_u64, par_sort_u64;
    u128: i128, UNSIGNED, sort_u128, par_sort_u128;
    usize: PointerLane, UNSIGNED, sort_usize, par_sort_usize;
    i8: i8, SIGNED, sort_i8, par_sort_i8;
    i16: i16, SIGNED, sort_i16, par_sort_i16;
    i32: i32, SIGNED, sort_i32, par_sort_i32;
    i64: i64, SIGNED, sort_i64, par_sort_i64;
    i128: i128, SIGNED, sort_i128, par_sort_i128;
    isize: PointerLane, SIGNED, sort_isize, par_sort_isize;
    f32: i32, FLOAT, sort_f32, par_sort_f32;
    f64: i64, FLOAT, sort_f64, par_sort_f64;
    #[cfg(feature = "half")] half::f16: i16, FLOAT, sort_f16, par_sort_f16;
    #[cfg(feature = "half")] half::bf16: i16, FLOAT, sort_bf16, par_sort_bf16;
}
