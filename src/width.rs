//! The sort for each lane width, compiled here and not in every crate that calls it.

use crate::engine::Engine;
use crate::kernels::{Dispatch, Order, Target};
use crate::sort::{driver, presorted};
use crate::worker::Worker;

/// Up to here a network is quicker than any look at the keys, even when they are in order. Every
/// back end takes this many.
pub const TINY_MAX: usize = 32;

/// 128-bit keys take so much longer that all but a handful are worth a look.
pub const fn tiny_max<L: Dispatch>() -> usize {
    if L::BITS == 128 { 4 } else { TINY_MAX }
}

pub trait Width: Dispatch {
    /// `sort_with` a worker that is alone. Tiny slices do not even make one.
    fn sort_alone(target: Target, order: Order<Self>, keys: &mut [Self]);
    fn sort_with(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]);
    /// `sort_with`, without the search for order.
    fn sort_unordered(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]);
}

macro_rules! widths {
    ($($lane:ty),*) => {$(
        impl Width for $lane {
            #[inline(never)]
            fn sort_alone(target: Target, order: Order<Self>, keys: &mut [Self]) {
                #[inline(never)]
                fn sort_longer(target: Target, order: Order<$lane>, keys: &mut [$lane]) {
                    <$lane>::sort_with(&Engine::new(target, order), &mut Worker::alone(), keys);
                }
                match keys.len() <= tiny_max::<Self>() {
                    true => Engine { target, kernels: Self::kernels_inline(target), order }.sort_short(keys),
                    false => sort_longer(target, order, keys),
                }
            }

            #[inline(never)]
            fn sort_with(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]) {
                let is_short = keys.len() <= tiny_max::<Self>()
                    || keys.len() <= engine.short_max() && !presorted::may_be_one_run(keys, engine.order);
                match is_short {
                    true => engine.sort_short(keys),
                    false => presorted::sort_keeping_order(engine, worker, keys),
                }
            }

            #[inline(never)]
            fn sort_unordered(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]) {
                driver::sort_unordered(engine, worker, keys);
            }
        }
    )*};
}

widths!(i8, i16, i32, i64, i128);
