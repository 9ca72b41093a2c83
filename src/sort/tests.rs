//! Every path is reached on every instruction set, and is right on both sides of its thresholds.

use super::piece::{Piece, Split};
use super::plan::{self, Step};
use super::positions::{positions, size_for};
use super::{count, presorted, resize, sort_piece};
use crate::common::checks::Options;
use crate::common::isas;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::engine::Engine;
use crate::kernels::{Order, Scratch};
use crate::width::TINY_MAX;
use crate::{Isa, for_types};
use std::cell::RefCell;
use std::collections::BTreeSet;

thread_local!(static TAKEN: RefCell<BTreeSet<&'static str>> = const { RefCell::new(BTreeSet::new()) });

pub fn record(path: &'static str) {
    TAKEN.with_borrow_mut(|taken| taken.insert(path));
}

pub fn name_of<L>(step: &Step<L>) -> &'static str {
    match step {
        Step::Done => "done",
        Step::Network => "network",
        Step::Count(_) => "count",
        Step::Few(_) => "few",
        Step::Tally(_) => "tally",
        Step::Buckets(_) => "buckets",
        Step::Distribute(_) => "distribute",
        Step::Widen => "widen",
        Step::Narrow(_) => "narrow",
        Step::Split(Split::After(_)) => "split",
        Step::Split(Split::Around(_)) => "split around",
        Step::Pdqsort => "pdqsort",
    }
}

fn paths<K: Number>(isa: Isa, keys: &[K]) -> BTreeSet<&'static str> {
    TAKEN.take();
    Options::plain(isa).check_sort("paths", keys);
    TAKEN.take()
}

fn paths_of<K: Number>(isa: Isa, pattern: &str, len: usize) -> BTreeSet<&'static str> {
    paths(isa, &generate::<K>(pattern, len, &mut rng(1)))
}

#[test]
fn each_kind_of_column_takes_its_path() {
    fn check<K: Number>(isa: Isa) {
        for (pattern, len, path) in [
            ("random", 5000, "buckets"),
            ("random", 270_000, "distribute"),
            ("two", 5000, "few"),
            ("distinct30", 20_000, "tally"),
            ("zeros95", 5000, "split around"),
            ("clusters", 5000, "split"),
            ("late1", 5000, "strays"),
            ("desc-late1", 5000, "strays"),
            ("sort90", 5000, "merge"),
            ("sorted-tail", 5000, "merge"),
        ] {
            let taken = paths_of::<K>(isa, pattern, len);
            assert!(taken.contains(path), "{isa}, {pattern}: {taken:?}");
        }
        for (pattern, only) in [
            ("asc", &[][..]),
            ("desc", &[]),
            ("desc-ties", &[]),
            ("ones", &[]),
            ("organ", &["merge"]),
            ("runs4", &["merge"]),
        ] {
            assert_eq!(Vec::from_iter(paths_of::<K>(isa, pattern, 5000)), only, "{isa}, {pattern}");
        }
    }
    for isa in isas() {
        for_types!([u32, f64], check(isa));
        assert!(paths_of::<u64>(isa, "dupsq", 5000).contains("count"));
        assert!(paths_of::<i16>(isa, "random", 70_000).contains("count"));
        let mut bytes = generate::<u8>("random", 100, &mut rng(1));
        // Keys that begin like a run reach the plan; others are widened at once.
        bytes[..4].fill(0);
        assert_eq!(paths(isa, &bytes).contains("widen"), isa != Isa::Scalar);
        assert!(paths_of::<u128>(isa, "timestamps", 300).contains("narrow"));
    }
}

#[test]
fn a_path_that_a_sample_misled_gives_up() {
    for isa in isas() {
        let mut rare = generate::<u64>("two", 5000, &mut rng(2));
        rare[4321] = 7;
        assert!(paths(isa, &rare).is_superset(&["few", "gave up"].into()));
        for (path, sampled, others) in
            [("tally", "distinct20", "random"), ("buckets", "random", "zeros95")]
        {
            let (len, rng) = (12_000, &mut rng(3));
            let mut keys = generate::<u64>(others, len, rng);
            let size = size_for(len);
            positions(len, size, 0)
                .zip(generate(sampled, size, rng))
                .for_each(|(at, key)| keys[at] = key);
            let taken = paths(isa, &keys);
            assert!(taken.is_superset(&[path, "gave up"].into()), "{isa}, {path}: {taken:?}");
        }
    }
}

#[test]
fn too_many_bad_splits_end_in_pdqsort() {
    for isa in isas() {
        let engine = Engine::new(isa.target().unwrap(), Order::<i64>::SIGNED);
        let mut keys = generate::<i64>("random", 3000, &mut rng(4));
        let (expected, mut piece) = (Options::plain(isa).sorted(&keys), Piece::whole(keys.len()));
        piece.bad_splits_left = 0;
        TAKEN.take();
        sort_piece(&engine, &mut keys, piece, &mut Scratch::new());
        assert_eq!((keys, TAKEN.take()), (expected, ["pdqsort"].into()));
    }
}

#[test]
fn both_sides_of_every_length_threshold() {
    fn check<K: Number>(isa: Isa) {
        let (engine, scratch) = (&Engine::new(isa.target().unwrap(), K::ORDER), &Scratch::new());
        let sample_steps = (1..1 << 17).filter(|&len| size_for(len) != size_for(len - 1));
        let thresholds = [
            TINY_MAX,
            engine.kernels.network_max(),
            resize::WIDEN_MIN,
            resize::WIDEN_MAX,
            count::LEN_MIN,
            presorted::LEN_MIN,
            plan::LEAF_MIN,
            plan::SAMPLE_MIN,
            plan::TRUST_MAX,
            plan::leaf_max(engine, true, scratch),
            plan::leaf_max(engine, false, scratch),
            plan::distribution_min(engine).min(1 << 18),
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
        let steps_max = count::STEPS_MAX as usize;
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
