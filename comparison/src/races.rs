//! The races of each section.

use crate::chart::{self, Panel, Point, Style};
use crate::common::adversaries::{ADVERSARIES, generate};
use crate::common::number::Number;
use crate::common::{patterns, turns};
use crate::page::table;
use crate::peers::{self, Contender, Field, Peers, Raced, race, sort};
use crate::shapes;
use anyhow::Result;
use lanesort::{Isa, Sorter};
use std::any::type_name;
use std::hint::black_box;

/// The panels of a generic function for each main key type.
macro_rules! main_types {
    ($panel:ident $arguments:tt) => {
        [$panel::<u64> $arguments?, $panel::<f64> $arguments?, $panel::<u32> $arguments?]
    };
}

fn short(len: usize) -> String {
    if len >= 1000 && 10usize.pow(len.ilog10()) == len {
        format!("1e{}", len.ilog10())
    } else {
        len.to_string()
    }
}

/// One race, with its label.
fn point<K: Number>(label: String, field: &Field<K>, pattern: &str, len: usize) -> Result<Point> {
    eprintln!("  {} {pattern} {len}", type_name::<K>());
    let rng = &mut patterns::rng(len as u64);
    let keys = || match shapes::NAMED.iter().find(|shape| shape.0 == pattern) {
        Some((_, shape)) => shape.generate(len, rng),
        None => generate(pattern, len, rng),
    };
    Ok((label, race(field, &turns::batch(len, keys), len)?))
}

fn over_sizes<K: Number>(title: &str, field: &Field<K>, sizes: &[usize]) -> Result<Panel> {
    let points =
        sizes.iter().map(|&len| point(short(len), field, "random", len)).collect::<Result<_>>()?;
    Ok(Panel { title: format!("{title}{}", type_name::<K>()), points })
}

/// A table of all times. With `speed_up`, also the lead of the first contender over the best other.
fn times_table(panels: &[Panel], speed_up: bool) -> String {
    let names = chart::names(panels);
    let heading = [String::new()].into_iter().chain(names.iter().map(|&name| name.to_owned()));
    let heading: Vec<String> =
        heading.chain(speed_up.then(|| "over the fastest peer".into())).collect();
    let mut rows = Vec::new();
    for panel in panels {
        for (label, times) in &panel.points {
            let cell = |name: &&str| {
                times
                    .iter()
                    .find(|time| time.0 == *name)
                    .map_or(String::new(), |time| format!("{:.2}", time.1))
            };
            let row =
                [format!("{}, {label}", panel.title)].into_iter().chain(names.iter().map(cell));
            rows.push(row.chain(speed_up.then(|| lead(times).1)).collect());
        }
    }
    table(&heading, &rows)
}

/// The fastest peer, and lanesort's lead over it: in bold, if it is a loss.
fn lead(times: &[(String, f64)]) -> (&str, String) {
    let best = fastest_peer(times);
    (&best.0, shown(best.1 / times[0].1))
}

fn fastest_peer(times: &[(String, f64)]) -> &(String, f64) {
    times[1..].iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("std always runs")
}

fn shown(lead: f64) -> String {
    if lead < 0.995 { format!("**{lead:.2}x**") } else { format!("{lead:.2}x") }
}

/// The geometric mean of lanesort's leads over the fastest peer, and the worst of them.
fn mean_and_worst<'a>(points: impl IntoIterator<Item = &'a Point>) -> [String; 2] {
    let leads = points.into_iter().map(|(_, times)| fastest_peer(times).1 / times[0].1);
    let leads = Vec::from_iter(leads);
    let mean = (leads.iter().map(|lead| lead.ln()).sum::<f64>() / leads.len() as f64).exp();
    [mean, leads.into_iter().fold(f64::MAX, f64::min)].map(shown)
}

fn summary(panels: &[Panel]) -> String {
    let [mean, worst] = mean_and_worst(panels.iter().flat_map(|panel| &panel.points));
    format!("\nThese leads have a geometric mean of {mean}, and the worst is {worst}.\n")
}

