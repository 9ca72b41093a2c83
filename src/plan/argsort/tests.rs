//! Each `choose` as a table.

use super::numbers::{Step, choose};
use super::table::{self, Shape, Trend};
use crate::kernels::{Bounds, Even, Lane, Measure, Survey};
use crate::plan::crowding::Crowding;
use std::fmt::Debug;

type Profile = super::numbers::Profile<i64>;

const LONG: usize = 1 << 20;
const NUMBERS: Shape = Shape::Numbers { has_halves: false };

/// The name of the step or of the look.
fn name(choice: Result<impl Debug, impl Debug>) -> String {
    let first_word = |printed: String| printed.split(['(', ' ']).next().unwrap().to_owned();
    match choice {
        Ok(step) => first_word(format!("{step:?}")),
        Err(look) => format!("look: {}", first_word(format!("{look:?}"))),
    }
}

fn choice(profile: &Profile) -> String {
    match choose(profile) {
        Ok(Step::Tags(tagging)) => {
            format!("{} {}", tagging.bits, name(Ok::<_, ()>(tagging.scale)))
        }
        other => name(other),
    }
}

#[test]
fn each_table_gets_its_step_or_its_next_look() {
    use table::Profile;
    let unseen = |shape, len| Profile::unseen(shape, shape == Shape::Strings, len, len);
    let trending = |shape, len, rises, falls| Profile {
        trend: Some(Trend { rises, falls }),
        ..unseen(shape, len)
    };
    let shuffled = |shape, len| trending(shape, len, false, false);
    let grouped = Profile { has_many_runs: true, ..trending(Shape::Several, 1000, true, false) };
    for (profile, expected) in [
        (unseen(Shape::Several, 64), "Short"),
        (unseen(Shape::Strings, 16), "Few"),
        (unseen(Shape::Strings, 17), "look: Trend"),
        (Profile { limit: 4, ..unseen(NUMBERS, 511) }, "Insert"),
        (Profile { limit: 4, ..shuffled(NUMBERS, 512) }, "Bar"),
        (Profile { limit: 4, ..trending(NUMBERS, 512, true, false) }, "Runs"),
        (Profile { limit: 200, ..shuffled(NUMBERS, 1000) }, "Bar"),
        (Profile { limit: 200, ..shuffled(Shape::Several, 1000) }, "Rounds"),
        (trending(Shape::Strings, 100, true, true), "Reverse"),
        (trending(Shape::WithNulls { valid: 90 }, 100, true, false), "Runs"),
        (shuffled(Shape::WithNulls { valid: 90 }, 100), "AroundNulls"),
        (trending(Shape::WithNulls { valid: 9 }, 100, true, false), "AroundNulls"),
        (shuffled(NUMBERS, 100), "Numbers"),
        (grouped, "look: OrderedColumns"),
        (Profile { ordered_columns: Some(1), ..grouped }, "Groups"),
        (Profile { ordered_columns: Some(0), ..grouped }, "Rounds"),
    ] {
        assert_eq!(name(table::choose(&profile)), expected, "{profile:?}");
    }
    let mut misled = trending(NUMBERS, LONG, true, true);
    for step in ["Reverse", "Runs"] {
        assert_eq!(name(table::choose(&misled)), step);
        misled.note_failure(table::choose(&misled).unwrap());
    }
    assert_eq!(name(table::choose(&misled)), "Numbers");
}

/// Many integers in no order.
fn shuffled(len: usize) -> Profile {
    Profile {
        dominant: Some(None),
        has_very_few_keys: Some(false),
        ..Profile::unseen(len, 1, false)
    }
}

/// Ranks that differ in their low `bits` bits.
fn surveyed(len: usize, bits: u32) -> Profile {
    let bounds = Bounds { lo: i64::MIN, hi: i64::MIN.plus(u128::MAX >> (128 - bits)) };
    Profile { range: Some(Survey::of_bounds(bounds)), ..shuffled(len) }
}

fn with_distinct(len: usize, bits: u32, distinct: Option<usize>) -> Profile {
    Profile { distinct: Some(distinct), ..surveyed(len, bits) }
}

fn clashing(bits: u32, clashes: [usize; 2]) -> Profile {
    Profile { clashes: clashes.map(Some), ..surveyed(2000, bits) }
}

fn floats(len: usize, evenness: f64, company: f64) -> Profile {
    let even = Even { range: Bounds::ALL, measure: Measure::Value };
    let crowding = Some(Crowding { even, evenness, company });
    Profile { is_float: true, crowding, has_ties: Some(false), ..with_distinct(len, 64, None) }
}

#[test]
fn each_column_gets_its_step_or_its_next_look() {
    for (profile, expected) in [
        (Profile::unseen(100, 1, false), "look: FewKeys"),
        (Profile::unseen(LONG, 1, false), "look: Dominant"),
        (Profile { has_halves: true, ..shuffled(100) }, "Rounds"),
        (Profile { has_very_few_keys: Some(true), ..shuffled(100) }, "Compare"),
        (Profile { dominant: Some(Some(7)), ..shuffled(LONG) }, "AroundDominant"),
        (Profile { dominant: Some(Some(7)), threads: 8, ..shuffled(LONG) }, "look: Survey"),
        (shuffled(100), "look: Survey"),
        (surveyed(100, 64), "32 Linear"),
        (Profile { tag_bits: 64, ..surveyed(100, 40) }, "64 Linear"),
        (surveyed(500, 3), "32 Linear"),
        (surveyed(2000, 3), "Count"),
        (Profile { has_wide_vectors: true, ..surveyed(2000, 3) }, "32 Linear"),
        (surveyed(2000, 64), "look: Clashes"),
        (clashing(64, [0, 9]), "32 Linear"),
        (clashing(64, [9, 0]), "32 Logarithmic"),
        (clashing(64, [9, 9]), "64 Linear"),
        (clashing(64, [9, 3]), "64 Logarithmic"),
        (clashing(40, [9, 3]), "64 Linear"),
        (surveyed(4000, 10), "Count"),
        (surveyed(4000, 11), "32 Linear"),
        (surveyed(4000, 21), "look: Variety"),
        (with_distinct(4000, 64, Some(20)), "Tally"),
        (with_distinct(4000, 64, Some(400)), "look: Clashes"),
        (with_distinct(LONG, 40, Some(5000)), "Tally"),
        (with_distinct(LONG, 44, None), "64 Linear"),
        (with_distinct(LONG, 45, None), "look: Ties"),
        (floats(8192, 0.9, 1.0), "32 ByValue"),
        (floats(8192, 0.01, 1.0), "look: Clashes"),
        (floats(8192, 0.9, 100.0), "look: Clashes"),
        (Profile { has_ties: Some(true), threads: 2, ..floats(LONG, 1.0, 0.0) }, "Buckets"),
        (Profile { has_ties: Some(false), ..floats(LONG, 1.0, 0.0) }, "64 Float"),
    ] {
        assert_eq!(choice(&profile), expected, "{profile:?}");
    }
}

#[test]
fn a_step_that_failed_is_not_chosen_again() {
    let mut profile = Profile {
        dominant: Some(Some(0)),
        has_very_few_keys: Some(true),
        distinct: Some(Some(9)),
        has_ties: Some(true),
        ..floats(LONG, 1.0, 0.0)
    };
    for name in ["AroundDominant", "Compare", "Tally", "Buckets"] {
        assert_eq!(choice(&profile), name);
        profile.note_failure(choose(&profile).unwrap());
    }
    assert_eq!(choice(&profile), "64 Float");
}
