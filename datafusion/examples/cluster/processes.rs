//! A cluster of child processes. Dropping it stops exactly those.

use crate::hosts::{Host, http_status};
use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpStream};
use std::path::PathBuf;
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
pub struct Setup<'a> {
    pub scheduler: Kind,
    pub executors: &'a [Kind],
    pub slots: usize,
    pub memory_bytes: Option<u64>,
    pub executor_timeout_seconds: u64,
    pub namespaces: Option<&'a str>,
    /// For every process.
    pub environment: &'a [(&'a str, &'a str)],
}

impl Setup<'_> {
    fn command(self, kind: Kind, role: &str, host: Host) -> Result<Command> {
        let launcher = std::env::current_exe()?;
        // Cargo puts binaries in the folder above the examples.
        let ours = launcher.with_file_name("..").join(format!("lanesort-{role}"));
        let mut command = host.command(if kind == Kind::Stock { &launcher } else { &ours });
        command.args((kind == Kind::Stock).then(|| format!("stock-{role}")));
        command.arg(format!("--bind-host={}", host.address()));
        command.args((kind == Kind::Stock).then(|| format!("--external-host={}", host.address())));
        command.envs(self.environment.iter().copied());
        Ok(command)
    }
}

pub struct Cluster {
    pub executors: Vec<Process>,
    pub url: String,
    /// The scheduler's.
    pub address: (Ipv4Addr, u16),
    pub scheduler: Process,
    /// Last, so that it goes after the processes that write to it.
    _folder: TempDir,
}

impl Cluster {
    /// Also checks the health probes of our programs.
    pub async fn start(setup: Setup<'_>) -> Result<Self> {
        let (folder, head) =
            (tempfile::tempdir()?, Host { number: 1, namespaces: setup.namespaces });
        let ([port], port_flags) = head.ports([("bind-port", 50050)])?;
        let mut command = setup.command(setup.scheduler, "scheduler", head)?;
        command.args(port_flags).arg("--expire-dead-executor-interval-seconds=1");
        command.arg(format!("--executor-timeout-seconds={}", setup.executor_timeout_seconds));
        let (mut scheduler, address) =
            (Process::start(command, folder.path().join("scheduler.log"))?, (head.address(), port));
        scheduler.wait_until(|_| TcpStream::connect(address).is_ok()).await?;
        ensure!(
            http_status(address, "GET /readyz")? == 503,
            "the scheduler is ready without executors"
        );
        let mut executors = Vec::new();
        for (number, &kind) in (2..).zip(setup.executors) {
            let (host, work) =
                (Host { number, ..head }, folder.path().join(format!("executor-{number}")));
            fs::create_dir(&work)?;
            let ([.., health_port], port_flags) = host.ports([
                ("bind-port", 50051),
                ("bind-grpc-port", 50052),
                ("bind-health-port", 50053),
            ])?;
            let mut command = setup.command(kind, "executor", host)?;
            command
                .args([
                    format!("--scheduler-host={}", head.address()),
                    format!("--scheduler-port={port}"),
                ])
                .args(port_flags)
                .args([
                    &format!("--vcores={}", setup.slots),
                    "--executor-heartbeat-interval-seconds=1",
                    "--work-dir",
                ])
                .arg(&work)
                .args(setup.memory_bytes.map(|bytes| format!("--memory-pool-size={bytes}")));
            let mut executor = Process::start(command, work.with_extension("log"))?;
            executor
                .wait_until(|executor| executor.log().contains("Executor registration succeed"))
                .await?;
            for probe in
                ["GET /healthz", "GET /readyz"].into_iter().filter(|_| kind == Kind::Lanesort)
            {
                executor
                    .wait_until(|_| {
                        http_status((host.address(), health_port), probe)
                            .is_ok_and(|status| status == 200)
                    })
                    .await?;
            }
            executors.push(executor);
        }
        for request in ["GET /healthz", "GET /readyz", "GET /api/executors"] {
            ensure!(http_status(address, request)? == 200, "the scheduler refuses {request}");
        }
        Ok(Self {
            executors,
            url: format!("df://{}:{port}", head.address()),
            address,
            scheduler,
            _folder: folder,
        })
    }
}

pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub fn start(mut command: Command, log: PathBuf) -> Result<Self> {
        let file = File::create(&log)?;
        command.env("RUST_LOG", "info,lanesort_datafusion=debug");
        command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file);
        let child =
            command.spawn().with_context(|| format!("cannot start {:?}", command.get_program()))?;
        Ok(Self { child, log })
    }

    pub async fn wait_until(&mut self, is_ready: impl Fn(&Self) -> bool) -> Result<()> {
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
        Self::sorts_in(&self.log())
            .iter()
            .fold((0, 0), |sum, sort| (sum.0 + sort.0, sum.1 + sort.1))
    }

    /// The same for each partition in a part of a log.
    pub fn sorts_in(log: &str) -> Vec<(usize, usize)> {
        let counts = |line: &str| {
            let (rows, spills) =
                line.split_once("LanesortExec sorted ")?.1.split_once(" rows, with ")?;
            Some((
                rows.parse::<usize>().ok()?,
                spills.strip_suffix(" spills")?.parse::<usize>().ok()?,
            ))
        };
        log.lines().filter_map(counts).collect()
    }

    /// The jobs that a scheduler has planned, in that order.
    pub fn jobs(&self) -> Vec<String> {
        let job = |line: &str| {
            Some(line.split_once("execution graph for job_id [")?.1.split_once(']')?.0.to_owned())
        };
        self.log().lines().filter_map(job).collect()
    }

    /// Whether an executor has finished a task whose name has `stage` in it, and is at another.
    pub fn is_at_a_later_task(&self, stage: &str) -> bool {
        let log = self.log();
        let count =
            |event| log.lines().filter(|line| line.contains(event) && line.contains(stage)).count();
        (1..count("Execute task")).contains(&count("Finished task"))
    }

    /// The first job that a scheduler has queued after `skipped` others, planned or not.
    pub fn queued_job(&self, skipped: usize) -> Option<String> {
        Some(self.log().split("Job queued: [").nth(skipped + 1)?.split_once(']')?.0.to_owned())
    }

    /// Sends a signal, such as `STOP` or `CONT`.
    pub fn signal(&self, name: &str) -> Result<()> {
        let command = format!("kill -{name} {}", self.child.id());
        ensure!(Command::new("sh").args(["-c", &command]).status()?.success(), "{command} failed");
        Ok(())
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
