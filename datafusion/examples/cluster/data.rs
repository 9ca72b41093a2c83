//! TPC-H's `lineitem` and `orders` as Parquet files, and the queries on them.

use crate::shared::parquet::Tables;
use anyhow::Result;
use ballista::prelude::SessionContextExt;
use ballista_core::object_store::{session_config_with_s3_support, session_state_with_s3_support};
use datafusion::prelude::{SessionConfig, SessionContext};
use tpchgen::generators::{LineItemGenerator, OrderGenerator};
use tpchgen_arrow::{LineItemArrow, OrderArrow};

/// Files a table, and partitions a stage.
pub const PARTS: usize = 8;

pub const ORDER_BY: (&str, &str) = (
    "ORDER BY three keys",
    "SELECT l_linenumber, l_suppkey, l_orderkey, l_partkey FROM lineitem ORDER BY 1, 2, 3",
);
pub const WINDOW: (&str, &str) = (
    "rank() by suppkey, price",
    "SELECT l_orderkey, rank() OVER (PARTITION BY l_suppkey ORDER BY l_extendedprice) FROM lineitem",
);
pub const JOIN: (&str, &str) = (
    "sort-merge join",
    "SELECT o_orderpriority, sum(l_quantity) FROM lineitem JOIN orders ON l_partkey * 7 + l_suppkey = o_orderkey GROUP BY 1",
);
pub const STRINGS: (&str, &str) = (
    "ORDER BY shipmode, comment",
    "SELECT l_shipmode, l_comment, l_orderkey FROM lineitem ORDER BY 1, 2 DESC",
);
pub const LIMIT: (&str, &str) = (
    "ORDER BY comment LIMIT 1e4",
    "SELECT l_comment, l_orderkey, l_linenumber FROM lineitem ORDER BY 1, 2, 3 LIMIT 10000 OFFSET 70",
);
pub const PRICE: (&str, &str) =
    ("ORDER BY price", "SELECT l_extendedprice, l_orderkey FROM lineitem ORDER BY 1");
/// None sorts strings, which a stock executor cannot send: each batch takes all of its partition's along.
pub const ALL: [(&str, &str); 7] = [
    ORDER_BY,
    PRICE,
    (
        "ORDER BY date, 11 columns",
        "SELECT * EXCEPT (l_returnflag, l_linestatus, l_shipinstruct, l_shipmode, l_comment) FROM lineitem ORDER BY l_shipdate, l_orderkey",
    ),
    (
        "ORDER BY price LIMIT 1e4",
        "SELECT l_extendedprice, l_orderkey FROM lineitem ORDER BY 1, 2 LIMIT 10000",
    ),
    WINDOW,
    (
        "lag() by date, two keys",
        "SELECT sum(abs(step)) FROM (SELECT l_partkey - lag(l_partkey) OVER (PARTITION BY l_shipdate ORDER BY l_suppkey, l_partkey) AS step FROM lineitem)",
    ),
    JOIN,
];

pub struct Data {
    tables: Tables,
    pub lineitem_rows: usize,
}

impl Data {
    pub async fn generate(scale: f64) -> Result<Self> {
        let (mut data, parts) = (Self { tables: Tables::new()?, lineitem_rows: 0 }, PARTS as i32);
        for part in 1..=parts {
            eprintln!("Generating TPC-H at scale {scale}: part {part} of {parts}");
            let lineitem = LineItemArrow::new(LineItemGenerator::new(scale, part, parts));
            data.lineitem_rows += data.tables.write("lineitem", part, lineitem).await?;
            data.tables
                .write("orders", part, OrderArrow::new(OrderGenerator::new(scale, part, parts)))
                .await?;
        }
        Ok(data)
    }

    /// Stock DataFusion, in this process.
    pub async fn local(&self) -> Result<SessionContext> {
        self.register(SessionContext::new_with_config(
            SessionConfig::new().with_target_partitions(PARTS),
        ))
        .await
    }

    /// The stock client. Its joins are sort-merge joins, as in Ballista they are once neither side is small.
    pub async fn client(&self, url: &str) -> Result<SessionContext> {
        let config = session_config_with_s3_support()
            .with_target_partitions(PARTS)
            .set_usize("ballista.optimizer.hash_join_max_build_partition_bytes", 1)
            .set_usize("ballista.optimizer.broadcast_join_threshold_bytes", 0);
        let state = session_state_with_s3_support(config)?;
        self.register(SessionContext::remote_with_state(url, state).await?).await
    }

    async fn register(&self, context: SessionContext) -> Result<SessionContext> {
        self.tables.register(&context).await?;
        Ok(context)
    }
}
