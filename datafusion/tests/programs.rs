//! The two programs start with the flags that a stock deployment passes, and log where those say.

use std::fs;
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Returns once the one file in `logs` has the `words`.
fn start(program: &str, flags: &str, logs: &Path, words: &str) -> Running {
    let shared = "--log-rotation-policy never --grpc-server-max-decoding-message-size 33554432 \
                  --grpc-server-max-encoding-message-size 33554432 --log-dir";
    let mut command = Command::new(program);
    command.args(flags.split_whitespace().chain(shared.split_whitespace())).arg(logs);
    let mut running = Running(command.env_remove("RUST_LOG").spawn().unwrap());
    let log = || fs::read_to_string(fs::read_dir(logs).ok()?.next()?.ok()?.path()).ok();
    let started = Instant::now();
    while !log().is_some_and(|log| log.contains(words)) {
        let is_alive = running.0.try_wait().unwrap().is_none();
        assert!(is_alive && started.elapsed().as_secs() < 60, "{program}: {:?}", log());
        std::thread::sleep(Duration::from_millis(10));
    }
    running
}

#[test]
fn stock_flags_are_taken() {
    let folder = tempfile::tempdir().unwrap();
    let listeners = [(); 4].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let [port, data, calls, health] = listeners.map(|free| free.local_addr().unwrap().port());
    let _scheduler = start(
        env!("CARGO_BIN_EXE_lanesort-scheduler"),
        &format!("--bind-port {port} --namespace sales --task-distribution round-robin"),
        &folder.path().join("scheduler"),
        &format!("listens on 127.0.0.1:{port}"),
    );
    let _executor = start(
        env!("CARGO_BIN_EXE_lanesort-executor"),
        &format!(
            "--scheduler-port {port} --bind-port {data} --bind-grpc-port {calls} --bind-health-port {health} --work-dir {}",
            folder.path().display()
        ),
        &folder.path().join("executor"),
        "Executor registration succeed",
    );
}
