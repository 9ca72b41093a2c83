//! The stock scheduler and executor, from their libraries. Each takes the flags of its own program.

use anyhow::Result;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::SchedulerConfig;
use ballista_scheduler::scheduler_process::start_server;
use tracing_subscriber::EnvFilter;

#[derive(clap::Subcommand)]
pub enum Role {
    #[command(hide = true)]
    StockScheduler(ballista_scheduler::config::Config),
    #[command(hide = true)]
    StockExecutor(ballista_executor::config::Config),
}

impl Role {
    pub async fn serve(self) -> Result<()> {
        tracing_subscriber::fmt()
            .with_ansi(false)
            .with_env_filter(EnvFilter::from_default_env())
            .init();
        match self {
            Self::StockScheduler(flags) => {
                let address = format!("{}:{}", flags.bind_host, flags.bind_port).parse()?;
                let config = SchedulerConfig::try_from(flags)?;
                start_server(
                    BallistaCluster::new_from_config(&config).await?,
                    address,
                    config.into(),
                )
                .await?
            }
            Self::StockExecutor(flags) => {
                start_executor_process(ExecutorProcessConfig::try_from(flags)?.into()).await?
            }
        }
        Ok(())
    }
}