pub fn by_size(peers: &Peers) -> Result<String> {
    fn panel<K: Raced>(peers: &Peers) -> Result<Panel> {
        over_sizes::<K>(
            "",
            &peers.serial(),
            &[16, 40, 100, 300, 1000, 10_000, 100_000, 1_000_000, 10_000_000],
        )
    }
    let panels = main_types!(panel(peers));
    Ok(chart::draw("size", "Random keys by length, one thread", Style::Lines, &panels)?
        + &times_table(&panels, true)
        + &summary(&panels))
}

fn over_patterns<K: Number>(
    title: String,
    field: &Field<K>,
    patterns: &[&str],
    len: usize,
) -> Result<Panel> {
    let points = patterns.iter().map(|&pattern| point(pattern.into(), field, pattern, len));
    Ok(Panel { title, points: points.collect::<Result<_>>()? })
}

pub fn by_pattern(peers: &Peers) -> Result<String> {
    fn panel<K: Raced>(peers: &Peers) -> Result<Panel> {
        let all = [patterns::PAPER, patterns::COLUMNS].concat();
        over_patterns::<K>(type_name::<K>().into(), &peers.serial(), &all, 1_000_000)
    }
    let panels = main_types!(panel(peers));
    Ok(chart::draw("pattern", "1e6 keys by pattern, one thread", Style::Dots, &panels)?
        + &leads_table("1e6 keys", &panels)
        + &summary(&panels))
}

pub fn by_shape(peers: &Peers) -> Result<String> {
    fn panel<K: Raced>(peers: &Peers, len: usize) -> Result<Panel> {
        over_patterns::<K>(
            type_name::<K>().into(),
            &peers.serial(),
            &shapes::NAMED.map(|shape| shape.0),
            len,
        )
    }
    let table = |len: usize| {
        let panels = main_types!(panel(peers, len));
        Ok(leads_table(&format!("{} keys", short(len)), &panels) + &summary(&panels))
    };
    Ok([400, 1_000_000].map(table).into_iter().collect::<Result<Vec<_>>>()?.join("\n"))
}

/// For each point of each panel, lanesort's time and its lead.
fn leads_table(corner: &str, panels: &[Panel]) -> String {
    let columns =
        panels.iter().flat_map(|panel| [panel.title.clone(), "over the fastest peer".into()]);
    let row = |index: usize| {
        let cells = panels.iter().map(|panel| &panel.points[index].1).flat_map(|times| {
            let (peer, lead) = lead(times);
            [format!("{:.2}", times[0].1), format!("{lead} {peer}")]
        });
        [panels[0].points[index].0.clone()].into_iter().chain(cells).collect()
    };
    let rows: Vec<_> = (0..panels[0].points.len()).map(row).collect();
    let heading: Vec<String> = [corner.into()].into_iter().chain(columns).collect();
    table(&heading, &rows)
}

pub fn wide(peers: &Peers) -> Result<String> {
    let panel = over_sizes("", &peers.serial::<u128>(), &[100, 1000, 10_000, 100_000, 1_000_000])?;
    Ok(times_table(&[panel], true))
}

pub fn by_isa(_: &Peers) -> Result<String> {
    fn panel<K: Number>() -> Result<Panel> {
        let mut field = vec![sort("std", |keys: &mut [K]| keys.sort_unstable_by(K::total_cmp))];
        for isa in Isa::available() {
            let sorter = Sorter::new().with_isa(isa)?;
            field.push(sort(&isa.to_string(), move |keys| sorter.sort(keys)));
        }
        over_sizes("", &field, &[100, 10_000, 1_000_000])
    }
    let mut panels = Vec::from(main_types!(panel()));
    let chart = chart::draw("isa", "Random keys by instruction set", Style::Lines, &panels)?;
    panels.extend([panel::<i16>()?, panel::<u8>()?, panel::<u128>()?]);
    Ok(chart + &times_table(&panels, false))
}

