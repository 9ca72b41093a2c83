//! The sort for each lane width, compiled here and not in every crate that calls it.

use crate::kernels::{Dispatch, Order, Target};
use crate::sort;

/// Up to here a network is quicker than any look at the keys, even when they are in order. Every
/// back end takes this many.
pub const TINY_MAX: usize = 32;

pub trait Width: Dispatch {
    fn sort(target: Target, order: Order<Self>, keys: &mut [Self]);
}

macro_rules! widths {
    ($($lane:ty),*) => {$(
        impl Width for $lane {
            #[inline(never)]
            fn sort(target: Target, order: Order<Self>, keys: &mut [Self]) {
                match keys.len() <= TINY_MAX && !sort::resize::can_widen::<Self>(target, keys.len()) {
                    true => Self::kernels_inline(target).sort_short(keys, order),
                    false => sort::sort(target, order, keys),
                }
            }
        }
    )*};
}

widths!(i8, i16, i32, i64, i128);
