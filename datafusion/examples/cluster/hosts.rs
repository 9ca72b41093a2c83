//! Where the processes of a cluster run: on free ports of 127.0.0.1, or each in a network namespace.

use anyhow::{Context, Result};
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;

pub const LOCAL: Ipv4Addr = Ipv4Addr::LOCALHOST;

/// Host 1 is the scheduler's, and the executors' follow.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub number: u8,
    /// What the names of the namespaces begin with, which `run-namespaces` has made.
    pub namespaces: Option<&'a str>,
}

impl Host<'_> {
    pub fn address(self) -> Ipv4Addr {
        self.namespaces.map_or(LOCAL, |_| Ipv4Addr::new(10, 0, 0, self.number))
    }

    pub fn command(self, program: &Path) -> Command {
        let Some(prefix) = self.namespaces else {
            return Command::new(program);
        };
        let mut command = Command::new("ip");
        command.args(["netns", "exec", &format!("{prefix}-{}", self.number)]).arg(program);
        command
    }

    /// The ports for some flags. A host of its own keeps their defaults, and others get free ones.
    pub fn ports<const COUNT: usize>(
        self,
        defaults: [(&str, u16); COUNT],
    ) -> Result<([u16; COUNT], Vec<String>)> {
        if self.namespaces.is_some() {
            return Ok((defaults.map(|(_, port)| port), Vec::new()));
        }
        let ports = free_ports()?;
        Ok((
            ports,
            defaults
                .iter()
                .zip(ports)
                .map(|((flag, _), port)| format!("--{flag}={port}"))
                .collect(),
        ))
    }
}

pub fn free_ports<const COUNT: usize>() -> Result<[u16; COUNT]> {
    let (mut ports, mut held) = ([0; COUNT], Vec::new());
    for port in &mut ports {
        let listener = TcpListener::bind((LOCAL, 0))?;
        *port = listener.local_addr()?.port();
        held.push(listener);
    }
    Ok(ports)
}

/// The status of the answer to a request without a body, such as `GET /healthz`.
pub fn http_status((address, port): (Ipv4Addr, u16), request: &str) -> Result<u16> {
    let (mut stream, mut start) = (TcpStream::connect((address, port))?, [0; "HTTP/1.1 200".len()]);
    let request =
        format!("{request} HTTP/1.1\r\nHost: {address}:{port}\r\nContent-Length: 0\r\n\r\n");
    stream.write_all(request.as_bytes())?;
    stream.read_exact(&mut start)?;
    Ok(str::from_utf8(&start)?.rsplit(' ').next().context("no status")?.parse()?)
}
