//! Which step an argsort takes: a pure function of the table's profile, to be read from top to bottom.

use super::limits::*;
use super::profile::{Profile, Shape, Trend};
use crate::kernels::{Bounds, Even, Survey, bit_width};
use crate::plan::crowding::Crowding;
use crate::plan::limits::{COUNT_STEPS_MAX, TALLY_BYTES_MAX};

/// How to order a table.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Compare the rows.
    Few,
    /// Keep the best rows in order by insertion.
    Insert,
    /// Sort only the rows that reach a bar.
    Bar,
    /// Turn the rows round.
    Reverse,
    /// Keep the rows as they are if they are one run, or else merge their runs.
    Runs { may_merge: bool },
    /// Sort only within the groups that tie in so many leading columns.
    Groups(usize),
    /// Sort only the rows that are not null.
    AroundNulls,
    /// Sort 64-bit tags with digits of any columns.
    Rounds,
    /// Sort only the rows whose rank is not this one.
    AroundDominant(i64),
    /// Compare all keys with each of the very few distinct ones.
    Compare,
    /// Count the keys of each step of the range, and then give each row its place.
    Count(Survey<i64>),
    /// The same in a hash table, for about so many distinct keys and with at most so many slots.
    Tally(usize, usize),
    /// Scatter keys and rows into buckets that fit the cache, and order each of those.
    Buckets(Bounds<i64>, Even<i64>),
    /// Sort tags with the leading bits of keys of this range.
    Tags(Tagging, Survey<i64>),
}

#[derive(Clone, Copy, Debug)]
pub struct Tagging {
    /// 32 or 64.
    pub bits: u32,
    pub scale: ScaleKind,
}

#[derive(Clone, Copy, Debug)]
pub enum ScaleKind {
    Linear,
    Logarithmic,
    /// Floats, by their values within this range.
    ByValue(Even<i64>),
    /// Floats that stay floats.
    Float,
}

/// A way to learn a field of the profile. Two read all keys: the survey, and the count of ordered columns.
#[derive(Clone, Copy, Debug)]
pub enum Look {
    Trend,
    OrderedColumns,
    Dominant,
    FewKeys,
    Survey,
    Variety,
    Crowding(Bounds<i64>),
    Clashes(Tagging, Survey<i64>),
    /// Without this many low bits.
    Ties(u32),
}

impl Profile {
    pub fn clashes_mut(&mut self, tagging: Tagging) -> &mut Option<usize> {
        let is_logarithmic = matches!(tagging.scale, ScaleKind::Logarithmic);
        &mut self.clashes[usize::from(tagging.bits == u64::BITS)][usize::from(is_logarithmic)]
    }

    /// Forgets what led to a step that has failed, so that none is chosen twice.
    pub fn note_failure(&mut self, step: Step) {
        match step {
            Step::Reverse => self.trend = self.trend.map(|trend| Trend { falls: false, ..trend }),
            Step::Runs { .. } => self.has_many_runs = true,
            Step::AroundDominant(_) => self.dominant = Some(None),
            Step::Compare => self.has_very_few_keys = Some(false),
            Step::Tally(..) => self.distinct = Some(None),
            Step::Buckets(..) => self.has_ties = Some(false),
            _ => unreachable!("{step:?} cannot fail"),
        }
    }
}

/// Returns the step, or else the cheapest look that would help to choose one.
#[inline(always)]
pub fn choose(profile: &Profile) -> Result<Step, Look> {
    let &Profile { shape, len, limit, .. } = profile;
    let is_numbers = matches!(shape, Shape::Numbers { .. });

    // The length and the limit may be enough.
    let bar_min = if is_numbers { BAR_OVER_NUMBERS_MIN } else { SAMPLE_MIN };
    if is_numbers && len < bar_min && limit <= INSERTED_MAX.min(len / ROWS_PER_INSERTED + 1) {
        return Ok(Step::Insert);
    } else if len <= FEW_ROWS {
        return Ok(Step::Few);
    } else if len >= bar_min
        && limit <= len / if is_numbers { LIMIT_SHARE } else { TABLE_LIMIT_SHARE }
    {
        return Ok(Step::Bar);
    }

    // Order that is already there.
    let trend = profile.trend.ok_or(Look::Trend)?;
    if trend.falls {
        return Ok(Step::Reverse);
    } else if trend.rises && !profile.has_many_runs {
        return Ok(Step::Runs {
            may_merge: len > if is_numbers { HEAPLESS_MAX } else { MERGED_MIN },
        });
    }

    match shape {
        Shape::Numbers { is_float } => for_numbers(profile, is_float),
        Shape::WithNulls => Ok(Step::AroundNulls),
        Shape::Several if trend.rises => {
            match profile.ordered_columns.ok_or(Look::OrderedColumns)? {
                0 => Ok(Step::Rounds),
                count => Ok(Step::Groups(count)),
            }
        }
        Shape::Several | Shape::Strings => Ok(Step::Rounds),
    }
}

