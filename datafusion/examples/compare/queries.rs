//! The sorts of TPC-H's `lineitem` that are compared.

pub struct Query {
    pub name: String,
    pub sql: String,
    /// Those that the sort holds.
    pub columns: String,
}

const THREE_KEYS: &str = "l_linenumber, l_suppkey, l_orderkey";
const TWELVE: &str = "l_partkey, l_quantity, l_extendedprice, l_discount, l_tax, l_returnflag, l_linestatus, \
                      l_shipdate, l_commitdate, l_receiptdate, l_shipinstruct, l_shipmode";

fn order_by(name: &str, keys: &str, others: &str) -> Query {
    let columns =
        format!("{}, {others}", keys.replace(" DESC", "")).trim_end_matches(", ").to_owned();
    Query {
        name: name.into(),
        sql: format!("SELECT {columns} FROM lineitem ORDER BY {keys}"),
        columns,
    }
}

pub fn main() -> Vec<Query> {
    let rank = "SELECT l_suppkey, rank() OVER (PARTITION BY l_suppkey ORDER BY l_extendedprice) FROM lineitem";
    vec![
        order_by("partkey", "l_partkey", ""),
        order_by("partkey, 1 more column", "l_partkey", "l_orderkey"),
        order_by("extendedprice, 1 more", "l_extendedprice", "l_partkey"),
        order_by("linenumber, 1 more", "l_linenumber", "l_partkey"),
        order_by("orderkey (in order), 1 more", "l_orderkey", "l_partkey"),
        order_by("three keys", THREE_KEYS, ""),
        order_by("three keys, 1 more", THREE_KEYS, "l_partkey"),
        order_by("three keys, 12 more", THREE_KEYS, TWELVE),
        Query {
            name: "rank() by suppkey, price".into(),
            sql: rank.into(),
            columns: "l_suppkey, l_extendedprice".into(),
        },
        order_by("partkey, comment", "l_partkey", "l_comment"),
        order_by("orderkey (in order), comment", "l_orderkey", "l_comment"),
        order_by("orderkey (reversed), 1 more", "l_orderkey DESC", "l_partkey"),
    ]
}

/// Stock cannot sort the narrowest rows in a quarter of their size: it sets 10 MiB a partition aside.
pub fn spilling() -> Vec<Query> {
    vec![
        order_by("extendedprice, 1 more", "l_extendedprice", "l_partkey"),
        order_by("three keys, 1 more", THREE_KEYS, "l_partkey"),
        order_by("three keys, 12 more", THREE_KEYS, TWELVE),
        order_by("partkey, comment", "l_partkey", "l_comment"),
    ]
}
