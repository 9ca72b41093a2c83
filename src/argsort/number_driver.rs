//! The same loop for one column of numbers that is in no order yet. It has steps and a planner of its own.

use super::columns::numbers::with_keys;
use super::columns::plain::Plain;
use super::columns::table::Table;
use super::looks::Looks;
use super::output::{Argsort, Output};
use super::rounds::first::FirstRound;
use super::rounds::tags::{RowField, Tag};
use super::steps::{aside, buckets, compared, counted};
use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::Dispatch;
use crate::passes::nans::gather_sorted;
use crate::plan::argsort::numbers::{Profile, Step, choose};
use crate::plan::sample::SampleRoom;

/// The table is that one column.
pub fn argsort(table: &Table, worker: &mut Worker, output: &mut Output, argsort: Argsort) {
    let numbers = table.as_numbers().expect("the planner has checked the shape");
    // The steps know only the total order, so a rule for NaNs is a correction to all rows afterwards.
    let limit = output.limit;
    output.limit = if numbers.nans.is_some() { table.len } else { limit };
    with_keys!(numbers, |keys, order| {
        let plain = &Plain { engine: Engine::new(table.target, order), keys };
        take_steps(table, plain, worker, output, argsort);
        if let Some(rule) = numbers.nans {
            let rows = output.rows();
            for tied in gather_sorted(rule.resized(), worker, rows, |&row| keys[row as usize]) {
                u32::sort(table.target, worker, &mut rows[tied]);
            }
        }
    });
    output.limit = limit;
}

#[inline(never)]
fn take_steps<L: Dispatch>(
    table: &Table,
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    argsort: Argsort,
) {
    let len = table.len;
    let profile = &mut Profile::unseen(len, worker.threads(), plain.engine.order.is_float());
    profile.has_wide_vectors = table.target.has_wide_vectors();
    profile.has_halves = table.columns.len() > 1;
    // Of these steps, only the buckets cannot do without memory.
    profile.has_ties = Some(false).filter(|_| !output.may_abort());
    let room = &mut SampleRoom::new();
    let looks = &mut Looks::new(plain, room);
    loop {
        let step = match choose(profile) {
            Ok(step) => step,
            Err(look) => {
                looks.take(look, worker, profile);
                continue;
            }
        };
        trace::record(step);
        // The constant tests spare the build those steps that the planner never names for a width.
        let has_written = match step {
            Step::AroundDominant(rank) => {
                aside::around_rank(plain, worker, output, rank, argsort).is_some()
            }
            Step::Compare => compared::argsort(plain, output),
            Step::Tally(distinct, slots) => {
                (const { L::BITS >= 32 })
                    && counted::in_table(plain, worker, output, distinct, slots).is_some()
            }
            Step::Buckets(bounds, even) => {
                (const { L::BITS == 64 })
                    && buckets::argsort(
                        plain,
                        worker,
                        output,
                        looks.sample().keys,
                        (bounds, even),
                        argsort,
                    )
            }
            Step::Count(range) => counted::in_range(plain, worker, output, range).is_some(),
            Step::Tags(tagging) => {
                let range = profile.surveyed();
                let first = FirstRound { plain, range, scale: looks.scale(tagging, range) };
                if tagging.bits == u64::BITS {
                    let sort =
                        &mut |worker: &mut Worker, tags: &mut [u64]| first.in_64_bits(worker, tags);
                    return output.of_tags(worker, len, RowField::among(len), sort);
                }
                first.in_32_bits(worker, output.take(len))
            }
            Step::Rounds => return output.by_rounds(table, worker),
        };
        if has_written {
            return;
        }
        profile.note_failure(step);
    }
}
