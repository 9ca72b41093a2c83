//! The race at every short length.

use crate::chart::{self, Panel, Point, Style};
use crate::common::patterns::{generate, rng};
use crate::page::table;
use crate::peers::{Peers, Raced, race};
use crate::races::mean_and_worst;
use anyhow::Result;
use std::any::type_name;

const LEN_MIN: usize = 9;
const LEN_MAX: usize = 1024;
/// Keys in each timed batch: too many for a branch predictor to learn.
const BATCH_KEYS: usize = 1 << 15;
/// The machine's speed drifts during a pass, which would bend the curves. So the best of several counts.
const PASSES: usize = 3;

fn pass<K: Raced>(peers: &Peers, seed: usize) -> Result<Panel> {
    eprintln!("  {}", type_name::<K>());
    let (field, keys) =
        (peers.serial(), generate::<K>("random", BATCH_KEYS, &mut rng(seed as u64)));
    let point =
        |len: usize| Ok((len.to_string(), race(&field, &keys[..BATCH_KEYS / len * len], len)?));
    Ok(Panel {
        title: type_name::<K>().into(),
        points: (LEN_MIN..=LEN_MAX).map(point).collect::<Result<_>>()?,
    })
}

fn keep_best(best: &mut Point, other: &Point) {
    for (name, time) in &mut best.1 {
        *time = other
            .1
            .iter()
            .filter(|other| other.0 == *name)
            .fold(*time, |time, other| time.min(other.1));
    }
}

pub fn every_short_length(peers: &Peers) -> Result<String> {
    let passes = |seed: usize| -> Result<_> {
        Ok([pass::<u64>(peers, seed)?, pass::<f64>(peers, seed)?, pass::<u32>(peers, seed)?])
    };
    let mut panels = passes(0)?;
    for seed in 1..PASSES {
        for (best, other) in panels.iter_mut().zip(passes(seed)?) {
            best.points
                .iter_mut()
                .zip(&other.points)
                .for_each(|(best, other)| keep_best(best, other));
        }
    }
    let row = |octave: u32| {
        let (first, last) = ((1 << octave) + 1, 2 << octave);
        let leads = |panel: &Panel| mean_and_worst(&panel.points[first - LEN_MIN..=last - LEN_MIN]);
        [format!("{first} to {last} keys")]
            .into_iter()
            .chain(panels.iter().flat_map(leads))
            .collect()
    };
    let rows = Vec::from_iter((LEN_MIN.ilog2()..LEN_MAX.ilog2()).map(row));
    let columns =
        panels.iter().flat_map(|panel| [format!("{}, mean", panel.title), "worst".into()]);
    let heading = Vec::from_iter(["over the fastest peer".into()].into_iter().chain(columns));
    let title = "Random keys at every length, one thread";
    Ok(chart::draw("lengths", title, Style::Curves, &panels)? + &table(&heading, &rows))
}
