//! Every path is reached on every instruction set, and is right on both sides of its thresholds.

use super::driver::sort_piece;
use super::width::TINY_MAX;
use super::{count, presorted};
use crate::base::engine::Engine;
use crate::base::resized::WIDENED_LENS;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::common::checks::Options;
use crate::common::isas;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::kernels::{Bounds, COUNT_STEPS_MAX, Dispatch, Even, Measure, Order, Scratch, Spread};
use crate::plan::crowding::Crowding;
use crate::plan::depth::divide;
use crate::plan::limits::{self, Limits};
use crate::plan::piece::Piece;
use crate::plan::positions::{positions, size_for};
use crate::shapes::{self, Shape, Values};
use crate::{Isa, for_types};
use std::collections::BTreeSet;

/// The names of the paths that a sort takes, in alphabetical order. The result is checked too.
fn paths<K: Number>(isa: Isa, keys: &[K]) -> String {
    trace::take();
    Options::plain(isa).check_sort("paths", keys);
    Vec::from_iter(trace::take()).join(" ")
}

/// `paths` of a pattern or of a named shape.
fn paths_of<K: Number>(isa: Isa, name: &str, len: usize) -> String {
    match shapes::NAMED.iter().find(|shape| shape.0 == name) {
        Some((_, shape)) => paths(isa, &shape.generate::<K>(len, &mut rng(1))),
        None => paths(isa, &generate::<K>(name, len, &mut rng(1))),
    }
}

#[test]
fn each_kind_of_column_takes_its_path() {
    fn check<K: Number>(isa: Isa) {
        for (pattern, len, path) in [
            ("random", 18_000, "Leaf"),
            ("distinct100", 20_000, "Tally"),
            ("zeros50", 5000, "Around "),
            ("constant", 50_000, "AroundMost"),
            ("clusters", 5000, "After"),
            ("late1", 5000, "Strays"),
            ("desc-late1", 5000, "Strays"),
            ("sort90", 5000, "Merge"),
            ("sorted-tail", 5000, "Merge"),
        ] {
            let taken = paths_of::<K>(isa, pattern, len);
            assert!(taken.contains(path), "{isa}, {pattern}: {taken}");
        }
        for (pattern, only) in [
            ("asc", ""),
            ("desc", ""),
            ("desc-ties", ""),
            ("ones", ""),
            ("organ", "Merge"),
            ("runs4", "Merge"),
            ("two", "Compare"),
        ] {
            assert_eq!(paths_of::<K>(isa, pattern, 5000), only, "{isa}, {pattern}");
        }
    }
    for isa in isas() {
        for_types!([u32, f64], check(isa));
        assert_eq!(paths_of::<u64>(isa, "dupsq", 5000), "Count");
        assert!(paths_of::<u64>(isa, "far-marker", 18_000).contains("Leaf"));
        assert!(paths_of::<u64>(isa, "cents", 30_000).contains("Count"));
        assert_eq!(paths_of::<i16>(isa, "random", 70_000), "Count");
        assert!(paths_of::<u128>(isa, "timestamps", 3000).contains("In64Bits"));
    }
}

#[test]
fn even_keys_are_distributed_from_their_threshold() {
    for isa in isas() {
        let limits =
            Limits::new(&Engine::new(isa.target().unwrap(), Order::<i64>::FLOAT), &Worker::alone());
        let least = limits.distribution_min(true);
        assert!(paths_of::<f64>(isa, "random", least).contains("Distribute"), "{isa}");
        assert_eq!(
            paths_of::<f64>(isa, "random", limits.leaf_max(true) + 1),
            "After Leaf",
            "{isa}"
        );
    }
}

#[test]
fn the_longest_leaves_fit_the_scratch_in_exact_places() {
    fn check<L: Dispatch>(isa: Isa) {
        let engine = Engine::new(isa.target().unwrap(), Order::<L>::SIGNED);
        let (limits, even) = (
            Limits::new(&engine, &Worker::alone()),
            Even { range: Bounds::ALL, measure: Measure::Rank },
        );
        for (evenness, is_even) in [(0.6, true), (0.01, false)] {
            // More 16-bit keys than this are counted.
            let len = limits.leaf_max(is_even).min(1 << L::BITS.min(20));
            let (buckets, places) =
                divide(len, limits.lanes, &Crowding { even, evenness, company: 64.0 }, 1);
            let spread = Spread::new(engine.order, Bounds::ALL, even, buckets);
            let keys = &mut vec![L::ZERO; len];
            assert!(
                engine.kernels.bucket_sort(keys, &spread, places, &mut Scratch::new(), &mut |_| {}),
                "{isa}"
            );
        }
    }
    isas().into_iter().for_each(|isa| for_types!([i16, i32, i64], check(isa)));
}

