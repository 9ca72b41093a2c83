//! The sorts of TPC-H's `lineitem` that are compared.

pub struct Query {
    pub name: String,
    pub sql: String,
    /// Those that the sort holds.
    pub columns: String,
    /// Whether a limit may cut through ties, so that only the keys can be compared.
    pub cuts_ties: bool,
}

/// `lineitem`, and three kinds of strings that it lacks: with a long shared prefix, in order, and a dictionary.
pub const WITH_MORE_STRINGS: &str = "SELECT *, \
    arrow_cast('https://shop.example/catalogue/spare-parts/' || l_partkey || '?supplier=' || l_suppkey, 'Utf8View') AS l_link, \
    arrow_cast('Order#' || (100000000 + l_orderkey), 'Utf8View') AS l_ticket, \
    arrow_cast(arrow_cast(l_shipinstruct || ' by ' || l_shipmode, 'Utf8'), 'Dictionary(Int32, Utf8)') AS l_terms \
    FROM lineitem";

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
        cuts_ties: false,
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
            cuts_ties: false,
        },
        order_by("partkey, comment", "l_partkey", "l_comment"),
        order_by("orderkey (in order), comment", "l_orderkey", "l_comment"),
        order_by("orderkey (reversed), 1 more", "l_orderkey DESC", "l_partkey"),
    ]
}

pub fn strings() -> Vec<Query> {
    vec![
        order_by("shipmode, date, price", "l_shipmode, l_shipdate, l_extendedprice", ""),
        order_by(
            "two flags, partkey, 1 more",
            "l_returnflag, l_linestatus, l_partkey",
            "l_orderkey",
        ),
        order_by("comment, 1 more", "l_comment", "l_orderkey"),
        order_by("link (long prefix), 1 more", "l_link", "l_orderkey"),
        order_by("terms (dictionary), price", "l_terms, l_extendedprice", ""),
    ]
}

pub fn limits() -> Vec<Query> {
    let keys = [
        ("partkey", "l_partkey"),
        ("orderkey (in order)", "l_orderkey"),
        ("orderkey (reversed)", "l_orderkey DESC"),
        ("comment", "l_comment"),
        ("ticket (in order)", "l_ticket"),
        ("ticket (reversed)", "l_ticket DESC"),
    ];
    let limited = |(name, key): (&str, &str), limit: usize| {
        let whole = order_by(&format!("{name}, {limit}"), key, "l_suppkey");
        Query { sql: format!("{} LIMIT {limit}", whole.sql), cuts_ties: true, ..whole }
    };
    keys.into_iter()
        .flat_map(|key| [10, 1000, 100_000, 1_000_000].map(|limit| limited(key, limit)))
        .collect()
}

/// Stock cannot sort the narrowest rows in a quarter of their size: it sets 10 MiB a partition aside.
pub fn spilling() -> Vec<Query> {
    vec![
        order_by("extendedprice, 1 more", "l_extendedprice", "l_partkey"),
        order_by("three keys, 1 more", THREE_KEYS, "l_partkey"),
        order_by("three keys, 12 more", THREE_KEYS, TWELVE),
        order_by("partkey, comment", "l_partkey", "l_comment"),
        order_by("comment, 1 more", "l_comment", "l_orderkey"),
    ]
}
