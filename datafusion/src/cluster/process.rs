//! What the two programs share: Ballista's flags with safer defaults, the log, and the exit.

use ballista_core::config::LogRotationPolicy;
use ballista_core::error::Result;
use clap::{Command, CommandFactory};
use std::net::IpAddr;
use std::process::ExitCode;
use tracing_appender::rolling::{RollingFileAppender, Rotation};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::writer::BoxMakeWriter;

pub const LOCAL: &str = "127.0.0.1";

/// The flags of Ballista's own program. That listens on every interface unless it is told otherwise.
pub fn command<Flags: CommandFactory>(name: &'static str, about: &str) -> Command {
    let about =
        format!("{about}\n\nBallista has no authentication: keep a cluster on a private network.");
    Flags::command()
        .name(name)
        .version(env!("CARGO_PKG_VERSION"))
        .about(about)
        .mut_arg("bind_host", |flag| flag.default_value(LOCAL).value_parser(host))
}

/// Ballista joins a host and a port with a colon, so an IPv6 address gets brackets.
fn host(text: &str) -> std::result::Result<String, std::net::AddrParseError> {
    Ok(match text.trim_matches(['[', ']']).parse()? {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => format!("[{address}]"),
    })
}

/// The address by which others reach a listener, unless it listens on all.
pub fn only_address(bind_host: &str) -> Option<&str> {
    Some(bind_host).filter(|host| !["0.0.0.0", "[::]"].contains(host))
}

pub struct Log<'a> {
    /// Unless `RUST_LOG` is set.
    pub levels: &'a str,
    /// Without one, the log goes to standard error.
    pub folder: Option<&'a str>,
    pub file_prefix: String,
    pub rotation: LogRotationPolicy,
    pub names_threads: bool,
}

impl Log<'_> {
    pub fn start(self) -> Result<()> {
        let rotation = match self.rotation {
            LogRotationPolicy::Minutely => Rotation::MINUTELY,
            LogRotationPolicy::Hourly => Rotation::HOURLY,
            LogRotationPolicy::Daily => Rotation::DAILY,
            LogRotationPolicy::Never => Rotation::NEVER,
        };
        let files =
            RollingFileAppender::builder().rotation(rotation).filename_prefix(self.file_prefix);
        let writer = match self.folder {
            Some(folder) => BoxMakeWriter::new(files.build(folder).map_err(std::io::Error::other)?),
            None => BoxMakeWriter::new(std::io::stderr),
        };
        let levels =
            EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(self.levels));
        let format = tracing_subscriber::fmt()
            .with_thread_names(self.names_threads)
            .with_thread_ids(self.names_threads);
        format.with_ansi(false).with_env_filter(levels).with_writer(writer).init();
        Ok(())
    }
}

/// The stack of each thread. Planning recurses as deep as a query is nested.
const STACK_BYTES: usize = 32 << 20;

pub fn run(name: &str, program: impl Future<Output = Result<()>>) -> ExitCode {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build();
    match runtime.map_err(Into::into).and_then(|runtime| runtime.block_on(program)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{name}: {error}");
            ExitCode::FAILURE
        }
    }
}
