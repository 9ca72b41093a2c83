//! Which step a piece takes: a pure function of its profile, to be read from top to bottom.

use super::depth;
use super::limits::{Limits, SIGHTINGS_MIN, UNCOUNTED_SHARE};
use super::positions::size_for;
use super::profile::{Look, Profile};
use super::sample::FewKeys;
use crate::kernels::{Even, Lane, Places, Survey, Switch};
use crate::passes::split::Split;

/// What to do next with a piece.
#[derive(Clone, Copy, Debug)]
pub enum Step<L> {
    /// All keys are equal.
    Done,
    Networks,
    /// Counting sort over this range.
    Count(Survey<L>),
    /// Count the keys that equal each of these, and set the others aside.
    Compare(FewKeys<L>),
    /// Count about this many distinct keys in a hash table, and set the others aside.
    Tally(usize),
    /// The bucket leaf, with this many buckets.
    Leaf(Even<L>, usize, Places),
    /// Distribute into this many buckets, each of which is then a piece.
    Distribute(Even<L>, usize),
    /// The same on all threads, by a table.
    Shared,
    /// Sort 128-bit keys in 64-bit lanes.
    In64Bits(Survey<L>),
    /// Sort 128-bit keys by as many of their leading bits as fit a 64-bit lane.
    Leading,
    Split(Split<L>),
    Pdqsort,
}

impl<L> Step<L> {
    /// How often it goes over the keys, if they do not fit the cache.
    pub fn passes(&self) -> usize {
        match self {
            Self::Done => 0,
            Self::Split(Split::After(_) | Split::AroundMost(_)) => 1,
            _ => 2,
        }
    }
}

/// Returns the step, or else the cheapest look that would help to choose one.
#[inline(always)]
pub fn choose<L: Lane>(profile: &Profile<L>, limits: &Limits<L>) -> Result<Step<L>, Look> {
    let &Profile { len, budget, range, .. } = profile;
    // Only counts, partitions and one distribution are shared out. Other steps wait until each thread has a piece.
    let has_one_thread = profile.threads == 1;
    let survey = || if profile.is_surveyed { Ok(()) } else { Err(Look::Survey) };

    // The length and the bounds may be enough.
    if range.bounds.span() == 0 {
        return Ok(Step::Done);
    } else if limits.count_pays(range, len) && len > limits.short_max / UNCOUNTED_SHARE {
        return Ok(Step::Count(range));
    } else if len <= limits.short_max {
        return Ok(Step::Networks);
    } else if has_one_thread && limits.fits_64_bits(range) {
        return Ok(Step::In64Bits(range));
    }

    // Where samples have failed, take steps whose worst case is known.
    if has_one_thread && budget.is_out_of_splits() {
        return Ok(Step::Pdqsort);
    } else if budget.is_misled() || budget.is_out_of_splits() {
        survey()?;
        return Ok(Step::Split(Split::After(range.bounds.middle())));
    }

    let may_bet = budget.may_bet() && limits.scratch_bytes > 0;
    let split = profile.split.ok_or(Look::Sample)?;
    if !may_bet || !Switch::Variety.is_on() || matches!(split, Split::AroundMost(_)) {
        return Ok(Step::Split(split));
    }

    // Keys that repeat are counted, in the cheapest way that holds them. A common key goes first, as
    // each of its copies would wait for the one before at their counter.
    let (sampled_range, variety) = profile.variety.as_ref().ok_or(Look::Variety)?;
    // A few partitions finish very few keys.
    let may_share = variety.values.is_none()
        && limits.sharing_pays(len, profile.threads)
        && budget.may_distribute();
    if let Some(values) = &variety.values
        && has_one_thread
        && limits.comparing_pays(values.len)
        && (limits.lanes == 1 || values.len * SIGHTINGS_MIN <= size_for(len))
    {
        return Ok(Step::Compare(*values));
    } else if Switch::AroundCommon.is_on() && !may_share && matches!(split, Split::Around(_)) {
        return Ok(Step::Split(split));
    } else if Switch::Survey.is_on() && limits.count_pays(*sampled_range, len)
        || limits.fits_64_bits(*sampled_range)
    {
        survey()?;
        if Switch::CutBeforeCount.is_on()
            && let Some(pivot) = limits.cut_before_count(range.bounds, sampled_range.bounds, len)
        {
            return Ok(Step::Split(Split::After(pivot)));
        }
    }
    let tallied = limits.tallied(variety, len);
    if may_share {
        return Ok(Step::Shared);
    } else if !has_one_thread || limits.partitions_pay(variety.copies, len) {
        return Ok(Step::Split(split));
    } else if let Some(distinct) = tallied
        && limits.tally_beats_leaf(distinct, len)
    {
        return Ok(Step::Tally(distinct));
    } else if limits.fits_leading(len) {
        // Bounds that are far too wide would leave no bits that differ.
        if sampled_range.bounds.span() < range.bounds.span() / 2 {
            survey()?;
        }
        return Ok(Step::Leading);
    }

    if len <= limits.near_networks_max(sampled_range.bounds) || !Switch::Crowding.is_on() {
        return Ok(Step::Split(split));
    }

    // Other keys are scattered, if enough of them would find a bucket of their own.
    let crowding = profile.crowding.ok_or(Look::Crowding)?;
    let is_roomy = limits.leaf_pays(&crowding, variety.copies, len);
    if let Some(distinct) = tallied
        && !is_roomy
    {
        Ok(Step::Tally(distinct))
    } else if is_roomy && limits.fits_leaf(len, crowding.is_even()) {
        let (buckets, places) = depth::divide(len, limits.lanes, &crowding, variety.copies);
        Ok(Step::Leaf(crowding.even, buckets, places))
    } else if let Some(fanout) = limits.fanout(len, crowding.evenness, is_roomy)
        && budget.may_distribute()
        && (is_roomy || !limits.partitions_reach_tally(variety, len))
    {
        Ok(Step::Distribute(crowding.even, fanout))
    } else {
        Ok(Step::Split(split))
    }
}
