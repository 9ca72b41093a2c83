//! `choose` as a table. The CPU here has eight 64-bit lanes, unless a test says otherwise.

use super::choose::choose;
use super::crowding::Crowding;
use super::depth::divide;
use super::limits::Limits;
use super::piece::Piece;
use super::positions::{positions, size_for};
use super::profile::Profile;
use super::sample::{FewKeys, Sample, Variety};
use crate::kernels::{Bounds, Even, Lane, MAX_LANES, Measure, Order, Places, Scratch, Survey};
use crate::passes::split::Split;
use std::collections::BTreeSet;
use std::marker::PhantomData;

fn limits<L>(lanes: usize) -> Limits<L> {
    Limits {
        lanes,
        short_lanes: lanes,
        short_max: 64 * lanes,
        scratch_bytes: Scratch::LIMIT,
        sharing_threads: 1,
        width: PhantomData,
    }
}

/// The name of the step or of the look.
fn choice<L: Lane>(profile: &Profile<L>, limits: &Limits<L>) -> String {
    let printed = match choose(profile, limits) {
        Ok(step) => format!("{step:?}").replace("Split(", ""),
        Err(look) => format!("look: {look:?}"),
    };
    printed.split('(').next().unwrap().to_owned()
}

fn range<L: Lane>(span: u128) -> Survey<L> {
    Survey::of_bounds(Bounds { lo: L::ZERO, hi: L::ZERO.plus(span) })
}

const WIDE: u128 = 1 << 50;
const EVEN: Even<i64> = Even { range: Bounds::ALL, measure: Measure::Rank };

fn unseen(len: usize) -> Profile<i64> {
    Profile::of(&Piece::whole(len, 1), len)
}

fn sampled(len: usize, split: fn(i64) -> Split<i64>) -> Profile<i64> {
    Profile { split: Some(split(0)), ..unseen(len) }
}

/// Equally common keys.
fn repeating(len: usize, distinct: usize, span: u128) -> Profile<i64> {
    let values = (distinct <= MAX_LANES).then_some(FewKeys { keys: [0; MAX_LANES], len: distinct });
    let variety =
        Variety { distinct: Some(distinct), has_long_tail: false, copies: len / distinct, values };
    Profile { variety: Some((range(span), variety)), ..sampled(len, Split::After) }
}

fn scattered(len: usize, evenness: f64, company: f64) -> Profile<i64> {
    Profile {
        crowding: Some(Crowding { even: EVEN, evenness, company }),
        ..repeating(len, len, WIDE)
    }
}

