//! The three steps of a shared distribution.

use super::carry::{self, NONE, TAKEN};
use super::lent::Shared;
use super::slots::{Hands, Slots};
use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Arena, CACHE_LINE, Order, Target, shared, try_vec};
use crate::records::buffers::{Buffers, LISTED_BYTES, Layout};
use crate::records::distribute::{collect, put_back};
use crate::records::driver::{Stability, draw};
use crate::records::erased::Extent;
use crate::records::loops::Cursor;
use crate::records::map::{self, Map};
use crate::sort::width::Width;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Many jobs for each stripe look for blocks to carry, so that threads finish at about the same time. Each needs two spare
/// slots, so within these bounds they are as many as fit `CARRIED_BYTES`.
const CARRIERS_PER_STRIPE: [usize; 2] = [8, 32];
const CARRIED_BYTES: usize = 64 << 10;
/// The lists of so many blocks fit a thread's 1 MiB beside its buffers.
const BLOCKS_PER_THREAD: usize = 32 << 10;

#[derive(Clone, Copy)]
pub struct Request {
    pub target: Target,
    /// The word that names a record's bucket.
    pub word: usize,
    /// Where the sample looks.
    pub seed: u64,
    pub stability: Stability,
    /// What it may allocate.
    pub bytes_max: usize,
}

/// Groups the records into buckets, and then calls `visit` with the rows of each, and whether all its words are the same.
/// Returns nothing, with nothing moved, if it cannot have the memory for two stripes.
#[inline(never)]
pub fn distribute(
    mut records: Shared,
    worker: &mut Worker,
    request: Request,
    visit: &mut dyn FnMut(Range<usize>, bool),
) -> Option<()> {
    let extent = records.alone(|records| records.extent());
    let layout = Layout::with_few_blocks(extent, BLOCKS_PER_THREAD * worker.threads());
    let (count, bytes) = stripes_within(request.bytes_max, extent, layout, worker.threads())?;
    worker.scratch.release();
    let mut lines = try_vec(bytes.div_ceil(CACHE_LINE))?;
    let mut stripes = try_vec(count)?;
    let mut places = try_vec(layout.fanout)?;
    let arena = &mut Arena::new(lines.spare_capacity_mut());
    trace::record("Shared");

    let map = &map_of(&mut records, request, layout, arena);
    let carriers = arena.filled(carriers_per_stripe(extent, layout) * count, 0);
    carriers.iter_mut().zip(0..).for_each(|(carrier, number)| *carrier = number);
    let slots = &Slots::new(&records, layout.block, layout.fanout + 2 * carriers.len(), arena);
    let targets = shared(arena.filled(slots.inside + layout.fanout, NONE));
    let stripe_len = extent.len.div_ceil(count).next_multiple_of(layout.block);
    while records.len() > 0 {
        let records = records.split_off(stripe_len.min(records.len()));
        stripes.push(Stripe::new(records, stripes.len() * stripe_len, extent, layout, arena));
    }
    worker.for_each_task(&mut stripes, |_, stripe| stripe.collect(request.word, map));

    // From here on no code of the caller's runs, and nothing may panic, until all records are in the slices again.
    stripes.iter_mut().for_each(|stripe| stripe.may_put_back = false);
    plan_places(&mut stripes, slots, &mut places);
    worker.for_each_task(&mut stripes, |_, stripe| stripe.write_targets(targets));
    let scanned = slots.inside.div_ceil(carriers.len());
    worker.for_each_task(carriers, |_, &mut number| {
        let [start, end] = [number, number + 1].map(|part| slots.inside.min(part * scanned) as u32);
        let own = [0, 1].map(|hand| slots.spare(layout.fanout + 2 * number + hand));
        // SAFETY: each carrier has two slots after those of the buckets, and `Place::slot_of` has named all targets.
        carry::carry(targets, start..end, &mut unsafe { Hands::new(slots, own) });
    });
    let assemble = match request.stability {
        Stability::Stable => Place::assemble_in_order,
        Stability::Unstable => Place::assemble_in_any_order,
    };
    // SAFETY: each block is now in its slot, and the places lie apart.
    worker.for_each_task(&mut places, |_, place| unsafe { assemble(place, &stripes, slots) });

    places.into_iter().for_each(|place| visit(place.rows, map.has_one_word(place.bucket)));
    Some(())
}

