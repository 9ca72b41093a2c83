//! Timing whole queries, from their text to their last row.

use datafusion::error::Result;
use datafusion::prelude::SessionContext;
use futures::TryStreamExt;
use std::time::Instant;

/// Quick queries are repeated until both engines together have taken this long.
const LEAST_MILLISECONDS: f64 = 500.0;

/// The least milliseconds of each context. They take turns, so that noise hits both.
pub async fn race(contexts: [&SessionContext; 2], sql: &str, rounds: usize) -> Result<[f64; 2]> {
    let (mut best, mut spent, mut round) = ([f64::INFINITY; 2], 0.0, 0);
    while round < rounds || spent < LEAST_MILLISECONDS {
        for (context, best) in contexts.iter().zip(&mut best) {
            let start = Instant::now();
            context.sql(sql).await?.execute_stream().await?.try_for_each(async |_| Ok(())).await?;
            let milliseconds = start.elapsed().as_secs_f64() * 1e3;
            (*best, spent) = (best.min(milliseconds), spent + milliseconds);
        }
        round += 1;
    }
    Ok(best)
}

pub fn summary(ratios: &[f64]) -> String {
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    format!("geometric mean {mean:.2}x, worst {worst:.2}x")
}