#[test]
fn each_profile_gets_its_step_or_its_next_look() {
    let fresh = unseen(5000).budget;
    let misled = fresh.of_part(99, 100);
    let no_splits = (0..20).fold(fresh, |budget, _| budget.of_part(99, 100));
    let no_bets = fresh.after_lost_bet().after_lost_bet().of_part(1, 2);
    let deep = fresh.after_distribution().after_distribution().after_distribution();
    let (random, long) = (scattered(5000, 1.0, 3.0), scattered(1 << 22, 1.0, 3.0));
    let surveyed = |span, profile| Profile { range: range(span), is_surveyed: true, ..profile };
    let table = [
        ("equal bounds", Profile { range: range(0), ..unseen(5000) }, "Done"),
        ("short", unseen(512), "Networks"),
        ("short, narrow bounds", Profile { range: range(99), ..unseen(512) }, "Count"),
        ("shorter, narrow bounds", Profile { range: range(99), ..unseen(128) }, "Networks"),
        ("narrow bounds", Profile { range: range(4000), ..unseen(5000) }, "Count"),
        ("narrow bounds, threads", Profile { range: range(9), threads: 4, ..long }, "Count"),
        ("out of splits", Profile { budget: no_splits, ..random }, "Pdqsort"),
        (
            "out of splits, threads",
            Profile { budget: no_splits, threads: 2, ..long },
            "look: Survey",
        ),
        ("misled", Profile { budget: misled, ..random }, "look: Survey"),
        ("misled, surveyed", surveyed(WIDE, Profile { budget: misled, ..random }), "After"),
        ("nothing known", unseen(513), "look: Sample"),
        ("out of bets", Profile { budget: no_bets, ..random }, "After"),
        ("a bet just lost", Profile { budget: fresh.after_lost_bet(), ..random }, "After"),
        ("its part", Profile { budget: fresh.after_lost_bet().of_part(1, 2), ..random }, "Leaf"),
        ("nearly constant", sampled(5000, Split::AroundMost), "AroundMost"),
        ("sampled", sampled(5000, Split::After), "look: Variety"),
        ("twelve values", repeating(5000, 12, WIDE), "Compare"),
        ("eight values, threads", Profile { threads: 2, ..repeating(1 << 20, 8, WIDE) }, "After"),
        ("a common key", Profile { split: Some(Split::Around(0)), ..random }, "Around"),
        ("a narrow sample", repeating(5000, 900, 900), "look: Survey"),
        ("and a narrow survey", surveyed(1000, repeating(5000, 900, 900)), "Count"),
        ("or a far marker", surveyed(WIDE, repeating(20_000, 9000, 9000)), "After"),
        (
            "or one at each end",
            Profile {
                range: Survey::of_bounds(Bounds::ALL),
                ..surveyed(0, repeating(20_000, 9000, 9000))
            },
            "look: Crowding",
        ),
        ("near networks of 32 bits", repeating(16_000, 16_000, 1 << 31), "After"),
        ("thirteen values", repeating(9000, 13, WIDE), "After"),
        ("a hundred values", repeating(9000, 100, WIDE), "Tally"),
        ("twenty copies", repeating(5000, 250, WIDE), "look: Crowding"),
        (
            "sixty copies",
            Profile { crowding: random.crowding, ..repeating(6000, 100, WIDE) },
            "Leaf",
        ),
        (
            "the same, crowded",
            Profile {
                crowding: Some(Crowding { company: 99.0, ..random.crowding.unwrap() }),
                ..repeating(6000, 100, WIDE)
            },
            "Tally",
        ),
        ("random", random, "Leaf"),
        ("short bursts", scattered(5000, 1.0, 20.0), "Leaf"),
        ("composite", scattered(5000, 0.5, 100.0), "After"),
        ("too long for a leaf", scattered(50_000, 1.0, 3.0), "After"),
        ("a long leaf", scattered(30_000, 1.0, 3.0), "Leaf"),
        ("too uneven for that", scattered(30_000, 0.3, 10.0), "After"),
        ("a few partitions from leaves", scattered(1 << 20, 1.0, 3.0), "After"),
        ("long", long, "Distribute"),
        ("long, in many groups", scattered(1 << 20, 1.0, 200.0), "Distribute"),
        (
            "long, with many copies",
            Profile { crowding: long.crowding, ..repeating(1 << 22, 20_000, WIDE) },
            "After",
        ),
        ("long, in few groups", scattered(1 << 20, 0.1, 20_000.0), "After"),
        ("long, threads", Profile { threads: 2, ..long }, "After"),
        ("distributed three times", Profile { budget: deep, ..long }, "After"),
    ];
    for (what, profile, expected) in table {
        assert_eq!(choice(&profile, &limits(8)), expected, "{what}");
        let without_memory = choice(&profile, &Limits { scratch_bytes: 0, ..limits(8) });
        assert!(!["Count", "Tally", "Leaf", "Distribute"].contains(&&*without_memory), "{what}");
    }
}