fn map_of<'a>(
    records: &mut Shared,
    request: Request,
    layout: Layout,
    arena: &mut Arena<'a>,
) -> Map<'a> {
    let sample = arena.filled(map::sample_len(layout.fanout), 0);
    records.alone(|mut records| draw(&mut records, request.word, request.seed, sample));
    let engine = &Engine::new(request.target, Order::SIGNED);
    i64::sort_with(engine, &mut Worker::without_scratch(), sample);
    Map::new(sample, arena)
}

fn carriers_per_stripe(extent: Extent, layout: Layout) -> usize {
    let [least, most] = CARRIERS_PER_STRIPE;
    (CARRIED_BYTES / (2 * layout.block * extent.size()).max(1)).clamp(least, most)
}

/// How many stripes to make, and the bytes that the distribution then takes.
fn stripes_within(
    bytes_max: usize,
    extent: Extent,
    layout: Layout,
    threads: usize,
) -> Option<(usize, usize)> {
    /// So many lists are cut from the arena, for the whole and for each stripe, and each may start up to a line later.
    const PADDING: usize = 7 * CACHE_LINE;
    let blocks = extent.len / layout.block;
    let spare_slots = 2 * carriers_per_stripe(extent, layout);
    let for_slot = layout.block * extent.size() + size_of::<usize>();
    let for_all = map::ARENA_BYTES + blocks * LISTED_BYTES + layout.fanout * for_slot + PADDING;
    let for_bucket = size_of::<Cursor>() + size_of::<usize>() + size_of::<Slotting>();
    let for_stripe = layout.room() * extent.size()
        + layout.fanout * for_bucket
        + spare_slots * for_slot
        + PADDING;
    // A stripe that is shorter than its buffers would spend its time on their fresh pages.
    let worth = (extent.len / layout.room()).max(2);
    let count = threads.min(worth).min(bytes_max.checked_sub(for_all)? / for_stripe);
    let is_numbered = blocks + layout.fanout + spare_slots * count < TAKEN as usize;
    (count >= 2 && is_numbered && extent.len >= map::sample_len(layout.fanout))
        .then_some((count, for_all + count * for_stripe))
}

/// The slots for a stripe's next two blocks of one bucket. Any later ones follow the second.
type Slotting = [u32; 2];

struct Stripe<'a> {
    records: Shared<'a>,
    first_slot: usize,
    buffers: Buffers<'a>,
    /// The bucket of each block.
    owners: &'a mut [u16],
    slotting: &'a mut [Slotting],
    /// Its records are collected, and its blocks have not yet moved.
    may_put_back: bool,
}

// SAFETY: the buffers hold only records, which may be sent.
unsafe impl Send for Stripe<'_> {}
// SAFETY: threads that share a stripe read its counts, and each of its buffers is emptied by one of them.
unsafe impl Sync for Stripe<'_> {}

impl<'a> Stripe<'a> {
    fn new<'m: 'a>(
        records: Shared<'a>,
        start: usize,
        extent: Extent,
        layout: Layout,
        arena: &mut Arena<'m>,
    ) -> Self {
        Self {
            first_slot: start / layout.block,
            buffers: Buffers::new(extent, layout, arena),
            owners: arena.filled(records.len() / layout.block, 0),
            slotting: arena.filled(layout.fanout, [0; 2]),
            records,
            may_put_back: false,
        }
    }

    fn collect(&mut self, word: usize, map: &Map) {
        let Self { records, buffers, owners, .. } = self;
        // SAFETY: the buffers are new. What they keep returns when their places are assembled, or else when the stripe is dropped.
        records.alone(|mut records| unsafe { collect(&mut records, word, map, buffers, owners) });
        self.may_put_back = true;
    }

