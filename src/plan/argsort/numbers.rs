//! Which step the argsort of one column of numbers takes: a pure function of its profile, to be read from top to bottom.

use super::limits::*;
use crate::kernels::{Bounds, COUNT_STEPS_MAX, Even, Lane, Measure, Survey, bit_width};
use crate::plan::crowding::Crowding;
use crate::plan::limits::TALLY_BYTES_MAX;

/// How to order a column of numbers.
#[derive(Clone, Copy, Debug)]
pub enum Step<L> {
    /// Sort 64-bit tags with digits of each half of the keys.
    Rounds,
    /// Sort only the rows whose rank is not this one.
    AroundDominant(L),
    /// Compare all keys with each of the very few distinct ones.
    Compare,
    /// Count the keys of each step of the range, and then give each row its place.
    Count(Survey<L>),
    /// The same in a hash table, for about so many distinct keys and with at most so many slots.
    Tally(usize, usize),
    /// Scatter keys and rows into buckets that fit the cache, and order each of those.
    Buckets(Bounds<L>, Even<L>),
    /// Sort tags with the leading bits of the keys, whose range is known.
    Tags(Tagging<L>),
}

#[derive(Clone, Copy, Debug)]
pub struct Tagging<L> {
    /// 32 or 64.
    pub bits: u32,
    pub scale: ScaleKind<L>,
}

#[derive(Clone, Copy, Debug)]
pub enum ScaleKind<L> {
    Linear,
    Logarithmic,
    /// Floats, by their values within this range.
    ByValue(Even<L>),
    /// Floats that stay floats.
    Float,
}

impl<L> ScaleKind<L> {
    /// Its place among the profile's clashes.
    pub fn index(&self) -> usize {
        usize::from(matches!(self, Self::Logarithmic))
    }
}

/// A way to learn a field of the profile. Only the survey reads all keys.
#[derive(Clone, Copy, Debug)]
pub enum Look<L> {
    Dominant,
    FewKeys,
    Survey,
    Variety,
    Crowding(Bounds<L>),
    Clashes(Tagging<L>),
    /// Without this many low bits.
    Ties(u32),
}

/// Each field that is an option comes from the look of its name.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profile<L> {
    pub len: usize,
    pub threads: usize,
    pub is_float: bool,
    /// A vector has 64 bytes.
    pub has_wide_vectors: bool,
    /// The keys have 128 bits, and differ in both halves.
    pub has_halves: bool,
    /// There is none for counters.
    pub cannot_count: bool,
    /// The rank of most keys in the sample.
    pub dominant: Option<Option<L>>,
    pub has_very_few_keys: Option<bool>,
    pub range: Option<Survey<L>>,
    /// About how many distinct keys there are, if they repeat.
    pub distinct: Option<Option<usize>>,
    pub crowding: Option<Crowding<L>>,
    /// On a linear scale and on a logarithmic one, how many neighbours in the sample *clash*: they differ, and yet
    /// their tags would tie.
    pub clashes: [Option<usize>; 2],
    /// Whether most keys tie with another in 64-bit tags, be it only as its copy.
    pub has_ties: Option<bool>,
    /// The width of tags to begin with.
    pub tag_bits: u32,
}

impl<L: Lane> Profile<L> {
    #[inline]
    pub fn unseen(len: usize, threads: usize, is_float: bool) -> Self {
        let tag_bits = if len <= SHORT_TAGS_MAX { u32::BITS } else { u64::BITS };
        Self { len, threads, is_float, tag_bits, ..Self::default() }
    }

    /// For steps and looks that come after the survey.
    #[inline]
    pub fn surveyed(&self) -> &Survey<L> {
        self.range.as_ref().expect("the planner has asked for a survey")
    }

    /// Forgets what led to a step that has failed, so that none is chosen twice.
    pub fn note_failure(&mut self, step: Step<L>) {
        match step {
            Step::AroundDominant(_) => self.dominant = Some(None),
            Step::Compare => self.has_very_few_keys = Some(false),
            Step::Count(_) => self.cannot_count = true,
            Step::Tally(..) => self.distinct = Some(None),
            Step::Buckets(..) => self.has_ties = Some(false),
            Step::Tags(..) => {
                self.tag_bits = u64::BITS;
                self.clashes = [None; 2];
            }
            _ => unreachable!("{step:?} cannot fail"),
        }
    }
}

/// Shorter keys fit a linear scale exactly, and longer ones are too rare to pay for the code of the others.
pub const fn has_all_scales<L: Lane>() -> bool {
    matches!(L::BITS, 32 | 64)
}