#[test]
fn only_a_long_piece_with_all_of_many_threads_shares_a_distribution() {
    for (len, threads, sharing_threads, expected) in [
        (1 << 22, 64, 64, "Shared"),
        (1 << 22, 32, 64, "After"),
        (1 << 22, 8, 8, "After"),
        (1 << 22, 64, 1, "After"),
        (1 << 15, 64, 64, "After"),
    ] {
        let profile = Profile { threads, ..scattered(len, 1.0, 3.0) };
        assert_eq!(choice(&profile, &Limits { sharing_threads, ..limits(8) }), expected);
    }
}

#[test]
fn outliers_are_cut_off_just_outside_the_sample() {
    let sampled = Bounds { lo: 10i64, hi: 99 };
    let cut = |lo, hi| limits(8).cut_before_count(Bounds { lo, hi }, sampled, 5000);
    assert_eq!([cut(0, i64::MAX), cut(i64::MIN, 120)], [Some(99), Some(9)]);
    assert_eq!(cut(i64::MIN, i64::MAX), None);
}

#[test]
fn wider_vectors_take_fewer_leaves() {
    let near_networks = scattered(1000, 1.0, 3.0);
    assert_eq!([4, 8].map(|lanes| choice(&near_networks, &limits(lanes))), ["Leaf", "After"]);

    fn copies_pay<L: Lane>(lanes: usize, span: u128, len: usize) -> bool {
        let even = Even { range: range::<L>(span).bounds, measure: Measure::Rank };
        limits::<L>(lanes).leaf_pays(&Crowding { even, evenness: 1.0, company: 3.0 }, 20, len)
    }
    assert_eq!([8, 16].map(|lanes| copies_pay::<i32>(lanes, 1 << 30, 20_000)), [true, false]);
    assert_eq!([WIDE, 1 << 30].map(|span| copies_pay::<i64>(8, span, 20_000)), [true, false]);
    assert!(copies_pay::<i64>(8, 1 << 30, 1 << 20), "a long piece may still be distributed");
}

#[test]
fn only_keys_that_look_even_get_fixed_room() {
    let divide = |len, evenness, company, copies| {
        divide(len, 8, &Crowding { even: EVEN, evenness, company }, copies)
    };
    let (buckets, places) = divide(10_000, 1.0, 3.0, 1);
    assert_eq!((buckets, places), (200, Places { room: Some(192), height: 64 }));
    assert!(divide(70_000, 1.0, 3.0, 1).1.height > 2 * places.height);
    for (evenness, company, copies) in [(0.3, 10.0, 1), (1.0, 40.0, 1), (1.0, 3.0, 40)] {
        let (finer, exact) = divide(10_000, evenness, company, copies);
        assert!(finer > buckets && exact.room.is_none(), "{evenness} {company} {copies}");
    }
}

#[test]
fn bytes_are_counted_and_decimals_sorted_in_64_bits() {
    assert_eq!(choice(&Profile::<i8>::of(&Piece::whole(65, 1), 65), &limits(1)), "Count");
    let decimals = Profile::<i128>::of(&Piece::whole(5000, 1), 5000);
    assert_eq!(
        choice(&Profile { range: range(u64::MAX.into()), ..decimals }, &limits(1)),
        "In64Bits"
    );
    assert_eq!(choice(&Profile { range: range(1 << 64), ..decimals }, &limits(1)), "look: Sample");
}

#[test]
fn a_sample_never_reads_a_position_twice() {
    for len in (9..3000).chain([16_384, 1 << 20]) {
        let seen = BTreeSet::from_iter(positions(len, size_for(len), len as u64));
        assert!(seen.len() == size_for(len) && seen.last().is_some_and(|&last| last < len));
    }
}

#[test]
fn repeats_at_one_end_of_a_sample_are_a_long_tail() {
    let has_long_tail = |apart: usize| {
        let mut keys = Vec::from_iter(0..256i64);
        (0..16).for_each(|repeat| keys[apart * repeat + 1] -= 1);
        Sample { keys: &keys, order: Order::SIGNED }.variety(100_000).has_long_tail
    };
    assert!(has_long_tail(4) && !has_long_tail(16));
}