pub fn by_threads(_: &Peers) -> Result<String> {
    fn panel<K: Raced>(len: usize) -> Result<Panel> {
        let (cores, mut points) = (rayon::current_num_threads(), Vec::new());
        for threads in (1..=cores).filter(|&threads| threads.is_power_of_two() || threads == cores)
        {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            let label = format!("{threads} thread{}", if threads > 1 { "s" } else { "" });
            points.push(point(label, &peers::parallel::<K>(&pool), "random", len)?);
        }
        Ok(Panel { title: format!("{} {}", short(len), type_name::<K>()), points })
    }
    let mut panels = Vec::from(main_types!(panel(10_000_000)));
    let chart = chart::draw("threads", "Random keys by threads", Style::Lines, &panels)?;
    panels.push(panel::<u64>(100_000_000)?);
    Ok(chart + &times_table(&panels, true))
}

/// Each input takes turns with random keys, so the ratio is from one run.
pub fn adversaries(_: &Peers) -> Result<String> {
    let ratio = |pattern: &str, len: usize| {
        let rng = &mut patterns::rng(1);
        let inputs = ["random", pattern]
            .map(|pattern| turns::batch(len, || generate::<u64>(pattern, len, rng)));
        let times = turns::medians(9, 2, |index| {
            turns::race(1, &inputs[index], len, &[&lanesort::sort])[0]
        });
        format!("{:.2}x", times[1] / times[0])
    };
    let all = ADVERSARIES.map(|adversary| adversary.0).into_iter().chain(patterns::SLOW_FOR_OTHERS);
    let rows: Vec<_> = all
        .map(|pattern| vec![pattern.into(), ratio(pattern, 10_000), ratio(pattern, 1_000_000)])
        .collect();
    Ok(table(&["time beside random u64", "1e4", "1e6"].map(String::from), &rows))
}

pub fn columns(peers: &Peers) -> Result<String> {
    fn other<'a, K: 'a>(name: &str, call: fn(&mut [K])) -> (String, Contender<'a, K>) {
        (name.to_owned(), Contender::Other(Box::new(call)))
    }
    fn argsorts<K: Number>(peers: &Peers) -> Field<'_, K> {
        let by_pairs = |keys: &mut [K]| {
            let mut pairs: Vec<(u32, K)> = (0..).zip(keys.iter().copied()).collect();
            pairs.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
            black_box(pairs.iter().map(|pair| pair.0).collect::<Vec<u32>>());
        };
        let mut field = vec![
            other("lanesort", |keys: &mut [K]| _ = black_box(lanesort::argsort(keys))),
            other("std", by_pairs),
        ];
        field.extend(peers.numpy("argsort"));
        field
    }
    fn argsort<K: Number>(peers: &Peers) -> Result<Panel> {
        over_sizes::<K>("argsort of ", &argsorts(peers), &[10, 8192, 1_000_000])
    }
    fn argselect<K: Number>(peers: &Peers) -> Result<Panel> {
        let by_pairs = |keys: &mut [K]| {
            let mut pairs: Vec<(u32, K)> = (0..).zip(keys.iter().copied()).collect();
            pairs.select_nth_unstable_by(keys.len() / 2, |a, b| a.1.total_cmp(&b.1));
            black_box(pairs.iter().map(|pair| pair.0).collect::<Vec<u32>>());
        };
        let ours = |keys: &mut [K]| _ = black_box(lanesort::argselect(keys, &[keys.len() / 2]));
        let mut field = vec![other("lanesort", ours), other("std", by_pairs)];
        field.extend(peers.numpy("argselect"));
        over_sizes("argselect of ", &field, &[10_000, 1_000_000])
    }
    fn select<K: Number>(peers: &Peers) -> Result<Panel> {
        let mut field = vec![
            other("lanesort", |keys: &mut [K]| _ = lanesort::select_nth(keys, keys.len() / 2)),
            other("std", |keys| _ = keys.select_nth_unstable_by(keys.len() / 2, K::total_cmp)),
        ];
        field.extend(peers.numpy("select"));
        over_sizes("median of ", &field, &[10_000, 1_000_000])
    }
    let mut panels = Vec::from(main_types!(argsort(peers)));
    let names = shapes::NAMED.map(|shape| shape.0);
    panels.push(over_patterns::<u64>(
        "argsort of 1e6 u64".into(),
        &argsorts(peers),
        &names,
        1_000_000,
    )?);
    panels.extend(main_types!(select(peers)).into_iter().chain(main_types!(argselect(peers))));
    Ok(times_table(&panels, true))
}