    fn write_targets(&mut self, targets: &[AtomicU32]) {
        let blocks = self.buffers.blocks_of.iter().sum();
        for (target, &owner) in targets[self.first_slot..].iter().zip(&self.owners[..blocks]) {
            let [next, later] = self.slotting[usize::from(owner)];
            self.slotting[usize::from(owner)] = [later, later + 1];
            target.store(next, Relaxed);
        }
    }
}

/// For a key function that has panicked in another stripe.
impl Drop for Stripe<'_> {
    fn drop(&mut self) {
        if self.may_put_back {
            // SAFETY: nothing has moved since the records were collected.
            self.records.alone(|mut records| unsafe { put_back(&mut records, &mut self.buffers) });
        }
    }
}

/// Where a bucket is to be.
struct Place {
    bucket: usize,
    rows: Range<usize>,
    blocks: usize,
}

/// Lists the place of each bucket, and tells each stripe the slots for its blocks.
fn plan_places(stripes: &mut [Stripe], slots: &Slots, places: &mut Vec<Place>) {
    let mut end = 0;
    for bucket in 0..stripes[0].buffers.layout.fanout {
        let mut place = Place { bucket, rows: end..end, blocks: 0 };
        for Stripe { buffers, slotting, .. } in &mut *stripes {
            slotting[bucket] = [0, 1].map(|later| place.slot_of(place.blocks + later, slots));
            place.blocks += buffers.blocks_of[bucket];
            end += buffers.blocks_of[bucket] * slots.block + buffers.held(bucket).len();
        }
        place.rows.end = end;
        places.push(place);
    }
}

impl Place {
    /// Where the bucket's block of that `number` is carried. Slots are aligned, and places are not. So the first block waits
    /// in a spare slot, and then the others fit within the place.
    fn slot_of(&self, number: usize, slots: &Slots) -> u32 {
        let inside = |later| (self.rows.start.div_ceil(slots.block) + later) as u32;
        number.checked_sub(1).map_or(slots.spare(self.bucket), inside)
    }

    /// From the last stripe, its rest goes to its place, and its blocks slide up to that.
    ///
    /// # Safety
    /// The blocks are in their slots, and no other thread touches the place.
    unsafe fn assemble_in_order(&self, stripes: &[Stripe], slots: &Slots) {
        let mut end = self.rows.end;
        let mut blocks = self.blocks;
        for Stripe { buffers, .. } in stripes.iter().rev() {
            let held = buffers.held(self.bucket);
            let own = blocks - buffers.blocks_of[self.bucket]..blocks;
            let outside = usize::from(own.contains(&0));
            let start = end - held.len() - own.len() * slots.block;
            let [first, slid] =
                [0, own.start + outside].map(|number| slots.at(self.slot_of(number, slots)));
            // SAFETY: each copy has its records, and covers no block that is still to move, as those lie below their places.
            unsafe {
                slots.copy_in(buffers.starts, held.clone(), end - held.len());
                slots.copy_in(
                    slid,
                    0..(own.len() - outside) * slots.block,
                    start + outside * slots.block,
                );
                slots.copy_in(first, 0..outside * slots.block, start);
            }
            blocks = own.start;
            end = start;
        }
    }

    /// The blocks stay, which spares a pass. The first one and the rests fill the gaps at both ends.
    ///
    /// # Safety
    /// As for `assemble_in_order`.
    unsafe fn assemble_in_any_order(&self, stripes: &[Stripe], slots: &Slots) {
        let Range { start, end } = self.rows;
        let mut next = start + self.blocks * slots.block;
        // SAFETY: each copy has its records, and fills a part of the place that no block has.
        unsafe {
            if self.blocks > 0 {
                let first = slots.at(self.slot_of(0, slots));
                let gap = start.next_multiple_of(slots.block) - start;
                slots.copy_in(first, 0..gap, start);
                slots.copy_in(first, gap..slots.block, next - (slots.block - gap));
            }
            for Stripe { buffers, .. } in stripes {
                slots.copy_in(buffers.starts, buffers.held(self.bucket), next);
                next += buffers.held(self.bucket).len();
            }
        }
        debug_assert_eq!(next, end);
    }
}
