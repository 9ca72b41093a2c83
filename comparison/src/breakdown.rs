//! Where the time of a sort goes, from the samples that `perf` takes of a child process.

use crate::common::number::Number;
use crate::common::{patterns, turns};
use crate::output_of;
use crate::page::table;
use anyhow::{Context, Result};
use std::process::Command;
use std::{env, fs};

pub const CHILD_FLAG: &str = "--profile";

/// Each phase, and what the names of its functions contain. The first match counts.
const PHASES: [(&str, &[&str]); 8] = [
    ("scan", &["run_len", "survey", "presorted", "plan"]),
    ("map", &["buckets_of"]),
    ("partition", &["partition"]),
    ("distribute", &["distribute"]),
    ("scatter", &["scatter", "histogram"]),
    ("columns", &["leaf", "bucket_sort"]),
    ("networks", &["network", "short", "ladder", "blocks", "overhang", "proxies", "common_keys"]),
    ("other", &["lanesort"]),
];

/// Sorts for a while, and prints the nanoseconds a key of a sort and of a copy.
pub fn child(key: &str, len: usize) -> Result<()> {
    fn repeat<K: Number>(len: usize) {
        let rng = &mut patterns::rng(1);
        let input = turns::batch(len, || patterns::generate::<K>("random", len, rng));
        let mut keys = input.clone();
        let times = turns::medians(200_000_000 / input.len(), 2, |index| {
            turns::time(input.len(), || match index {
                0 => keys.copy_from_slice(&input),
                _ => keys.chunks_mut(len).for_each(lanesort::sort),
            })
        });
        println!("{} {}", times[1], times[0]);
    }
    match key {
        "u64" => repeat::<u64>(len),
        "f64" => repeat::<f64>(len),
        _ => repeat::<u32>(len),
    }
    Ok(())
}

fn row(key: &str, len: usize) -> Result<Vec<String>> {
    eprintln!("  {key} {len}");
    let data = env::temp_dir().join(format!("lanesort-perf-{}", std::process::id()));
    let mut record = Command::new("perf");
    record.args(["record", "--quiet", "--output"]).arg(&data).arg(env::current_exe()?);
    let times = output_of(record.args([CHILD_FLAG, key, &len.to_string()]))?;
    let report = output_of(
        Command::new("perf")
            .args(["report", "--stdio", "--fields=sample,symbol", "--input"])
            .arg(&data),
    )?;
    fs::remove_file(data)?;

    let mut samples = [0.0; PHASES.len()];
    for (count, symbol) in report.lines().filter_map(|line| line.trim().split_once(' ')) {
        let phase =
            PHASES.iter().position(|phase| phase.1.iter().any(|word| symbol.contains(word)));
        if let Some(phase) = phase.filter(|_| symbol.contains("lanesort")) {
            samples[phase] += count.parse::<f64>()?;
        }
    }
    let (sort, copy) = times.split_once(' ').context("the child printed no times")?;
    let (sort, copy, total) =
        (sort.parse::<f64>()?, copy.parse::<f64>()?, samples.iter().sum::<f64>());
    let figures = samples.into_iter().map(|count| sort * count / total).chain([sort, copy]);
    Ok([format!("{key}, 1e{}", len.ilog10())]
        .into_iter()
        .chain(figures.map(|time| format!("{time:.2}")))
        .collect())
}

pub fn phases() -> Result<String> {
    if output_of(Command::new("perf").args(["stat", "-e", "task-clock", "true"])).is_err() {
        return Ok("Not measured: `perf` is not installed, or not allowed.".into());
    }
    let cases = ["u64", "f64", "u32"]
        .into_iter()
        .flat_map(|key| [10_000, 1_000_000, 100_000_000].map(|len| (key, len)));
    let rows = cases.map(|(key, len)| row(key, len)).collect::<Result<Vec<_>>>()?;
    let heading =
        [""].into_iter().chain(PHASES.map(|phase| phase.0)).chain(["all", "a plain copy"]);
    Ok(table(&heading.map(String::from).collect::<Vec<_>>(), &rows))
}
