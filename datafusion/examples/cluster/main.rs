//! Starts a scheduler and two executors as processes on 127.0.0.1, and runs queries through the stock
//! client. `run-cluster` builds this with our two programs, and runs it.

mod checks;
mod data;
mod failures;
mod hosts;
mod processes;
mod race;
mod ranges;
mod roles;
mod s3;
#[path = "../shared/mod.rs"]
mod shared;
mod shares;
mod subqueries;

use anyhow::{Result, bail, ensure};
use ballista_scheduler::config::SchedulerConfig;
use clap::Parser;
use data::Data;
use processes::{Kind, Setup};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use tokio::signal::unix::{SignalKind, signal};

/// Fewer rows are not sorted by ranges, so those checks are left out.
const RANGES_SCALE_MIN: f64 = 0.04;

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
    /// Also check skewed keys, subqueries, a stock scheduler, mixed clusters, spills, cancels, and the loss of an executor
    #[arg(long)]
    all_checks: bool,
    /// Only check the loss of an executor in each stage of a sort by ranges
    #[arg(long, conflicts_with_all = ["all_checks", "moto", "race"])]
    kills: bool,
    /// Only check subqueries, and sorts that fail or are cancelled
    #[arg(long, conflicts_with_all = ["all_checks", "kills", "moto", "race"])]
    failures: bool,
    /// Also check S3, with this `moto_server`
    #[arg(long)]
    moto: Option<PathBuf>,
    /// For `run-namespaces`: what their names begin with
    #[arg(long, hide = true, conflicts_with_all = ["all_checks", "moto", "race"])]
    namespaces: Option<String>,
    /// Time it beside a stock cluster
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
        scheduler: Kind::Lanesort,
        executors: if flags.namespaces.is_some() {
            &[Kind::Lanesort; 3]
        } else {
            &[Kind::Lanesort; 2]
        },
        slots: flags.slots.get(),
        memory_bytes: None,
        executor_timeout_seconds: SchedulerConfig::default().executor_timeout_seconds,
        namespaces: flags.namespaces.as_deref(),
        environment: &[],
    };
    if flags.kills {
        return ranges::killed_executors(&data, ours).await;
    } else if flags.failures {
        let subqueries = subqueries::results(&data, ours).await;
        return failures::all(&data, ours).await.and(subqueries);
    } else if flags.race {
        return race::print(&data, ours).await;
    }
    println!("Our scheduler, and {} of our executors", ours.executors.len());
    checks::results(&data, ours).await?;
    if let Some(moto) = &flags.moto {
        println!("S3");
        s3::round_trip(&data, ours, moto).await?;
    }
    if flags.all_checks {
        let (under_stock, mixed) =
            (Setup { scheduler: Kind::Stock, ..ours }, &[Kind::Stock, Kind::Lanesort]);
        println!("A stock executor under our scheduler");
        ranges::stock_executor_is_refused(Setup { executors: mixed, ..ours }).await?;
        println!("A stock scheduler, with a stock executor beside one of ours");
        checks::results(&data, Setup { executors: mixed, ..under_stock }).await?;
        println!("Too little memory");
        checks::results(&data, checks::with_tight_memory(&data, under_stock)).await?;
        checks::results(&data, checks::with_tight_memory(&data, ours)).await?;
        println!("An executor is killed, under a stock scheduler");
        checks::killed_executor(&data, under_stock).await?;
    }
    if flags.scale >= RANGES_SCALE_MIN {
        println!("Sorts by ranges");
        ranges::results(&data, ours, flags.all_checks).await?;
    }
    if flags.scale >= RANGES_SCALE_MIN && flags.all_checks {
        println!("The same with three slots for each executor");
        ranges::results(&data, Setup { slots: 3, ..ours }, false).await?;
        println!("An executor is killed in each stage");
        ranges::killed_executors(&data, ours).await?;
        println!("Subqueries below a sort");
        subqueries::results(&data, ours).await?;
        println!("Sorts that fail, or are cancelled");
        failures::all(&data, ours).await?;
    }
    Ok(())
}