#[test]
fn outliers_do_not_stretch_the_range_of_a_leaf() {
    let mut keys = generate::<u64>("random", 6000, &mut rng(1));
    keys.iter_mut()
        .enumerate()
        .for_each(|(at, key)| *key = if at % 50 == 0 { u64::MAX } else { *key >> 30 });
    for isa in isas() {
        let taken = paths(isa, &keys);
        assert!(taken.contains("Leaf") && !taken.contains("After"), "{isa}: {taken}");
    }
}

#[test]
fn runs_are_merged_only_where_that_is_quicker() {
    for isa in isas() {
        assert_eq!(paths_of::<u8>(isa, "runs16", 20_000), "Count");
        assert_eq!(paths_of::<u32>(isa, "code-runs", 20_000), "Count");
        // Runs that hardly overlap cost next to nothing, even where the keys could be counted.
        let staggered: Vec<u32> = (0..20_000).map(|at| at % 1250 / 12 + at / 1250 * 103).collect();
        assert_eq!(paths(isa, &staggered), "Merge");
    }
}

#[test]
fn keys_that_a_sample_missed_are_set_aside_and_merged_in() {
    for isa in isas() {
        for (pattern, path) in [("two", "Compare"), ("distinct50", "Tally")] {
            let mut keys = generate::<u64>(pattern, 50_000, &mut rng(2));
            let sampled = BTreeSet::from_iter(positions(keys.len(), size_for(keys.len()), 0));
            let late = (44_000..keys.len()).filter(|at| !sampled.contains(at));
            late.zip(generate("random", 6000, &mut rng(3))).for_each(|(at, key)| keys[at] = key);
            let taken = paths(isa, &keys);
            assert!(taken.contains(path) && !taken.contains("LostBet"), "{isa}: {taken}");
        }
    }
}

#[test]
fn streaks_of_copies_are_tallied_with_the_keys_that_break_them() {
    let values = [generate::<u64>("random", 89, &mut rng(8)), vec![0]].concat();
    // Towards the end come more new keys than the table has room for.
    let key = |at: usize| match at {
        58_000.. => (at / 5) as u64,
        _ if at.is_multiple_of(29) => values[at % values.len()],
        _ => values[at / (211 - at / 10_000 * 40) * 37 % values.len()],
    };
    let keys = Vec::from_iter((0..60_000).map(key));
    for isa in isas() {
        let taken = paths(isa, &keys);
        assert!(taken.contains("Tally") && !taken.contains("LostBet"), "{isa}: {taken}");
    }
}

#[cfg(feature = "rayon")]
#[test]
fn the_keys_beside_a_dominant_one_take_little_scratch() {
    for isa in isas() {
        let (engine, worker) =
            (Engine::new(isa.target().unwrap(), Order::SIGNED), &mut Worker::alone());
        let mut keys = generate::<i32>("zeros95", 1_000_000, &mut rng(1));
        sort_piece(&engine, worker, &mut keys, Piece::whole(1_000_000, 1));
        assert!(keys.is_sorted() && worker.scratch.held_bytes() <= 256 << 10, "{isa}");
    }
}

#[test]
fn a_step_that_a_sample_misled_still_sorts() {
    for isa in isas() {
        for (path, sampled, others) in [
            ("Compare", "two", "random"),
            ("Tally", "distinct40", "random"),
            ("Leaf", "random", "clusters"),
            ("Leaf", "random", "powers"),
            ("Leaf", "random", "distinct100"),
            ("AroundMost", "ones", "random"),
        ] {
            let (len, rng) = (12_000, &mut rng(3));
            let (mut keys, size) = (generate::<u64>(others, len, rng), size_for(len));
            positions(len, size, 0)
                .zip(generate(sampled, size, rng))
                .for_each(|(at, key)| keys[at] = key);
            let taken = paths(isa, &keys);
            assert!(taken.contains(path), "{isa}, {path}: {taken}");
            assert_eq!(taken.contains("LostBet"), ["Compare", "Tally"].contains(&path), "{taken}");
        }
    }
}

