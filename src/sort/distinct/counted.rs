//! Keys that have been counted, and only read.

use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Lane, MAX_LANES, Scratch, Spread, Survey, compared_max};
use crate::plan::choose::Step;
use crate::plan::counts::counting_step;
use crate::plan::sample::FewKeys;
use crate::sort::common_keys::KEYS_PER_MISS;
use crate::sort::count;
use crate::sort::tally::{self, Tally};
use crate::sort::width::Width;
use multiversion::multiversion;
use std::array;

/// A sample that has seen each of a few keys twice can have missed only rare ones. A table for this many has room for some.
const EXPECTED_AFTER_MISS: usize = 2 * MAX_LANES;

/// Each distinct key has a *counter*, which has a number.
pub enum Counted<'a, L> {
    /// A counter for each step of the range.
    InRange(Survey<L>, &'a [u32]),
    /// One for each of a few keys, which are in order.
    Few(FewKeys<L>, [usize; MAX_LANES]),
    InTable(Tally<'a, L>),
}

impl<'a, L: Width> Counted<'a, L> {
    /// Counts a whole slice, if that pays.
    pub fn of_whole(engine: &Engine<L>, worker: &'a mut Worker, keys: &[L]) -> Option<Self> {
        let step = counting_step(engine, worker, keys)?;
        trace::record(step);
        Self::of(engine, &mut worker.scratch, keys, step)
    }

    /// Takes a `step` that counts. Returns nothing if there is no memory, or far more keys are distinct than it expects.
    #[inline(never)]
    pub fn of(
        engine: &Engine<L>,
        scratch: &'a mut Scratch,
        keys: &[L],
        step: Step<L>,
    ) -> Option<Self> {
        let expected = match step {
            Step::Count(range) => {
                let values = range.steps() as usize + 1;
                let table = scratch.filled(count::table_len(values, keys.len()), 0)?;
                count::add_to_histogram(engine, keys, range, table);
                return Some(Self::InRange(range, &table[..values]));
            }
            Step::Compare(values) if const { L::BITS >= 32 } => {
                let add = |counts: [usize; MAX_LANES], chunk| {
                    let found = engine.kernels.count_values(chunk, values.as_slice())?;
                    Some(array::from_fn(|value| counts[value] + found[value]))
                };
                if let Some(counts) = keys.chunks(compared_max::<L>()).try_fold([0; _], add) {
                    return Some(Self::Few(values, counts));
                }
                EXPECTED_AFTER_MISS
            }
            Step::Tally(distinct) if const { L::BITS >= 32 } => distinct,
            _ => unreachable!("not a step that counts these keys"),
        };
        let size = tally::slots_for::<L>(keys.len(), expected, scratch.capacity::<u8>());
        let mut tally =
            Tally::new(scratch.filled(size, [L::ZERO; 2])?, keys, expected, KEYS_PER_MISS);
        let refused = &mut [L::ZERO; tally::CHUNK];
        let has_all = keys
            .chunks(tally::CHUNK)
            .all(|chunk| tally.add(chunk, refused) == 0 && tally.is_paying());
        has_all.then_some(Self::InTable(tally))
    }

    pub fn counters(&self) -> usize {
        match self {
            Self::InRange(_, counts) => counts.len(),
            Self::Few(values, _) => values.len,
            Self::InTable(tally) => tally.slots(),
        }
    }

    /// The counter of a key that was counted, and its count.
    #[inline]
    pub fn counter_and_count(&self, engine: &Engine<L>, key: L) -> (usize, usize) {
        match self {
            Self::InRange(range, counts) => {
                let step =
                    engine.order.rank(key).steps_above(range.bounds.lo, range.shift()) as usize;
                (step, counts[step] as usize)
            }
            Self::Few(values, counts) => {
                let place =
                    values.keys.iter().position(|&value| value == key).expect("it was counted");
                (place, counts[place])
            }
            Self::InTable(tally) => {
                let slot = tally.slot_of(key);
                (slot, tally.count_in(slot))
            }
        }
    }

    /// Calls `visit` with the counters of the `keys` that were counted, some at a time.
    pub fn for_each_chunk_of_counters(
        &self,
        engine: &Engine<L>,
        keys: &[L],
        visit: &mut dyn FnMut(&[u32]),
    ) {
        let counters = &mut [0; tally::CHUNK];
        let mut visit_each = |write: &dyn Fn(&[L], &mut [u32])| {
            for keys in keys.chunks(tally::CHUNK) {
                write(keys, &mut counters[..keys.len()]);
                visit(&counters[..keys.len()]);
            }
        };
        match self {
            Self::InRange(range, _) => {
                let spread = &Spread::by_step(engine.order, *range);
                visit_each(&|keys, steps| {
                    engine.kernels.mapping(spread).write_buckets(keys, steps)
                });
            }
            Self::Few(values, _) => {
                visit_each(&|keys, places| write_places(keys, values.as_slice(), places))
            }
            Self::InTable(tally) => tally.for_each_chunk_of_slots(keys, visit),
        }
    }

    /// The distinct keys, in order.
    pub fn distinct(&self, engine: &Engine<L>) -> Vec<L> {
        let len = match self {
            Self::InRange(_, counts) => counts.iter().filter(|&&count| count > 0).count(),
            Self::Few(values, _) => values.len,
            Self::InTable(tally) => tally.distinct(),
        };
        let mut keys = vec![L::ZERO; len];
        self.write_distinct(engine, &mut keys);
        keys
    }

    /// Writes those to the front of `out`, and returns how many they are.
    #[inline(never)]
    pub fn write_distinct(&self, engine: &Engine<L>, out: &mut [L]) -> usize {
        match self {
            Self::InRange(range, counts) => {
                let mut distinct = 0;
                let mut rank = range.bounds.lo;
                // Each key is written, and stays only if it occurs. That takes no branch that could be mispredicted.
                for &count in *counts {
                    let Some(place) = out.get_mut(distinct) else { break };
                    *place = engine.order.key(rank);
                    distinct += usize::from(count > 0);
                    rank = rank.plus(1 << range.shift());
                }
                distinct
            }
            // A sample has seen each of them.
            Self::Few(values, _) => {
                out[..values.len].copy_from_slice(values.as_slice());
                values.len
            }
            Self::InTable(tally) => {
                let distinct = tally.write_distinct(&mut out[..tally.distinct()]);
                L::sort_unordered(engine, &mut Worker::without_scratch(), &mut out[..distinct]);
                distinct
            }
        }
    }

    /// Appends the count of each of some `distinct` keys.
    pub fn push_counts(&self, engine: &Engine<L>, distinct: &[L], counts: &mut Vec<usize>) {
        counts.extend(distinct.iter().map(|&key| self.counter_and_count(engine, key).1));
    }
}

/// Writes the place of each key among a few `values`.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn write_places<L: Lane>(keys: &[L], values: &[L], places: &mut [u32]) {
    /// So many keys, and their places, stay in registers.
    const GROUP: usize = 16;
    let (groups, rest) = keys.as_chunks::<GROUP>();
    for (group, places) in groups.iter().zip(places.as_chunks_mut::<GROUP>().0) {
        let mut found = [L::ZERO; GROUP];
        for (place, &value) in values.iter().enumerate().skip(1) {
            for (found, &key) in found.iter_mut().zip(group) {
                *found = *found | if key == value { L::ZERO.plus(place as u128) } else { L::ZERO };
            }
        }
        for at in 0..GROUP {
            places[at] = found[at].steps_above(L::ZERO, 0) as u32;
        }
    }
    for (place, key) in places[keys.len() - rest.len()..].iter_mut().zip(rest) {
        *place = values.iter().position(|value| value == key).unwrap_or(0) as u32;
    }
}
