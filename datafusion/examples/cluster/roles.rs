//! The stock scheduler and executor. They start from their libraries, since their own binaries listen on
//! every interface.

use anyhow::Result;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::SchedulerConfig;
use ballista_scheduler::scheduler_process::start_server;
use std::net::Ipv4Addr;

pub const HOST: Ipv4Addr = Ipv4Addr::LOCALHOST;

#[derive(clap::Subcommand)]
pub enum Role {
    #[command(hide = true)]
    Scheduler { port: u16, executor_timeout_seconds: u64 },
    /// Its flags are `lanesort-executor`'s.
    #[command(hide = true)]
    StockExecutor {
        #[arg(long)]
        scheduler_port: u16,
        #[arg(long)]
        bind_port: u16,
        #[arg(long)]
        bind_grpc_port: u16,
        #[arg(long)]
        work_dir: String,
        #[arg(long)]
        vcores: usize,
        #[arg(long)]
        memory_pool_size: Option<u64>,
        #[arg(long)]
        executor_heartbeat_interval_seconds: u64,
    },
}

impl Role {
    pub async fn serve(self) -> Result<()> {
        env_logger::init();
        match self {
            Self::Scheduler { port, executor_timeout_seconds } => {
                let config = SchedulerConfig {
                    external_host: HOST.to_string(),
                    bind_port: port,
                    executor_timeout_seconds,
                    expire_dead_executor_interval_seconds: 1,
                    ..Default::default()
                };
                start_server(
                    BallistaCluster::new_from_config(&config).await?,
                    (HOST, port).into(),
                    config.into(),
                )
                .await?
            }
            Self::StockExecutor {
                scheduler_port,
                bind_port,
                bind_grpc_port,
                work_dir,
                vcores,
                memory_pool_size,
                executor_heartbeat_interval_seconds,
            } => {
                let config = ExecutorProcessConfig {
                    scheduler_host: HOST.to_string(),
                    external_host: Some(HOST.to_string()),
                    scheduler_port,
                    port: bind_port,
                    grpc_port: bind_grpc_port,
                    work_dir: Some(work_dir),
                    vcores,
                    memory_pool_size,
                    executor_heartbeat_interval_seconds,
                    ..Default::default()
                };
                start_executor_process(config.into()).await?
            }
        }
        Ok(())
    }
}
