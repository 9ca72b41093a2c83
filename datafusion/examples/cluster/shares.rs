//! Where the executors' time goes, by the metrics of `EXPLAIN ANALYZE`. Waiting for shuffle data is left out.

use anyhow::{Result, ensure};
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::prelude::SessionContext;

pub const NAMES: [&str; 6] = ["route", "sort", "merge", "shuffle", "scan", "other"];

/// The percentage of each of [`NAMES`].
pub async fn of(client: &SessionContext, sql: &str) -> Result<[f64; NAMES.len()]> {
    let stages = seconds_by_stage(client, sql).await?;
    let all: f64 = stages.iter().flatten().sum();
    ensure!(all > 0.0, "EXPLAIN ANALYZE gave no times");
    Ok(std::array::from_fn(|kind| {
        100.0 * stages.iter().map(|stage| stage[kind]).sum::<f64>() / all
    }))
}

pub async fn print_stages(client: &SessionContext, sql: &str, rows: usize) -> Result<()> {
    for (number, stage) in (1..).zip(seconds_by_stage(client, sql).await?) {
        let costs = NAMES.iter().zip(stage).filter(|&(_, seconds)| seconds > 0.0);
        let costs =
            costs.map(|(name, seconds)| format!("{name} {:.0}", seconds * 1e9 / rows as f64));
        println!("  stage {number}, ns a row: {}", Vec::from_iter(costs).join(", "));
    }
    Ok(())
}

async fn seconds_by_stage(client: &SessionContext, sql: &str) -> Result<Vec<[f64; NAMES.len()]>> {
    let explained = client.sql(&format!("EXPLAIN ANALYZE {sql}")).await?.collect().await?;
    let mut stages = Vec::new();
    for line in pretty_format_batches(&explained)?.to_string().lines() {
        let operator = line
            .split(['|', ' ', ':', ','])
            .find(|word| word.ends_with("Exec"))
            .unwrap_or_default();
        let (name, metrics): (_, &[&str]) = match operator {
            "RouteExec" => ("route", &["elapsed_compute"]),
            "SortExec" => ("sort", &["elapsed_compute"]),
            // This reader merges the partitions that it fetches.
            "SortPreservingMergeExec" | "RangeShuffleReaderExec" => ("merge", &["elapsed_compute"]),
            "DataSourceExec" => ("scan", &["time_elapsed_processing"]),
            shuffle if shuffle.contains("Shuffle") => {
                ("shuffle", &["elapsed_compute", "repart_time", "write_time", "spill_time"])
            }
            _ => ("other", &["elapsed_compute", "join_time"]),
        };
        // Each stage is printed from its writer down.
        if operator.ends_with("WriterExec") {
            stages.push([0.0; NAMES.len()]);
        }
        if let (Some(stage), Some(kind)) =
            (stages.last_mut(), NAMES.iter().position(|&other| other == name))
        {
            stage[kind] += metrics.iter().filter_map(|metric| seconds(line, metric)).sum::<f64>();
        }
    }
    Ok(stages)
}

fn seconds(line: &str, metric: &str) -> Option<f64> {
    let value = line
        .split([' ', ',', '[', ']'])
        .find_map(|word| word.strip_prefix(metric)?.strip_prefix('='))?;
    let units = [("ns", 1e-9), ("µs", 1e-6), ("ms", 1e-3), ("s", 1.0)];
    units
        .iter()
        .find_map(|(unit, scale)| Some(value.strip_suffix(unit)?.parse::<f64>().ok()? * scale))
}
