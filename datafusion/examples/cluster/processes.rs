//! A cluster of child processes on free ports. Dropping it stops exactly those.

use crate::roles::HOST;
use anyhow::{Context, Result, bail};
use std::fs::{self, File};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const START_TIMEOUT: Duration = Duration::from_secs(60);
pub const POLL_INTERVAL: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Stock,
    Lanesort,
}

#[derive(Clone, Copy)]
pub struct Setup {
    pub executors: [Kind; 2],
    pub slots: usize,
    pub memory_bytes: Option<u64>,
    pub executor_timeout_seconds: u64,
}

pub struct Cluster {
    pub executors: Vec<Process>,
    pub url: String,
    _scheduler: Process,
    /// Last, so that it goes after the processes that write to it.
    _folder: TempDir,
}

impl Cluster {
    pub async fn start(setup: Setup) -> Result<Self> {
        let (folder, launcher) = (tempfile::tempdir()?, std::env::current_exe()?);
        let [port] = free_ports()?;
        let mut command = Command::new(&launcher);
        command.args(["scheduler", &port.to_string(), &setup.executor_timeout_seconds.to_string()]);
        let mut scheduler = Process::start(command, folder.path().join("scheduler.log"))?;
        scheduler.wait_until(|_| TcpStream::connect((HOST, port)).is_ok()).await?;
        let mut executors = Vec::new();
        for (index, kind) in setup.executors.into_iter().enumerate() {
            let work = folder.path().join(format!("executor-{index}"));
            fs::create_dir(&work)?;
            let command = executor_command(kind, &launcher, setup, port, &work)?;
            let mut executor = Process::start(command, work.with_extension("log"))?;
            executor
                .wait_until(|executor| executor.log().contains("Executor registration succeed"))
                .await?;
            executors.push(executor);
        }
        Ok(Self {
            executors,
            url: format!("df://{HOST}:{port}"),
            _scheduler: scheduler,
            _folder: folder,
        })
    }
}

fn executor_command(
    kind: Kind,
    launcher: &Path,
    setup: Setup,
    scheduler_port: u16,
    work: &Path,
) -> Result<Command> {
    // Cargo puts binaries in the folder above the examples.
    let ours = launcher.with_file_name("..").join("lanesort-executor");
    let mut command = Command::new(if kind == Kind::Stock { launcher } else { &ours });
    let [port, grpc_port] = free_ports()?;
    command
        .args((kind == Kind::Stock).then_some("stock-executor"))
        .args([format!("--scheduler-port={scheduler_port}"), format!("--vcores={}", setup.slots)])
        .args([format!("--bind-port={port}"), format!("--bind-grpc-port={grpc_port}")])
        .args(["--executor-heartbeat-interval-seconds=1", "--work-dir"])
        .arg(work)
        .args(setup.memory_bytes.map(|bytes| format!("--memory-pool-size={bytes}")));
    Ok(command)
}

fn free_ports<const COUNT: usize>() -> Result<[u16; COUNT]> {
    let (mut ports, mut held) = ([0; COUNT], Vec::new());
    for port in &mut ports {
        let listener = TcpListener::bind((HOST, 0))?;
        *port = listener.local_addr()?.port();
        held.push(listener);
    }
    Ok(ports)
}

pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    fn start(mut command: Command, log: PathBuf) -> Result<Self> {
        let file = File::create(&log)?;
        command.env("RUST_LOG", "info,lanesort_datafusion=debug");
        command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file);
        let child =
            command.spawn().with_context(|| format!("cannot start {:?}", command.get_program()))?;
        Ok(Self { child, log })
    }

    async fn wait_until(&mut self, is_ready: impl Fn(&Self) -> bool) -> Result<()> {
        let start = Instant::now();
        while !is_ready(self) {
            if self.child.try_wait()?.is_some() || start.elapsed() > START_TIMEOUT {
                bail!("a process did not come up. Its log:\n{}", self.log());
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
        Ok(())
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap_or_default()).into_owned()
    }

    /// The rows that the operator has sorted in this process, and its spills.
    pub fn sorted(&self) -> (usize, usize) {
        let counts = |line: &str| {
            let (rows, spills) =
                line.split_once("LanesortExec sorted ")?.1.split_once(" rows, with ")?;
            Some((
                rows.parse::<usize>().ok()?,
                spills.strip_suffix(" spills")?.parse::<usize>().ok()?,
            ))
        };
        self.log()
            .lines()
            .filter_map(counts)
            .fold((0, 0), |sum, line| (sum.0 + line.0, sum.1 + line.1))
    }

    /// With SIGKILL, so that it says no goodbye.
    pub fn kill(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
