//! TPC-H's own queries, on Parquet files. They sort little, so they show that the operator costs nothing.

use crate::shared::parquet::Tables;
use anyhow::{Context, Result};
use datafusion::prelude::SessionContext;
use tpchgen::generators::*;
use tpchgen_arrow::*;

/// For each query, the parameters with which the specification validates it, and the rows that it asks for.
const QUERIES: [(&str, Option<usize>); 22] = [
    ("90", None),
    ("15,BRASS,EUROPE", Some(100)),
    ("BUILDING,1995-03-15", Some(10)),
    ("1993-07-01", None),
    ("ASIA,1994-01-01", None),
    ("1994-01-01,0.06,24", None),
    ("FRANCE,GERMANY", None),
    ("BRAZIL,AMERICA,ECONOMY ANODIZED STEEL", None),
    ("green", None),
    ("1993-10-01", Some(20)),
    ("GERMANY,0.0001", None),
    ("MAIL,SHIP,1994-01-01", None),
    ("special,requests", None),
    ("1995-09-01", None),
    ("1996-01-01", None),
    ("Brand#45,MEDIUM POLISHED,49,14,23,45,19,3,36,9", None),
    ("Brand#23,MED BOX", None),
    ("300", Some(100)),
    ("Brand#12,Brand#23,Brand#34,1,10,20", None),
    ("forest,1994-01-01,CANADA", None),
    ("SAUDI ARABIA", Some(100)),
    ("13,31,23,29,30,18,17", None),
];

pub const NUMBERS: std::ops::RangeInclusive<usize> = 1..=QUERIES.len();

pub async fn generate(scale: f64, parts: i32) -> Result<Tables> {
    let tables = Tables::new()?;
    tables.write("nation", 1, NationArrow::new(NationGenerator::new(scale, 1, 1))).await?;
    tables.write("region", 1, RegionArrow::new(RegionGenerator::new(scale, 1, 1))).await?;
    for part in 1..=parts {
        macro_rules! write_part {
            ($($table:literal: $arrow:ident($rows:ident)),*) => {
                $(tables.write($table, part, $arrow::new($rows::new(scale, part, parts))).await?;)*
            };
        }
        write_part!(
            "customer": CustomerArrow(CustomerGenerator),
            "lineitem": LineItemArrow(LineItemGenerator),
            "orders": OrderArrow(OrderGenerator),
            "part": PartArrow(PartGenerator),
            "partsupp": PartSuppArrow(PartSuppGenerator),
            "supplier": SupplierArrow(SupplierGenerator)
        );
    }
    Ok(tables)
}

/// The text of a query. A view that it needs is created in each context.
pub async fn prepare(number: usize, contexts: [&SessionContext; 2]) -> Result<String> {
    let (parameters, limit) = QUERIES[number - 1];
    let template = tpchgen::q_and_a::queries::query(number as i32).context("no such query")?;
    let mut text = template.replace(":s", "0").replace("day (3)", "day");
    // From the last, so that `:10` is not taken for `:1`.
    for (index, parameter) in Vec::from_iter(parameters.split(',')).iter().enumerate().rev() {
        text = text.replace(&format!(":{}", index + 1), parameter);
    }
    let statement = |word: &str| text.split(';').map(str::trim).find(|sql| sql.starts_with(word));
    if let Some(view) = statement("create") {
        for context in contexts {
            context.sql(view).await?;
        }
    }
    let select = statement("select").context("a query without SELECT")?;
    Ok(limit.map_or(select.into(), |limit| format!("{select} LIMIT {limit}")))
}
