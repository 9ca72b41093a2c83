//! Each kernel on its own, for each lane width and instruction set.

use crate::common::patterns::rng;
use crate::kernels::*;
use rand::RngExt;
use rand::rngs::SmallRng;
use std::any::type_name;

/// Calls a generic test with the kernels of each width and instruction set, in each kind of order.
macro_rules! on_each_backend {
    ($test:ident) => {
        on_each_backend!($test, i8, i16, i32, i64, i128)
    };
    ($test:ident, $($lane:ty),*) => {
        for isa in crate::common::isas() {$(
            for order in [Order::<$lane>::SIGNED, Order::UNSIGNED.reversed(), Order::FLOAT] {
                println!("{isa} {} {order:?}", type_name::<$lane>());
                $test(<$lane>::kernels(isa.target().unwrap()), order, &mut rng(7));
            }
        )*}
    };
}

// Below the macro, so that they can use it.
mod buckets;
mod networks;
mod passes;
mod short;

/// Keys whose ranks are `floor` plus a number of up to `bits` bits.
fn keys<L: Lane>(order: Order<L>, len: usize, floor: L, bits: u32, rng: &mut SmallRng) -> Vec<L> {
    (0..len).map(|_| order.key(floor.plus(rng.random::<u128>() >> (128 - bits)))).collect()
}

fn any_keys<L: Lane>(order: Order<L>, len: usize, rng: &mut SmallRng) -> Vec<L> {
    keys(order, len, L::MAX.minus(2), if len.is_multiple_of(3) { 2 } else { L::BITS }, rng)
}

fn sorted<L: Lane>(order: Order<L>, keys: &[L]) -> Vec<L> {
    let mut sorted = keys.to_vec();
    sorted.sort_unstable_by_key(|&key| order.rank(key));
    sorted
}
