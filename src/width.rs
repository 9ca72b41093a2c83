//! The sort for each lane width, compiled here and not in every crate that calls it.

use crate::engine::Engine;
use crate::kernels::{Dispatch, Order, Target};

pub trait Width: Dispatch {
    fn sort(target: Target, order: Order<Self>, keys: &mut [Self]);
}

macro_rules! widths {
    ($($lane:ty),*) => {$(
        impl Width for $lane {
            #[inline(never)]
            fn sort(target: Target, order: Order<Self>, keys: &mut [Self]) {
                crate::sort::sort(&Engine::new(target, order), keys);
            }
        }
    )*};
}

widths!(i8, i16, i32, i64, i128);
