//! The program `lanesort-scheduler`: Ballista's scheduler, with our planner and codec, behind our service.

use super::codec::SwappingCodec;
use super::jobs::{Events, Jobs, Stock};
use super::planner::{Choice, RangePlanner};
use super::process::{self, Log};
use super::service::Service;
use super::slots::Slots;
use arrow_flight::flight_service_server::FlightServiceServer;
use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;
use ballista_core::error::Result;
use ballista_core::flight_proxy_service::BallistaFlightProxyService;
use ballista_core::object_store::{session_config_with_s3_support, session_state_with_s3_support};
use ballista_core::serde::protobuf::scheduler_grpc_server::SchedulerGrpcServer;
use ballista_core::serde::{BallistaCodec, BallistaLogicalExtensionCodec};
use ballista_scheduler::api::get_routes;
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::{Config, SchedulerConfig};
use ballista_scheduler::metrics::default_metrics_collector;
use clap::{Command, FromArgMatches};
use datafusion::execution::SessionStateBuilder;
use std::net::SocketAddr;
use std::process::ExitCode;
use std::sync::Arc;
use tokio::net::TcpListener;
use tonic::service::Routes;

const NAME: &str = "lanesort-scheduler";

/// The whole of that program.
pub fn scheduler_main() -> ExitCode {
    let flags =
        Config::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    process::run(NAME, serve(flags))
}

fn command() -> Command {
    let about = "A Ballista 55 scheduler that spreads a large ORDER BY over all executors, which are lanesort-executor.";
    process::command::<Config>(NAME, about).mut_arg("external_host", |flag| {
        flag.default_value("").hide_default_value(true).help(
            "The name by which executors reach this scheduler [default: the address that it listens on, or else localhost]",
        )
    })
}

fn configure(mut flags: Config, jobs: &Arc<Jobs>) -> Result<SchedulerConfig> {
    if flags.external_host.is_empty() {
        flags.external_host = process::only_address(&flags.bind_host).unwrap_or("localhost").into();
    }
    let planner = Arc::new(RangePlanner(Arc::clone(jobs)));
    let config = SchedulerConfig::try_from(flags)?
        .with_job_id_generator(jobs.clone())
        .with_override_config_producer(Arc::new(|| {
            session_config_with_s3_support().with_option_extension(Choice::default())
        }))
        .with_override_session_builder(Arc::new(move |config| {
            let stock =
                SessionStateBuilder::new_from_existing(session_state_with_s3_support(config)?);
            Ok(stock.with_query_planner(planner.clone()).build())
        }));
    config.validate()?;
    Ok(config)
}

async fn serve(flags: Config) -> Result<()> {
    let (levels, folder) = (flags.log_level_setting.clone(), flags.log_dir.clone());
    let (rotation, names_threads) = (flags.log_rotation_policy, flags.print_thread_info);
    let jobs = Arc::new(Jobs::default());
    let config = Arc::new(configure(flags, &jobs)?);
    let file_prefix =
        format!("scheduler_{}_{}_{}", config.namespace, config.external_host, config.bind_port);
    Log { levels: &levels, folder: folder.as_deref(), file_prefix, rotation, names_threads }
        .start()?;
    let listener = TcpListener::bind(format!("{}:{}", config.bind_host, config.bind_port)).await?;
    log::info!("{NAME} listens on {}", listener.local_addr()?);
    start(&jobs, Arc::clone(&config)).await?;
    let stock = Arc::new(jobs.stock().clone());
    let routes = routes(Service(jobs), stock, &config);
    Ok(axum::serve(listener, routes.into_make_service_with_connect_info::<SocketAddr>()).await?)
}

async fn start(jobs: &Arc<Jobs>, config: Arc<SchedulerConfig>) -> Result<()> {
    let plain = BallistaCluster::new_from_config(&config).await?;
    let slots = Arc::new(Slots::new(plain.cluster_state()));
    let cluster = BallistaCluster::new(slots, plain.job_state());
    let codec = BallistaCodec::new(
        Arc::new(BallistaLogicalExtensionCodec::default()),
        Arc::new(SwappingCodec::default()),
    );
    let events = Arc::new(Events { jobs: Arc::clone(jobs), metrics: default_metrics_collector()? });
    let mut stock = Stock::new(config.scheduler_endpoint(), cluster.clone(), codec, config, events);
    stock.init().await?;
    jobs.start(stock, cluster);
    Ok(())
}

/// What the stock scheduler answers on its one port. It has no hook to put a service before its own.
fn routes(service: Service, stock: Arc<Stock>, config: &SchedulerConfig) -> Router {
    let read_max = config.grpc_server_max_decoding_message_size as usize;
    let written_max = config.grpc_server_max_encoding_message_size as usize;
    let service = SchedulerGrpcServer::new(service);
    let mut grpc = Routes::new(
        service.max_decoding_message_size(read_max).max_encoding_message_size(written_max),
    );
    if config.enable_embedded_flight_proxy {
        let proxy = FlightServiceServer::new(BallistaFlightProxyService::new(
            read_max,
            written_max,
            config.use_tls,
            None,
        ));
        grpc = grpc.add_service(
            proxy.max_decoding_message_size(read_max).max_encoding_message_size(written_max),
        );
    }
    let rest = if config.disable_rest_api { Router::new() } else { get_routes(Arc::clone(&stock)) };
    let readiness = move || {
        std::future::ready(match stock.is_ready() {
            true => (StatusCode::OK, "ready\n"),
            false => (StatusCode::SERVICE_UNAVAILABLE, "too few executors\n"),
        })
    };
    rest.merge(grpc.into_axum_router().fallback(StatusCode::NOT_FOUND))
        .route("/healthz", get("ok\n"))
        .route("/readyz", get(readiness))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(flags: &str) -> SchedulerConfig {
        let matches =
            command().get_matches_from([NAME].into_iter().chain(flags.split_whitespace()));
        configure(Config::from_arg_matches(&matches).unwrap(), &Arc::default()).unwrap()
    }

    #[test]
    fn it_is_local_unless_told_otherwise() {
        for (flags, hosts) in [
            ("", ("127.0.0.1", "127.0.0.1")),
            ("--bind-host 0.0.0.0", ("0.0.0.0", "localhost")),
            ("--bind-host 10.0.0.1 --external-host head", ("10.0.0.1", "head")),
        ] {
            let config = config(flags);
            assert_eq!((&*config.bind_host, &*config.external_host), hosts);
        }
    }
}