#[test]
fn distinct_keys_come_from_each_kind_of_piece() {
    for isa in isas() {
        for (pattern, len, path) in [
            ("distinct100", 20_000, "Tally"),
            ("dupsq", 20_000, "Count"),
            ("zeros50", 9000, "Around"),
        ] {
            trace::take();
            let keys = &mut generate::<u64>(pattern, len, &mut rng(8));
            let _ = Options::plain(isa).sorter().sort_dedup(keys);
            assert!(trace::take().contains(path), "{pattern}, {isa}");
        }
    }
    // Without vectors, so few keys are distributed.
    let keys = generate::<u64>("random", 100_000, &mut rng(9)).repeat(2);
    let options = Options::plain(Isa::Scalar);
    let _ = options.sorter().unique_counts(&keys);
    assert!(trace::take().contains("Distribute"));
    options.check_distinct("random", &keys);
}

#[test]
fn too_many_bad_splits_end_in_pdqsort() {
    for isa in isas() {
        let engine = Engine::new(isa.target().unwrap(), Order::<i64>::SIGNED);
        let mut keys = generate::<i64>("random", 3000, &mut rng(4));
        let (expected, mut piece) =
            (Options::plain(isa).sorted(&keys), Piece::whole(keys.len(), 1));
        (0..keys.len().ilog2()).for_each(|_| piece.budget = piece.budget.of_part(100, 100));
        trace::take();
        sort_piece(&engine, &mut Worker::alone(), &mut keys, piece);
        assert_eq!((keys, trace::take()), (expected, ["Pdqsort".to_owned()].into()));
    }
}

#[test]
fn sparse_bits_of_every_width() {
    fn check<K: Number>(isa: Isa) {
        let shape = Shape { values: Values::Flags(5), ..shapes::NAMED[4].1 };
        assert!(!paths(isa, &shape.generate::<K>(30_000, &mut rng(7))).contains("Pdqsort"));
    }
    isas().into_iter().for_each(|isa| for_types!([i16, u32, u64, u128], check(isa)));
}

#[test]
fn both_sides_of_every_length_threshold() {
    fn check<K: Number>(isa: Isa) {
        let limits = Limits::new(&Engine::new(isa.target().unwrap(), K::ORDER), &Worker::alone());
        let sample_steps = (1..1 << 17).filter(|&len| size_for(len) != size_for(len - 1));
        let thresholds = [
            TINY_MAX,
            *WIDENED_LENS.start(),
            presorted::LEN_MIN,
            limits::SCRATCH_LEN_MIN,
            limits::FREE_LOOK_MIN,
            limits.short_max,
            limits.short_max / limits::UNCOUNTED_SHARE,
            limits.near_networks_max(Bounds::ALL),
            limits.leaf_max(false),
            limits.leaf_max(true),
            limits.distribution_min(false).min(1 << 19),
        ];
        let rng = &mut rng(5);
        for threshold in BTreeSet::from_iter(thresholds.into_iter().chain(sample_steps)) {
            let patterns: &[&str] =
                if threshold < 5000 { &["random", "dupsq", "sort90", "desc"] } else { &["random"] };
            for (pattern, len) in patterns
                .iter()
                .flat_map(|pattern| (threshold - 1..=threshold + 1).map(move |len| (pattern, len)))
            {
                Options::plain(isa).check_sort(pattern, &generate::<K>(pattern, len, rng));
            }
        }
    }
    isas().into_iter().for_each(|isa| for_types!([u8, i16, u32, f64, u128], check(isa)));
}

#[test]
fn both_sides_of_every_threshold_on_ranges_and_runs() {
    let rng = &mut rng(6);
    for isa in isas() {
        let steps_max = COUNT_STEPS_MAX as usize;
        for (len, threshold) in [
            (3000, 1500),
            (3000, 3000),
            (20_000, count::COPIED_STEPS_MAX),
            (2 * steps_max + 9, steps_max),
        ] {
            for steps in threshold - 2..=threshold + 1 {
                let keys: Vec<u32> = generate::<u32>("uniform", len, rng)
                    .iter()
                    .map(|key| key % steps as u32)
                    .collect();
                Options::plain(isa).check_sort("range", &keys);
            }
        }
        for runs in presorted::RUNS_MAX - 1..=presorted::RUNS_MAX + 1 {
            Options::plain(isa)
                .check_sort("runs", &generate::<f32>(&format!("runs{runs}"), 9000, rng));
        }
    }
}
