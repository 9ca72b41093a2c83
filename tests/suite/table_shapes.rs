//! Every operation on generated column shapes, on every instruction set.

use crate::common::affordable;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::rng;
use crate::for_types;
use crate::shapes::{NAMED, Shape};
use rand::RngExt;

#[test]
fn drawn_shapes() {
    fn check<K: Number>() {
        for seed in affordable(0..120, K::BITS as usize / 16) {
            let rng = &mut rng(seed);
            let (shape, len) =
                (Shape::draw(rng), rng.random_range(100..[1500, 9000][seed as usize / 4 % 2]));
            let (keys, position) =
                (shape.generate::<K>(len, rng), rng.random_range(0..=len) >> (seed % 3 * 4));
            for options in Options::rotating::<K>(seed as usize) {
                options.check_all(&format!("{shape:?}"), &keys, position);
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn named_shapes_long_enough_to_distribute() {
    fn check<K: Number>() {
        for (turn, (name, shape)) in affordable(NAMED, K::BITS as usize / 32).enumerate() {
            let keys = shape.generate::<K>(
                if K::BITS == 32 { 530_000 } else { 270_000 },
                &mut rng(turn as u64),
            );
            let all: Vec<Options> = Options::rotating::<K>(turn).collect();
            all.iter().for_each(|options| options.check_sort(name, &keys));
            all[turn % all.len()].check_argsorts(name, &keys, 1000);
        }
    }
    for_types!([i32, u64, f64], check());
}