/// Returns the step, or else the cheapest look that would help to choose one.
#[inline(always)]
pub fn choose<L: Lane>(profile: &Profile<L>) -> Result<Step<L>, Look<L>> {
    if profile.len >= SAMPLE_MIN {
        choose_with_sample(profile)
    } else if profile.has_very_few_keys.ok_or(Look::FewKeys)? {
        Ok(Step::Compare)
    } else if profile.has_halves {
        Ok(Step::Rounds)
    } else if profile.range.is_none() {
        Err(Look::Survey)
    } else {
        Ok(Step::Tags(Tagging { bits: profile.tag_bits, scale: ScaleKind::Linear }))
    }
}

/// Out of line, or the compiler works out all its thresholds for a short column too.
#[inline(never)]
fn choose_with_sample<L: Lane>(profile: &Profile<L>) -> Result<Step<L>, Look<L>> {
    let &Profile { len, threads, is_float, tag_bits: bits, .. } = profile;
    if threads <= DOMINANT_THREADS_MAX
        && let Some(rank) = profile.dominant.ok_or(Look::Dominant)?
    {
        return Ok(Step::AroundDominant(rank));
    } else if threads == 1 && profile.has_very_few_keys.ok_or(Look::FewKeys)? {
        return Ok(Step::Compare);
    }

    // Keys that repeat are counted, in lanes of their own width.
    let uncounted_max = if profile.has_wide_vectors { NETWORKS_MAX } else { HEAPLESS_MAX };
    let stripe_len =
        if len > uncounted_max && !profile.cannot_count { stripe_len(len, threads) } else { 0 };
    let slots =
        (stripe_len / ROWS_PER_SLOT + SPARE_SLOTS).min(TALLY_BYTES_MAX / size_of::<[L; 2]>());
    let tally = || {
        let may_tally =
            L::BITS >= 32 && len > NETWORKS_MAX && (1..=i32::MAX as usize).contains(&stripe_len);
        let distinct = if may_tally { profile.distinct.ok_or(Look::Variety)? } else { None };
        let most =
            (stripe_len / COPIES_MIN[usize::from(len > SHORT_TAGS_MAX)]).min(slots / SLOTS_PER_KEY);
        Ok(distinct
            .filter(|&distinct| distinct <= most)
            .map(|distinct| Step::Tally(distinct, slots)))
    };
    if profile.has_halves {
        return Ok(tally()?.unwrap_or(Step::Rounds));
    }

    // The range may be enough.
    let range = profile.range.ok_or(Look::Survey)?;
    let tags = |bits, scale| Ok(Step::Tags(Tagging { bits, scale }));
    let exact_bits = bit_width(range.steps()) + bit_width(len as u128 - 1);
    if range.steps() < COUNT_STEPS_MAX.min((stripe_len / ROWS_PER_COUNTER) as u128) {
        return Ok(Step::Count(range));
    } else if exact_bits <= u32::BITS {
        return tags(u32::BITS, ScaleKind::Linear);
    } else if let Some(step) = tally()? {
        return Ok(step);
    } else if !has_all_scales::<L>() {
        return tags(bits, ScaleKind::Linear);
    }

    // The ranks of floats are logarithmic, so even floats tie less often by value.
    let crowding = || profile.crowding.ok_or(Look::Crowding(range.bounds));
    if is_float && len > NETWORKS_MAX && bits == u32::BITS {
        let Crowding { even, evenness, company } = crowding()?;
        let room = (SHORT_TAGS_MAX / len.next_power_of_two()).pow(2) as f64;
        if even.measure == Measure::Value
            && evenness * room >= EVENNESS_MIN
            && company <= COMPANY_MAX
        {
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
        && (L::BITS == 32 || bit_width(range.bounds.span()) > f64::MANTISSA_DIGITS)
    {
        return tags(u64::BITS, ScaleKind::Float);
    }

    // The scale on which the sample clashes least, and 32 bits only if it does not at all.
    let clashes = |scale: ScaleKind<L>| {
        profile.clashes[scale.index()].ok_or(Look::Clashes(Tagging { bits, scale }))
    };
    if exact_bits <= bits || clashes(ScaleKind::Linear)? == 0 {
        return tags(bits, ScaleKind::Linear);
    }
    let is_skewed = !is_float && 2 * clashes(ScaleKind::Logarithmic)? < clashes(ScaleKind::Linear)?;
    let scale = if is_skewed { ScaleKind::Logarithmic } else { ScaleKind::Linear };
    if clashes(scale)? == 0 {
        tags(bits, scale)
    } else if exact_bits <= u64::BITS {
        tags(u64::BITS, ScaleKind::Linear)
    } else {
        tags(u64::BITS, scale)
    }
}
