//! Where the executors' time goes, by the metrics of `EXPLAIN ANALYZE`. Waiting for shuffle data is left out.

use anyhow::{Result, ensure};
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::prelude::SessionContext;

pub const NAMES: [&str; 5] = ["sort", "merge", "shuffle", "scan", "other"];

/// The percentage of each of [`NAMES`].
pub async fn of(client: &SessionContext, sql: &str) -> Result<[f64; 5]> {
    let explained = client.sql(&format!("EXPLAIN ANALYZE {sql}")).await?.collect().await?;
    let mut spent = [0.0; NAMES.len()];
    for line in pretty_format_batches(&explained)?.to_string().lines() {
        let operator = line.split(['|', ' ', ':', ',']).find(|word| word.ends_with("Exec"));
        let (name, metrics): (_, &[&str]) = match operator.unwrap_or_default() {
            "SortExec" => ("sort", &["elapsed_compute"]),
            // This reader merges the partitions that it fetches.
            "SortPreservingMergeExec" | "RangeShuffleReaderExec" => ("merge", &["elapsed_compute"]),
            "DataSourceExec" => ("scan", &["time_elapsed_processing"]),
            shuffle if shuffle.contains("Shuffle") => {
                ("shuffle", &["elapsed_compute", "repart_time", "write_time", "spill_time"])
            }
            _ => ("other", &["elapsed_compute", "join_time"]),
        };
        let time: f64 = metrics.iter().filter_map(|metric| seconds(line, metric)).sum();
        NAMES
            .iter()
            .zip(&mut spent)
            .filter(|(other, _)| **other == name)
            .for_each(|(_, sum)| *sum += time);
    }
    let all: f64 = spent.iter().sum();
    ensure!(all > 0.0, "EXPLAIN ANALYZE gave no times");
    Ok(spent.map(|time| 100.0 * time / all))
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
