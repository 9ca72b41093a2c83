//! `choose` as a table.

use super::choose::{Profile, Step, choose};
use crate::kernels::{Bounds, Even, Lane, Survey};
use crate::plan::crowding::Crowding;

/// The name of the step or of the look.
fn choice<L: Lane>(profile: &Profile<L>) -> String {
    let printed = match choose(profile) {
        Ok(step) => format!("{step:?}"),
        Err(look) => format!("look: {look:?}"),
    };
    printed.split('(').next().unwrap().to_owned()
}

/// A glance has found many keys.
fn glanced<L: Lane>(len: usize) -> Profile<L> {
    Profile { has_very_few_keys: Some(false), ..Profile::unseen(len, (1, len), false) }
}

/// Ranks that differ in their low `bits` bits.
fn surveyed<L: Lane>(len: usize, bits: u32) -> Profile<L> {
    let bounds = Bounds { lo: L::MIN, hi: L::MIN.plus(u128::MAX >> (128 - bits)) };
    Profile { range: Some(Survey::of_bounds(bounds)), ..glanced(len) }
}

fn with_distinct<L: Lane>(len: usize, bits: u32, distinct: Option<usize>) -> Profile<L> {
    Profile { distinct: Some(distinct), ..surveyed(len, bits) }
}

fn crowded(len: usize, is_float: bool, evenness: f64, company: f64) -> Profile<i64> {
    let even = Even { range: Bounds::ALL, by_value: is_float };
    let crowding = Some(Crowding { even, evenness, company });
    Profile { is_float, crowding, ..with_distinct(len, 64, None) }
}

const LONG: usize = 1 << 20;

fn tying(has_ties: bool) -> Profile<i64> {
    Profile { has_ties: Some(has_ties), ..crowded(LONG, false, 1.0, 0.0) }
}

#[test]
fn each_profile_gets_its_step_or_its_next_look() {
    let table: [(Profile<i64>, &str); 25] = [
        (Profile::unseen(100, (1, 100), false), "look: Glance"),
        (Profile::unseen(LONG, (2, LONG / 2), false), "look: Survey"),
        (Profile { has_very_few_keys: Some(true), ..glanced(100) }, "Compare"),
        (glanced(100), "look: Survey"),
        (Profile { dominant: Some(7), ..glanced(LONG) }, "AroundDominant"),
        (Profile { dominant: Some(7), threads: 8, ..glanced(LONG) }, "look: Survey"),
        (surveyed(2000, 64), "Narrow"),
        (surveyed(2000, 3), "Narrow"),
        (surveyed(4000, 10), "Count"),
        (surveyed(4000, 11), "Narrow"),
        (surveyed(4000, 20), "Narrow"),
        (surveyed(4000, 21), "look: Variety"),
        (with_distinct(4000, 64, Some(200)), "Tally"),
        (with_distinct(4000, 64, Some(400)), "Narrow"),
        (with_distinct(LONG, 40, Some(5000)), "Tally"),
        (with_distinct(LONG, 40, Some(60_000)), "Wide"),
        (Profile { is_float: true, ..with_distinct(8192, 64, None) }, "look: Crowding"),
        (crowded(8192, true, 0.9, 1.0), "NarrowByValue"),
        (crowded(8192, true, 0.01, 1.0), "Narrow"),
        (crowded(8192, true, 0.9, 100.0), "Narrow"),
        (with_distinct(LONG, 44, None), "Wide"),
        (with_distinct(LONG, 45, None), "look: Ties"),
        (tying(false), "Wide"),
        (tying(true), "Buckets"),
        (Profile { threads: 2, ..tying(true) }, "Wide"),
    ];
    for (profile, expected) in table {
        assert_eq!(choice(&profile), expected, "{profile:?}");
    }
    assert_eq!(choice(&with_distinct::<i16>(100_000, 16, Some(9))), "Wide");
    assert_eq!(choice(&with_distinct::<i128>(LONG, 128, None)), "Wide");
}

#[test]
fn a_step_that_failed_is_not_chosen_again() {
    let repeating = Profile {
        dominant: Some(0),
        has_very_few_keys: Some(true),
        distinct: Some(Some(9)),
        ..tying(true)
    };
    for (mut profile, expected) in [
        (repeating, &["AroundDominant", "Compare", "Tally", "Buckets", "Wide"][..]),
        (crowded(8192, true, 0.9, 1.0), &["NarrowByValue", "Narrow"]),
    ] {
        for name in expected {
            assert_eq!(choice(&profile), *name);
            let step: Step<i64> = choose(&profile).unwrap();
            profile.note_failure(step);
        }
    }
}
