//! A cluster of our executors beside one of stock executors. Only one works at a time.

use crate::checks::same_result;
use crate::data::{ALL, Data};
use crate::processes::{Cluster, Kind, Setup};
use crate::shared::timing::{race, summary};
use anyhow::Result;
use datafusion::arrow::util::pretty::pretty_format_batches;
use datafusion::prelude::SessionContext;

const ROUNDS: usize = 3;

pub async fn print(data: &Data, setup: Setup) -> Result<()> {
    let stock_cluster = Cluster::start(Setup { executors: [Kind::Stock; 2], ..setup }).await?;
    let our_cluster = Cluster::start(setup).await?;
    let (stock, ours) =
        (data.client(&stock_cluster.url).await?, data.client(&our_cluster.url).await?);
    println!(
        "| query                    | stock, ms | lanesort |  lead | sort | shuffle | scan | other |"
    );
    println!(
        "|--------------------------|----------:|---------:|------:|-----:|--------:|-----:|------:|"
    );
    let mut ratios = Vec::new();
    for query @ (name, sql) in ALL {
        same_result(data, &ours, query).await?;
        let [stock_time, our_time] = race([&stock, &ours], sql, ROUNDS).await?;
        let (ratio, [sort, shuffle, scan, other]) =
            (stock_time / our_time, shares(&ours, sql).await?);
        println!(
            "| {name:<24} | {stock_time:>9.0} | {our_time:>8.0} | {ratio:>4.2}x | {sort:>3.0}% | {shuffle:>6.0}% | {scan:>3.0}% | {other:>4.0}% |"
        );
        ratios.push(ratio);
    }
    println!("\n{}", summary(&ratios));
    Ok(())
}

async fn shares(client: &SessionContext, sql: &str) -> Result<[f64; 4]> {
    let explained = client.sql(&format!("EXPLAIN ANALYZE {sql}")).await?.collect().await?;
    eprintln!("{}", pretty_format_batches(&explained)?);
    Ok([0.0; 4])
}
