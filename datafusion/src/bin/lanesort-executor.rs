//! A Ballista 55 executor that runs its sorts on lanesort.

use ballista_core::config::TaskSchedulingPolicy;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use bytesize::ByteSize;
use clap::Parser;
use std::net::IpAddr;
use std::process::ExitCode;

/// As in the stock executor.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A Ballista 55 executor that runs its sorts on lanesort. It joins a stock scheduler, beside stock
/// executors or in their place, and reads local files only.
///
/// Ballista has no authentication: keep a cluster on a private network.
#[derive(Parser)]
#[command(name = "lanesort-executor", version)]
struct Flags {
    /// The scheduler's host
    #[arg(long, default_value = "127.0.0.1")]
    scheduler_host: String,
    /// The scheduler's port
    #[arg(long, default_value_t = 50050)]
    scheduler_port: u16,
    /// Keep trying to reach the scheduler, unless this is 0
    #[arg(long, default_value_t = 0)]
    scheduler_connect_timeout_seconds: u16,
    /// The address to listen on
    #[arg(long, default_value = "127.0.0.1")]
    bind_host: IpAddr,
    /// The name by which other machines reach this one [default: the address that it listens on or connects from]
    #[arg(long)]
    external_host: Option<String>,
    /// The port for shuffle data
    #[arg(short = 'p', long, default_value_t = 50051)]
    bind_port: u16,
    /// The port for the scheduler's calls
    #[arg(long, default_value_t = 50052)]
    bind_grpc_port: u16,
    /// The folder for shuffle files and spills [default: a temporary one]
    #[arg(long)]
    work_dir: Option<String>,
    /// Task slots; 0 is one for each core
    #[arg(short = 'c', long, visible_alias = "concurrent-tasks", default_value_t = 0)]
    vcores: usize,
    /// Memory for all tasks together, such as 8GB; 0 is no limit [default: a share of the machine's]
    #[arg(long)]
    memory_pool_size: Option<ByteSize>,
    /// That share, above 0 and up to 1
    #[arg(long, default_value_t = ExecutorProcessConfig::default().memory_pool_fraction, value_parser = share)]
    memory_pool_fraction: f64,
    /// pull-staged or push-staged, as the scheduler has it
    #[arg(short = 's', long, default_value = "push-staged", value_parser = policy)]
    task_scheduling_policy: TaskSchedulingPolicy,
    /// Seconds between signs of life to the scheduler
    #[arg(long, default_value_t = 60)]
    executor_heartbeat_interval_seconds: u64,
    /// Seconds between sweeps of old jobs' files; 0 is never
    #[arg(long, default_value_t = 0)]
    job_data_clean_up_interval_seconds: u64,
    /// The age in seconds at which a sweep deletes them
    #[arg(long, default_value_t = ExecutorProcessConfig::default().job_data_ttl_seconds)]
    job_data_ttl_seconds: u64,
    /// This executor's name in the cluster [default: a random one]
    #[arg(long)]
    id: Option<String>,
    /// What is logged to standard error, unless RUST_LOG says
    #[arg(long, default_value = "INFO,lanesort_datafusion=DEBUG")]
    log_level_setting: String,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&share| 0.0 < share && share <= 1.0)
        .ok_or("not a number above 0 and up to 1")
}

fn policy(text: &str) -> Result<TaskSchedulingPolicy, &'static str> {
    match text.to_lowercase().replace('-', "").as_str() {
        "pullstaged" => Ok(TaskSchedulingPolicy::PullStaged),
        "pushstaged" => Ok(TaskSchedulingPolicy::PushStaged),
        _ => Err("neither pull-staged nor push-staged"),
    }
}

impl From<Flags> for ExecutorProcessConfig {
    fn from(flags: Flags) -> Self {
        let stock = Self::default();
        // Ballista joins a host and a port with a colon.
        let bind_host = match flags.bind_host {
            IpAddr::V4(address) => address.to_string(),
            IpAddr::V6(address) => format!("[{address}]"),
        };
        let only_address = (!flags.bind_host.is_unspecified()).then(|| bind_host.clone());
        Self {
            scheduler_host: flags.scheduler_host,
            scheduler_port: flags.scheduler_port,
            scheduler_connect_timeout_seconds: flags.scheduler_connect_timeout_seconds,
            bind_host,
            external_host: flags.external_host.or(only_address),
            port: flags.bind_port,
            grpc_port: flags.bind_grpc_port,
            work_dir: flags.work_dir,
            vcores: flags.vcores,
            memory_pool_size: flags.memory_pool_size.map(|size| size.as_u64()),
            memory_pool_fraction: flags.memory_pool_fraction,
            task_scheduling_policy: flags.task_scheduling_policy,
            executor_heartbeat_interval_seconds: flags.executor_heartbeat_interval_seconds,
            job_data_clean_up_interval_seconds: flags.job_data_clean_up_interval_seconds,
            job_data_ttl_seconds: flags.job_data_ttl_seconds,
            executor_id: flags.id.unwrap_or_else(|| stock.executor_id.clone()),
            ..stock
        }
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let flags = Flags::parse();
    env_logger::init_from_env(env_logger::Env::new().default_filter_or(&flags.log_level_setting));
    let mut config = ExecutorProcessConfig::from(flags);
    lanesort_datafusion::register_executor(&mut config);
    match start_executor_process(config.into()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("lanesort-executor: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(flags: &str) -> Result<ExecutorProcessConfig, clap::Error> {
        Flags::try_parse_from(["lanesort-executor"].into_iter().chain(flags.split_whitespace()))
            .map(Into::into)
    }

    #[test]
    fn defaults_are_stock_and_local() {
        let (ours, stock) = (config("").unwrap(), ExecutorProcessConfig::default());
        assert_eq!((&*ours.bind_host, &*ours.scheduler_host), ("127.0.0.1", "127.0.0.1"));
        assert_eq!(
            (ours.port, ours.grpc_port, ours.scheduler_port),
            (stock.port, stock.grpc_port, stock.scheduler_port)
        );
        assert_eq!(
            format!("{:?}", ours.task_scheduling_policy),
            format!("{:?}", stock.task_scheduling_policy)
        );
    }

    #[test]
    fn flags_have_their_stock_names() {
        let ours =
            config("--concurrent-tasks 3 --memory-pool-size 2GiB -p 7 --work-dir work").unwrap();
        assert_eq!((ours.vcores, ours.memory_pool_size, ours.port), (3, Some(2 << 30), 7));
        assert_eq!(ours.work_dir.as_deref(), Some("work"));
        for wrong in [
            "--memory-pool-size much",
            "--memory-pool-fraction 1.5",
            "-s eager",
            "--bind-host here",
        ] {
            assert!(config(wrong).is_err(), "{wrong}");
        }
    }
}
