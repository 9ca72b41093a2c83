//! The sort for each lane width, compiled here and not in every crate that calls it.

use super::{count, driver, presorted};
use crate::base::engine::Engine;
use crate::base::resized::{self, HALVED_MIN, WIDENED_LENS};
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Order, Target};

/// Every back end sorts this many keys by networks.
pub const TINY_MAX: usize = 32;

pub trait Width: Dispatch {
    /// `sort_with` a worker that is alone. Short slices do not even make one.
    fn sort_alone(target: Target, order: Order<Self>, keys: &mut [Self]);
    fn sort_with(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]);
    /// `sort_with`, without the search for order.
    fn sort_unordered(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]);
}

/// Up to here the kernels take a slice as it comes, if they take so many keys at all.
const fn unplanned_max<L: Dispatch>() -> usize {
    match L::BITS {
        8 => *WIDENED_LENS.start() - 1,
        128 => HALVED_MIN - 1,
        _ => presorted::LEN_MIN,
    }
}

#[inline(always)]
fn sort_longer<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &mut [L]) {
    if const { L::BITS == 8 } && resized::widens(engine.target, keys.len()) {
        resized::sort_widened(engine.target, engine.order, keys);
    } else if const { L::BITS == 8 } && keys.len() > engine.short_max() && worker.is_alone() {
        if !presorted::take_whole_run(engine, worker, keys) && !count::sort_bytes(engine, keys) {
            driver::sort_unordered(engine, worker, keys);
        }
    } else if !presorted::keep_order(engine, worker, keys) {
        driver::sort_unordered(engine, worker, keys);
    }
}

macro_rules! widths {
    ($($lane:ty),*) => {$(
        impl Width for $lane {
            #[inline(never)]
            fn sort_alone(target: Target, order: Order<Self>, keys: &mut [Self]) {
                #[inline(never)]
                fn with_worker(target: Target, order: Order<$lane>, keys: &mut [$lane]) {
                    sort_longer(&Engine::new(target, order), &mut Worker::alone(), keys);
                }
                Self::sort_short_or(target, keys, order, unplanned_max::<Self>(), |keys| with_worker(target, order, keys));
            }

            #[inline(never)]
            fn sort_with(engine: &Engine<Self>, worker: &mut Worker, keys: &mut [Self]) {
                match keys.len() <= unplanned_max::<Self>().min(engine.kernels.network_max()) {
                    true => engine.kernels.sort_short(keys, engine.order),
                    false => sort_longer(engine, worker, keys),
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
