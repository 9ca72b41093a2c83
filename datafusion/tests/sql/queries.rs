//! Seeded random queries, which vary the plan above and below a sort.

use crate::both::{Both, partitions, run};
use crate::tables::*;
use rand::prelude::*;
use std::ops::Range;

/// Writes relations with the columns `p`, `q` and `r`. Their rows never depend on the order of ties.
struct Generator(StdRng);

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices.choose(&mut self.0).unwrap()
    }

    fn column(&mut self) -> &'static str {
        self.pick(&["p", "q", "r"])
    }

    fn constant(&mut self) -> i64 {
        self.0.random_range(0..4)
    }

    fn expression(&mut self, column: &str) -> String {
        match self.0.random_range(0..9) {
            0 | 1 => format!("CAST({} AS BIGINT)", self.constant()),
            2 => format!("{column} + {}", self.constant()),
            3 => format!("-{column}"),
            4 => format!("nullif({column} % 5, 2)"),
            5 => self.column().to_owned(),
            _ => column.to_owned(),
        }
    }

    /// All three columns in some order, each with a direction.
    fn keys(&mut self) -> Vec<(&'static str, &'static str)> {
        let mut columns = ["p", "q", "r"];
        if self.0.random() {
            columns.shuffle(&mut self.0);
        }
        let orders = ["", "", " DESC", " NULLS FIRST", " DESC NULLS LAST"];
        columns.map(|column| (column, self.pick(&orders))).into()
    }

    fn relation(&mut self, depth: usize) -> String {
        if depth == 0 {
            return "SELECT a AS p, b % 40 AS q, id % 100000 AS r FROM t".to_owned();
        }
        let (input, column) = (self.relation(depth - 1), self.column());
        match self.0.random_range(0..11) {
            0 | 1 => {
                let [p, q, r] = ["p", "q", "r"].map(|column| self.expression(column));
                format!("SELECT {p} AS p, {q} AS q, {r} AS r FROM ({input})")
            }
            2 => format!("SELECT * FROM ({input}) WHERE {column} = {}", self.constant()),
            3 => {
                let (all, other) = (self.pick(&["", "ALL", "ALL"]), self.relation(depth - 1));
                format!("({input}) UNION {all} ({other})")
            }
            // Each branch fixes the first key, so only the merge above them needs it.
            4 | 5 => {
                let [first, second] = [input, self.relation(depth - 1)].map(|input| {
                    let fixed = self.constant();
                    match self.0.random() {
                        true => format!("SELECT CAST({fixed} AS BIGINT) AS p, q, r FROM ({input})"),
                        false => format!("SELECT * FROM ({input}) WHERE p = {fixed}"),
                    }
                });
                format!("SELECT p, q + 1 AS q, r FROM ({first} UNION ALL {second})")
            }
            6 => {
                let (keys, rows) =
                    (order_by(&self.keys()), self.pick(&["LIMIT 500", "LIMIT 400 OFFSET 30"]));
                format!("SELECT * FROM ({input}) ORDER BY {keys} {rows}")
            }
            7 => {
                let function = self.pick(&["rank()", "dense_rank()", "min(r)", "count(*)"]);
                let groups = self.pick(&["", "PARTITION BY p", "PARTITION BY q, p"]);
                let window =
                    format!("{function} OVER ({groups} ORDER BY {})", order_by(&self.keys()));
                format!("SELECT p, q, CAST({window} AS BIGINT) AS r FROM ({input})")
            }
            // Stock takes a constant to stay one through a full join, and then drops the `ORDER BY`.
            8 => {
                let (kind, other) = (self.pick(&["", "LEFT"]), self.relation(depth - 1));
                let unique =
                    format!("SELECT {column} AS k, max(r) AS most FROM ({other}) GROUP BY 1");
                format!(
                    "SELECT p, q, most AS r FROM ({input}) l {kind} JOIN ({unique}) u ON {column} = k"
                )
            }
            9 => format!("SELECT p, q, count(r) AS r FROM ({input}) GROUP BY p, q"),
            _ => format!(
                "SELECT * FROM ({input}) WHERE {column} IN (SELECT b % 9 FROM t WHERE a = 1)"
            ),
        }
    }

    /// The same column, often as a string or a dictionary.
    fn retyped(&mut self, column: &str) -> String {
        let text =
            format!("{} || {column}", self.pick(&["''", "'a prefix of over twelve bytes '"]));
        let types = ["Utf8", "Utf8View", "Dictionary(Int32, Utf8)"];
        match types.get(self.0.random_range(0..7)) {
            Some(name) => format!("arrow_cast({text}, '{name}') AS {column}"),
            None => column.to_owned(),
        }
    }

    /// A query, how many of its first columns are its keys, and maybe the rows to limit it to.
    fn query(&mut self) -> (String, usize, Option<Range<usize>>) {
        let (depth, keys, count) =
            (self.0.random_range(1..4), self.keys(), self.0.random_range(1..4));
        let limit = [0..1, 7..27, 0..150].get(self.0.random_range(0..6)).cloned();
        let columns = Vec::from_iter(keys.iter().map(|key| self.retyped(key.0))).join(", ");
        let (relation, keys) = (self.relation(depth), order_by(&keys[..count]));
        (format!("SELECT {columns} FROM ({relation}) ORDER BY {keys}"), count, limit)
    }
}

