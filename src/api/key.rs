//! The number types that can be sorted, and how each is viewed as lanes.

use crate::kernels::Order;
use crate::sort::width::Width;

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
    ($($(#[$feature:meta])? $key:ty: $lane:ty, $order:ident;)*) => {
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
    u8: i8, UNSIGNED;
    u16: i16, UNSIGNED;
    u32: i32, UNSIGNED;
    u64: i64, UNSIGNED;
    u128: i128, UNSIGNED;
    usize: PointerLane, UNSIGNED;
    i8: i8, SIGNED;
    i16: i16, SIGNED;
    i32: i32, SIGNED;
    i64: i64, SIGNED;
    i128: i128, SIGNED;
    isize: PointerLane, SIGNED;
    f32: i32, FLOAT;
    f64: i64, FLOAT;
    #[cfg(feature = "half")] half::f16: i16, FLOAT;
    #[cfg(feature = "half")] half::bf16: i16, FLOAT;
}
