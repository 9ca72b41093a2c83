//! Which step an argsort takes: a pure function of the column's profile, to be read from top to bottom.

use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::cutoff;
use crate::kernels::{Bounds, Even, Lane, MAX_BUCKETS, Survey, bit_width};
use crate::plan::crowding::Crowding;
use crate::plan::limits::{COUNT_STEPS_MAX, TALLY_BYTES_MAX};

/// Below this a sample costs more than it could spare.
pub const SAMPLE_MIN: usize = 256;
/// The passes around a dominant key run on one thread, so more threads than this do better by tags.
const DOMINANT_THREADS_MAX: usize = 4;

/// Up to here networks sort narrow tags, in the same time whatever they are. Nothing else is as quick.
const NETWORKS_MAX: usize = 2048;
const _: () =
    assert!((1 << 32) / NETWORKS_MAX as u64 <= MAX_BUCKETS as u64, "free bits number buckets");
/// Up to here a narrow tag has 18 bits beside its row, and about one even key in 16 ties with another.
const NARROW_MAX: usize = or_fuzzed(1 << 14, 1 << 12);
/// In a column of that length, keys may be half as even as random ones; and less so in a shorter one.
const EVENNESS_MIN: f64 = 0.5;
/// More company than this is no longer chance: the keys come in tight groups, which would all tie.
const COMPANY_MAX: f64 = 16.0;

/// A counter and its place take 20 bytes, so this many rows for each keep within the memory bound.
const ROWS_PER_COUNTER: usize = 3;
/// A slot of a tally, its place and its entry in the list of all keys take up to 80 bytes.
const ROWS_PER_SLOT: usize = 10;
/// This many more fit the 1 MiB that a thread does not need for a scratch meanwhile.
const SPARE_SLOTS: usize = 4096;
/// The other way is a sort and often a gather too, so a tally pays with fewer copies than in a sort,
const COPIES_MIN: usize = 16;
/// and may be fuller.
const SLOTS_PER_KEY: usize = 3;

/// The keys of a shorter column stay in the cache anyway.
const BUCKETS_MIN: usize = cutoff(1 << 18);

/// How to order a column.
#[derive(Clone, Copy, Debug)]
pub enum Step<L> {
    /// Sort only the rows whose rank is not this one.
    AroundDominant(L),
    /// Compare all keys with each of the very few distinct ones.
    Compare,
    /// Count the keys of each step of the range, and then give each row its place.
    Count(Survey<L>),
    /// The same in a hash table, for about so many distinct keys and with at most so many slots.
    Tally(usize, usize),
    /// Sort 32-bit tags, with the leading bits of the ranks.
    Narrow(Survey<L>),
    /// Sort 32-bit tags, with bucket numbers over the even part of the bounds.
    NarrowByValue(Bounds<L>, Even<L>),
    /// Scatter keys and rows into buckets that fit the cache, and order each of those.
    Buckets(Bounds<L>, Even<L>),
    /// Sort 64-bit tags.
    Wide(Survey<L>),
}

/// A way to learn more about a column. The survey reads all keys, and the others only some.
#[derive(Clone, Copy, Debug)]
pub enum Look<L> {
    Glance,
    Survey,
    Variety,
    Crowding(Bounds<L>),
    /// Whether keys tie without this many low bits.
    Ties(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Profile<L> {
    pub len: usize,
    pub threads: usize,
    /// The rows that each thread would count.
    pub stripe_len: usize,
    pub is_float: bool,
    /// The rank of most keys in the sample.
    pub dominant: Option<L>,
    /// From [`Look::Glance`].
    pub has_very_few_keys: Option<bool>,
    /// From [`Look::Survey`].
    pub range: Option<Survey<L>>,
    /// From [`Look::Variety`]: about how many distinct keys there are, if they repeat.
    pub distinct: Option<Option<usize>>,
    /// From [`Look::Crowding`].
    pub crowding: Option<Crowding<L>>,
    /// From [`Look::Ties`].
    pub has_ties: Option<bool>,
    /// Keys did not spread as the sample said that they would.
    pub is_uneven: bool,
}

impl<L: Lane> Profile<L> {
    pub fn unseen(len: usize, (threads, stripe_len): (usize, usize), is_float: bool) -> Self {
        Self {
            len,
            threads,
            stripe_len,
            is_float,
            dominant: None,
            has_very_few_keys: None,
            range: None,
            distinct: None,
            crowding: None,
            has_ties: None,
            is_uneven: false,
        }
    }

    /// Forgets what led to a step that has failed, so that none is chosen twice.
    pub fn note_failure(&mut self, step: Step<L>) {
        match step {
            Step::AroundDominant(_) => self.dominant = None,
            Step::Compare => self.has_very_few_keys = Some(false),
            Step::Tally(..) => self.distinct = Some(None),
            _ => self.is_uneven = true,
        }
    }
}

/// Returns the step, or else the cheapest look that would help to choose one.
#[inline(always)]
pub fn choose<L: Lane>(profile: &Profile<L>) -> Result<Step<L>, Look<L>> {
    let &Profile { len, threads, stripe_len, .. } = profile;
    if let Some(rank) = profile.dominant.filter(|_| threads <= DOMINANT_THREADS_MAX) {
        return Ok(Step::AroundDominant(rank));
    } else if threads == 1 && profile.has_very_few_keys.ok_or(Look::Glance)? {
        return Ok(Step::Compare);
    }

    // The length and the range may be enough.
    let range = profile.range.ok_or(Look::Survey)?;
    let tag_bits = bit_width(range.steps()) + bit_width(len as u128 - 1);
    if len <= NETWORKS_MAX {
        return Ok(Step::Narrow(range));
    } else if range.steps() < COUNT_STEPS_MAX.min((stripe_len / ROWS_PER_COUNTER) as u128) {
        return Ok(Step::Count(range));
    } else if tag_bits <= u32::BITS {
        return Ok(Step::Narrow(range));
    }

    // Keys that repeat are counted, in lanes of their own width.
    let slots =
        (stripe_len / ROWS_PER_SLOT + SPARE_SLOTS).min(TALLY_BYTES_MAX / size_of::<[L; 2]>());
    if let Some(distinct) = profile.distinct.ok_or(Look::Variety)?
        && (L::BITS >= 32 && stripe_len <= i32::MAX as usize)
        && distinct <= (stripe_len / COPIES_MIN).min(slots / SLOTS_PER_KEY)
    {
        return Ok(Step::Tally(distinct, slots));
    }

    // The ranks of floats are logarithmic, so even floats tie less often by value.
    let crowding = || profile.crowding.ok_or(Look::Crowding(range.bounds));
    if len <= NARROW_MAX {
        if profile.is_float && !profile.is_uneven {
            let Crowding { even, evenness, company } = crowding()?;
            let room = (NARROW_MAX / len.next_power_of_two()).pow(2) as f64;
            if even.by_value && evenness * room >= EVENNESS_MIN && company <= COMPANY_MAX {
                return Ok(Step::NarrowByValue(range.bounds, even));
            }
        }
        return Ok(Step::Narrow(range));
    }

    // Ties in wide tags would fetch keys from memory at random. The scatter that avoids that is serial, and
    // a copy of 128-bit keys would not fit the memory bound.
    let may_scatter = len >= BUCKETS_MIN && L::BITS == 64 && threads == 1 && !profile.is_uneven;
    if may_scatter
        && tag_bits > u64::BITS
        && profile.has_ties.ok_or(Look::Ties(range.shift() + tag_bits - u64::BITS))?
    {
        return Ok(Step::Buckets(range.bounds, crowding()?.even));
    }
    Ok(Step::Wide(range))
}
