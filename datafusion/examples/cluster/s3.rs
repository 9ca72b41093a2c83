//! Our programs write to S3 and read from it. The server is moto on 127.0.0.1, and everyone is given keys for it.

use crate::data::{Data, ORDER_BY};
use crate::hosts::{LOCAL, free_ports, http_status};
use crate::processes::{Cluster, Process, Setup};
use crate::shared::digest::{digest, order_of};
use anyhow::{Result, ensure};
use std::net::TcpStream;
use std::path::Path;
use std::process::Command;

const KEY: &str = "testing";

pub async fn round_trip(data: &Data, setup: Setup<'_>, moto: &Path) -> Result<()> {
    let (folder, [port]) = (tempfile::tempdir()?, free_ports()?);
    let mut command = Command::new(moto);
    command.args(["--host", &LOCAL.to_string(), "--port", &port.to_string()]);
    let mut server = Process::start(command, folder.path().join("moto.log"))?;
    server.wait_until(|_| TcpStream::connect((LOCAL, port)).is_ok()).await?;
    ensure!(http_status((LOCAL, port), "PUT /tables")? == 200, "moto made no bucket");

    // The client's settings reach every process. Should they not, these still keep it from asking anyone else.
    let endpoint = format!("http://{LOCAL}:{port}");
    let environment = &[
        ("AWS_ACCESS_KEY_ID", KEY),
        ("AWS_SECRET_ACCESS_KEY", KEY),
        ("AWS_ENDPOINT", &*endpoint),
        ("NO_PROXY", "127.0.0.1"),
    ];
    let cluster = Cluster::start(Setup { environment, ..setup }).await?;
    let (client, local) = (data.client(&cluster.url).await?, data.local().await?);
    for statement in [
        format!("SET s3.access_key_id = '{KEY}'"),
        format!("SET s3.secret_access_key = '{KEY}'"),
        format!("SET s3.endpoint = '{endpoint}'"),
        "SET s3.allow_http = true".into(),
        "COPY (SELECT l_linenumber, l_suppkey, l_orderkey, l_partkey FROM lineitem ORDER BY l_partkey) \
         TO 's3://tables/by_part/' STORED AS PARQUET"
            .into(),
        "CREATE EXTERNAL TABLE by_part STORED AS PARQUET LOCATION 's3://tables/by_part/'".into(),
    ] {
        client.sql(&statement).await?.collect().await?;
    }
    let order = order_of(&local, ORDER_BY.1).await?;
    let got = digest(&client, &ORDER_BY.1.replace("lineitem", "by_part"), order.as_ref()).await?;
    let expected = digest(&local, ORDER_BY.1, order.as_ref()).await?;
    ensure!(got == expected, "S3 gave back {got:?}, and not {expected:?}");
    println!("  written, read and sorted again: the same {} rows", got.rows);
    Ok(())
}
