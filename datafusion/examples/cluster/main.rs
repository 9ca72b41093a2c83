//! Starts a scheduler and two executors as processes on 127.0.0.1, and runs queries through the stock
//! client. `run-cluster` builds this with the executor, and runs it.

mod checks;
mod data;
mod processes;
mod race;
mod roles;
#[path = "../shared/mod.rs"]
mod shared;
mod shares;

use anyhow::{Result, bail, ensure};
use ballista_scheduler::config::SchedulerConfig;
use clap::Parser;
use data::Data;
use processes::{Kind, Setup};
use std::num::NonZeroUsize;
use tokio::signal::unix::{SignalKind, signal};

/// As in the stock executor.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Starts a Ballista cluster on 127.0.0.1, checks sorted queries on it, and stops it.
#[derive(Parser)]
#[command(name = "run-cluster")]
struct Flags {
    /// TPC-H's scale factor; 1 is six million rows
    #[arg(long, default_value_t = 0.1)]
    scale: f64,
    /// Task slots of each executor
    #[arg(long, default_value = "1")]
    slots: NonZeroUsize,
    /// Also check a mixed cluster, spills, and the loss of an executor
    #[arg(long)]
    all_checks: bool,
    /// Time it beside a cluster of stock executors
    #[arg(long, conflicts_with = "all_checks")]
    race: bool,
    #[command(subcommand)]
    role: Option<roles::Role>,
}

#[tokio::main]
async fn main() -> Result<()> {
    let flags = Flags::parse();
    if let Some(role) = flags.role {
        return role.serve().await;
    }
    let mut interrupt = signal(SignalKind::interrupt())?;
    let (mut terminate, mut hangup) =
        (signal(SignalKind::terminate())?, signal(SignalKind::hangup())?);
    // A signal drops `run`, and with it the processes and the files.
    tokio::select! {
        result = run(flags) => result,
        _ = interrupt.recv() => bail!("interrupted"),
        _ = terminate.recv() => bail!("terminated"),
        _ = hangup.recv() => bail!("hung up"),
    }
}

async fn run(flags: Flags) -> Result<()> {
    ensure!(flags.scale >= 0.01, "the scale is {}, and must be at least 0.01", flags.scale);
    let data = Data::generate(flags.scale).await?;
    let ours = Setup {
        executors: [Kind::Lanesort; 2],
        slots: flags.slots.get(),
        memory_bytes: None,
        executor_timeout_seconds: SchedulerConfig::default().executor_timeout_seconds,
    };
    if flags.race {
        return race::print(&data, ours).await;
    }
    println!("Two lanesort executors");
    checks::results(&data, ours).await?;
    if flags.all_checks {
        println!("A stock executor beside one of ours");
        checks::results(&data, Setup { executors: [Kind::Stock, Kind::Lanesort], ..ours }).await?;
        println!("Too little memory");
        checks::results(&data, checks::with_tight_memory(&data, ours)).await?;
        println!("An executor is killed");
        checks::killed_executor(&data, ours).await?;
    }
    Ok(())
}
