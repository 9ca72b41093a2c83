//! Our cluster beside a stock one. Only one works at a time.

use crate::checks::same_result;
use crate::data::{ALL, Data};
use crate::processes::{Cluster, Kind, Setup};
use crate::shared::timing::{race, summary};
use crate::shares;
use anyhow::Result;

const ROUNDS: usize = 5;

pub async fn print(data: &Data, setup: Setup<'_>) -> Result<()> {
    let stock_cluster =
        Cluster::start(Setup { scheduler: Kind::Stock, executors: &[Kind::Stock; 2], ..setup })
            .await?;
    let our_cluster = Cluster::start(setup).await?;
    let (stock, ours) =
        (data.client(&stock_cluster.url).await?, data.client(&our_cluster.url).await?);
    println!(
        "| query                      | stock, ms | lanesort |  lead | {} |",
        shares::NAMES.join(" | ")
    );
    println!("|---|--:|--:|--:|{}", "--:|".repeat(shares::NAMES.len()));
    let mut ratios = Vec::new();
    for query @ (name, sql) in ALL {
        same_result(data, &ours, query).await?;
        let [stock_time, our_time] = race([&stock, &ours], sql, ROUNDS).await?;
        let ratio = stock_time / our_time;
        let shares = shares::of(&ours, sql).await?.map(|share| format!("{share:.0}%")).join(" | ");
        println!("| {name:<26} | {stock_time:>9.0} | {our_time:>8.0} | {ratio:>4.2}x | {shares} |");
        ratios.push(ratio);
    }
    println!("\n{}", summary(&ratios));
    for (name, client) in [("stock", &stock), ("lanesort", &ours)] {
        println!("\n{name}, {}:", ALL[2].0);
        shares::print_stages(client, ALL[2].1, data.lineitem_rows).await?;
    }
    for client in [&stock, &ours] {
        client.sql("SET ballista.shuffle.compression.codec = 'none'").await?.collect().await?;
    }
    println!("\nBoth without compression:");
    for (name, sql) in &ALL[..3] {
        let [stock_time, our_time] = race([&stock, &ours], sql, ROUNDS).await?;
        println!("  {name}: {stock_time:.0} and {our_time:.0} ms, {:.2}x", stock_time / our_time);
    }
    Ok(())
}
