//! The program `lanesort-executor`.

use super::codec::register_executor;
use super::process::{self, LOCAL, Log};
use ballista_core::config::TaskSchedulingPolicy;
use ballista_core::error::{BallistaError, Result};
use ballista_core::object_store::{runtime_env_with_s3_support, session_config_with_s3_support};
use ballista_executor::config::Config;
use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use ballista_executor::health::spawn_health_server;
use clap::{Command, FromArgMatches};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use std::process::ExitCode;
use std::sync::Arc;

const NAME: &str = "lanesort-executor";

/// The whole of that program.
pub fn executor_main() -> ExitCode {
    let flags =
        Config::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    process::run(NAME, serve(flags))
}

fn command() -> Command {
    let about = "A Ballista 55 executor that runs its sorts on lanesort. It joins lanesort-scheduler, or a stock one.";
    process::command::<Config>(NAME, about)
        .mut_arg("scheduler_host", |flag| flag.default_value(LOCAL))
        .mut_arg("task_scheduling_policy", |flag| flag.value_parser(policy))
        .mut_arg("log_level_setting", |flag| flag.default_value("INFO,lanesort_datafusion=DEBUG"))
}

/// With or without the hyphen, in any case.
fn policy(text: &str) -> std::result::Result<TaskSchedulingPolicy, &'static str> {
    match text.to_lowercase().replace('-', "").as_str() {
        "pullstaged" => Ok(TaskSchedulingPolicy::PullStaged),
        "pushstaged" => Ok(TaskSchedulingPolicy::PushStaged),
        _ => Err("neither pull-staged nor push-staged"),
    }
}

fn configure(flags: Config) -> Result<ExecutorProcessConfig> {
    let mut config = ExecutorProcessConfig::try_from(flags)?;
    config.external_host =
        config.external_host.or(process::only_address(&config.bind_host).map(Into::into));
    config.override_config_producer = Some(Arc::new(session_config_with_s3_support));
    // Ballista's runtime for S3 would spill to the system's folder.
    let work_dir = config.work_dir.clone();
    config.override_runtime_producer = Some(Arc::new(move |session| {
        let runtime = runtime_env_with_s3_support(session)?;
        match &work_dir {
            Some(folder) => RuntimeEnvBuilder::from_runtime_env(&runtime)
                .with_temp_file_path(folder)
                .build_arc(),
            None => Ok(runtime),
        }
    }));
    register_executor(&mut config);
    Ok(config)
}

async fn serve(flags: Config) -> Result<()> {
    let health_address = format!("{}:{}", flags.bind_host, flags.bind_health_port);
    let health_address =
        health_address.parse().map_err(|error| BallistaError::Configuration(format!("{error}")))?;
    let config = configure(flags)?;
    let log = Log {
        levels: &config.special_mod_log_level,
        folder: config.log_dir.as_deref(),
        file_prefix: config.log_file_name_prefix(),
        rotation: config.log_rotation_policy,
        names_threads: config.print_thread_info,
    };
    log.start()?;
    let (_serves_until_dropped, stop) = tokio::sync::oneshot::channel();
    let probes = spawn_health_server(health_address, config.health.clone(), stop);
    // Executors that share a machine may all have left this port at its default, and still do their work.
    tokio::spawn(async {
        if let Ok(Err(error)) = probes.await {
            log::warn!("There is no /healthz or /readyz: {error}");
        }
    });
    start_executor_process(config.into()).await
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(flags: &str) -> std::result::Result<ExecutorProcessConfig, clap::Error> {
        let matches =
            command().try_get_matches_from([NAME].into_iter().chain(flags.split_whitespace()))?;
        Ok(configure(Config::from_arg_matches(&matches)?).unwrap())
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

    #[test]
    fn addresses_and_policies_in_every_spelling() {
        for (flags, external) in [
            ("--bind-host ::1", Some("[::1]")),
            ("--bind-host [::1]", Some("[::1]")),
            ("--bind-host 0.0.0.0", None),
        ] {
            assert_eq!(config(flags).unwrap().external_host.as_deref(), external, "{flags}");
        }
        for flags in ["-s pull-staged", "-s PullStaged"] {
            assert!(matches!(
                config(flags).unwrap().task_scheduling_policy,
                TaskSchedulingPolicy::PullStaged
            ));
        }
    }

    #[test]
    fn spills_go_to_the_work_folder() {
        let folder = tempfile::tempdir().unwrap();
        let producer = config(&format!("--work-dir {}", folder.path().display()))
            .unwrap()
            .override_runtime_producer;
        let runtime = producer.unwrap()(&session_config_with_s3_support()).unwrap();
        assert!(runtime.disk_manager.temp_dir_paths()[0].starts_with(folder.path()));
    }
}
