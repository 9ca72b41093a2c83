//! The way of a short slice, which needs neither the planner nor the heap.
//!
//! | the slice | goes to |
//! |---|---|
//! | is one run | [`one_run`], which keeps or reverses it |
//! | is a few keys too long for a network | that network, and [`overhang`] merges them in |
//! | fits the registers | the [`ladder`] of networks |
//! | has common keys | [`common_keys`](super::common_keys), and the others start again |
//! | is one run and a few more keys | [`one_run`], which inserts those |
//! | has 64-bit keys that seldom tie in their leading bits | [`proxies`] |
//! | is anything else | the network in [`blocks`] |

use super::common_keys::Common;
use super::glance::{GLANCE, glance};
use super::{one_run, proxies};
use crate::kernels::isa::vector::{MAX_LANES, Vector};
use crate::kernels::lane::Lane;
use crate::kernels::networks::{blocks, ladder, overhang};
use crate::kernels::order::Order;
use crate::kernels::switches::Switch;

/// Up to here a network is about as quick as a check of the order.
const UNCHECKED_MAX: usize = MAX_LANES;
/// A slice that fits the registers gets a glance only if it has this many wires, and ends as it starts. That
/// is as likely as it is for any two of its keys to be equal.
const COUNTED_WIRES_MIN: usize = 12;
/// Beyond this many keys it always gets one, as a count of very few values is then far quicker than any network.
const UNGLANCED_MAX: usize = 512;
/// Without vectors, a network's extra comparisons soon cost more than the planner's steps.
const ONE_LANE_MAX: usize = 64;
/// A count that leaves more than this many eighths of the keys is the last. That bounds the time, and the
/// depth of the stack.
const OTHER_EIGHTHS_MAX: usize = 7;

/// The most keys that [`sort`] takes.
pub const fn max_len<V: Vector>() -> usize {
    match V::LANES {
        1 => ONE_LANE_MAX,
        _ => blocks::max_len::<V>(),
    }
}

/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the CPU has `V`, and so `V::Smaller`. There are more keys than lanes where the order is checked.
    unsafe {
        if const { V::LANES > UNCHECKED_MAX } && keys.len() <= V::SMALLER_WIRES * V::LANES {
            return sort::<V::Smaller>(keys, order);
        }
        V::enter_with(
            keys,
            order,
            #[inline(always)]
            |keys, order| {
                if keys.len() > UNCHECKED_MAX
                    && Switch::OneRun.is_on()
                    && one_run::take::<V>(keys, order)
                {
                    return;
                }
                let may_have_common =
                    keys.len() >= COUNTED_WIRES_MIN * V::LANES && keys.first() == keys.last();
                if const { V::MERGES_OVERHANG }
                    && !may_have_common
                    && Switch::Overhang.is_on()
                    && let Some(head) = overhang::head_len::<V>(keys.len())
                {
                    overhang::sort::<V>(keys, order, head)
                } else if const { V::LANES > 1 }
                    && (may_have_common || keys.len() > ladder::max_len::<V>().min(UNGLANCED_MAX))
                {
                    sort_after_glance::<V>(keys, order)
                } else if keys.len() <= ladder::max_len::<V>() {
                    ladder::sort::<V>(keys, order)
                } else {
                    blocks::sort_any::<V>(keys, order)
                }
            },
        )
    }
}

/// # Safety
/// The CPU has the instruction set of `V`, and the keys fill `COUNTED_WIRES_MIN` wires.
#[inline(never)]
unsafe fn sort_after_glance<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    assert!((GLANCE..=max_len::<V>()).contains(&keys.len()));
    // SAFETY: the CPU has `V`. The keys fill the wires that a count needs, and no lane of 16 bits or more
    // overflows on so few.
    unsafe {
        V::enter_with(
            keys,
            order,
            #[inline(always)]
            |keys, order| {
                let seen = &mut [V::Lane::ZERO; GLANCE];
                glance::<V>(keys, order, seen);
                let Some(mut common) = Common::among(seen, keys.len() / V::LANES)
                    .filter(|_| Switch::CommonKeys.is_on())
                else {
                    // In a function of their own, so that their stack is free again for the network.
                    let is_sorted = V::enter_with(
                        &mut *keys,
                        order,
                        #[inline(always)]
                        |keys, order| {
                            Switch::Appended.is_on() && one_run::insert_appended::<V>(keys, order)
                                || const { V::Lane::BITS == 64 }
                                    && proxies::sort::<V>(keys, order, seen)
                        },
                    );
                    if !is_sorted {
                        blocks::sort_any::<V>(keys, order);
                    }
                    return;
                };
                // Twice the most lanes have no quick compress.
                let others = match const { V::LANES > MAX_LANES } {
                    true => common.count::<V::Smaller>(keys),
                    false => common.count::<V>(keys),
                };
                match 8 * others <= OTHER_EIGHTHS_MAX * keys.len() {
                    true => sort::<V>(&mut keys[..others], order),
                    false => blocks::sort_any::<V>(&mut keys[..others], order),
                }
                common.put_back::<V>(keys, others, order);
            },
        )
    }
}