fn order_by(keys: &[(&str, &str)]) -> String {
    Vec::from_iter(keys.iter().map(|(column, order)| format!("{column}{order}"))).join(", ")
}

#[tokio::test(flavor = "multi_thread")]
async fn generated_queries() {
    const QUERIES: u64 = 300;
    let (table, mut taken) = (table(1, &[300, 0, 200], numbers), 0);
    for seed in 0..QUERIES {
        let mut generator = Generator(StdRng::seed_from_u64(seed));
        let config = partitions(generator.0.random_range(1..5))
            .with_batch_size(*[64, 8192].choose(&mut generator.0).unwrap())
            .set_bool("datafusion.optimizer.prefer_hash_join", generator.0.random());
        let (both, (sql, keys, limit)) = (Both::new(table.clone(), config), generator.query());
        // Stock cannot plan a few of these.
        let Ok(stock) = run(&both.stock, &sql).await else { continue };
        // Stock's own top-k can lose rows where a key is constant in each partition, so its whole sort judges.
        let clause =
            |rows: Range<usize>| format!("{sql} LIMIT {} OFFSET {}", rows.len(), rows.start);
        let sql = limit.clone().map_or(sql.clone(), clause);
        let ours = run(&both.ours, &sql).await.unwrap();
        let what = format!("seed {seed}: {sql}\n{}", ours.text());
        match limit {
            Some(rows) => ours.assert_part_of(&stock, rows, keys, &what),
            None => ours.assert_same(&stock, keys, &what),
        }
        taken += u64::from(ours.text().contains("LanesortExec"));
    }
    assert!(taken > QUERIES * 2 / 3, "only {taken} queries ran on the operator");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_merge_with_more_keys_than_its_sort() {
    let both = Both::new(table(1, &[1], numbers), partitions(2));
    for context in [&both.stock, &both.ours] {
        run(context, "CREATE TABLE s AS SELECT value v FROM generate_series(1, 4)").await.unwrap();
    }
    // The operator does not take so wide a decimal, so there the merge has to stay.
    for (high, low) in [("1", "0"), ("'1'", "'0'"), ("1::DECIMAL(50)", "0::DECIMAL(50)")] {
        let both_halves = format!("SELECT {high} k, v FROM s UNION ALL SELECT {low}, v FROM s");
        let sql = format!("SELECT k, v + 1 w FROM ({both_halves}) ORDER BY k, w");
        let outcome = both.check(&sql, 2).await;
        assert_eq!(outcome.lines(), ["0 2", "0 3", "0 4", "0 5", "1 2", "1 3", "1 4", "1 5"]);
        let first = run(&both.ours, &format!("{sql} LIMIT 3")).await.unwrap();
        assert_eq!(first.lines(), ["0 2", "0 3", "0 4"]);
    }
}

/// Each branch sorts by `w` alone. The first one's bar must not drop the second one's rows.
#[tokio::test]
async fn a_limit_over_partitions_with_different_constants() {
    let both = Both::new(table(1, &[1], numbers), partitions(2).with_batch_size(8));
    run(&both.ours, "CREATE TABLE s AS SELECT value * 7 % 100 v FROM range(100)").await.unwrap();
    for kind in ["BIGINT", "DECIMAL(50)"] {
        let halves = format!(
            "SELECT 1::{kind} k, v FROM s WHERE v < 50 UNION ALL SELECT 0::{kind}, v FROM s WHERE v >= 50"
        );
        let sql = format!("SELECT k, v + 1 w FROM ({halves}) ORDER BY k, w LIMIT 3");
        assert_eq!(
            run(&both.ours, &sql).await.unwrap().lines(),
            ["0 51", "0 52", "0 53"],
            "{kind}"
        );
    }
}