#[inline(always)]
fn for_numbers(profile: &Profile, is_float: bool) -> Result<Step, Look> {
    let &Profile { len, threads, .. } = profile;
    let is_sampled = len >= SAMPLE_MIN;
    if is_sampled
        && threads <= DOMINANT_THREADS_MAX
        && let Some(rank) = profile.dominant.ok_or(Look::Dominant)?
    {
        return Ok(Step::AroundDominant(rank));
    } else if len >= COMPARED_MIN
        && threads == 1
        && profile.has_very_few_keys.ok_or(Look::FewKeys)?
    {
        return Ok(Step::Compare);
    }

    // The range may be enough.
    let range = profile.range.ok_or(Look::Survey)?;
    let tags = |bits, scale| Ok(Step::Tags(Tagging { bits, scale }, range));
    let exact_bits = bit_width(range.steps()) + bit_width(len as u128 - 1);
    let stripe_len = if len > NETWORKS_MAX { stripe_len(len, threads) } else { 0 };
    if range.steps() < COUNT_STEPS_MAX.min((stripe_len / ROWS_PER_COUNTER) as u128) {
        return Ok(Step::Count(range));
    } else if exact_bits <= u32::BITS || !is_sampled {
        return tags(u32::BITS, ScaleKind::Linear);
    }

    // Keys that repeat are counted.
    let slots =
        (stripe_len / ROWS_PER_SLOT + SPARE_SLOTS).min(TALLY_BYTES_MAX / size_of::<[i64; 2]>());
    if len > NETWORKS_MAX
        && let Some(distinct) = profile.distinct.ok_or(Look::Variety)?
        && distinct <= (stripe_len / COPIES_MIN).min(slots / SLOTS_PER_KEY)
    {
        return Ok(Step::Tally(distinct, slots));
    }

    // The ranks of floats are logarithmic, so even floats tie less often by value.
    let crowding = || profile.crowding.ok_or(Look::Crowding(range.bounds));
    if is_float && len > NETWORKS_MAX && len <= SHORT_TAGS_MAX {
        let Crowding { even, evenness, company } = crowding()?;
        let room = (SHORT_TAGS_MAX / len.next_power_of_two()).pow(2) as f64;
        if even.by_value && evenness * room >= EVENNESS_MIN && company <= COMPANY_MAX {
            return tags(u32::BITS, ScaleKind::ByValue(even));
        }
    }

    // Ties in 64-bit tags would fetch keys from memory at random.
    if len >= BUCKETS_MIN
        && exact_bits > u64::BITS
        && profile.has_ties.ok_or(Look::Ties(range.shift() + exact_bits - u64::BITS))?
    {
        return Ok(Step::Buckets(range.bounds, crowding()?.even));
    } else if len > SHORT_TAGS_MAX
        && is_float
        && bit_width(range.bounds.span()) > f64::MANTISSA_DIGITS
    {
        return tags(u64::BITS, ScaleKind::Float);
    }

    // The first tags in which the sample does not clash, or else the least.
    let clashes = |bits, scale| {
        let tagging = Tagging { bits, scale };
        { *profile }.clashes_mut(tagging).ok_or(Look::Clashes(tagging, range))
    };
    let bits = if len <= SHORT_TAGS_MAX { u32::BITS } else { u64::BITS };
    if exact_bits <= bits || clashes(bits, ScaleKind::Linear)? == 0 {
        return tags(bits, ScaleKind::Linear);
    }
    let is_skewed =
        !is_float && 2 * clashes(bits, ScaleKind::Logarithmic)? < clashes(bits, ScaleKind::Linear)?;
    let scale = if is_skewed { ScaleKind::Logarithmic } else { ScaleKind::Linear };
    if clashes(bits, scale)? == 0 {
        tags(bits, scale)
    } else if exact_bits <= u64::BITS {
        tags(u64::BITS, ScaleKind::Linear)
    } else if 2 * clashes(u64::BITS, scale)? < clashes(bits, scale)? {
        tags(u64::BITS, scale)
    } else {
        tags(bits, scale)
    }
}
