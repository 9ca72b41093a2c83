//! The nodes of a sort by ranges, as bytes in a task's plan.

use super::cuts::Cuts;
use super::files::{Files, RangeFilesExec};
use super::route::RouteExec;
use crate::exec::Plan;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::compute::SortOptions;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::StreamWriter;
use datafusion::common::{internal_datafusion_err, internal_err};
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::TaskContext;
use datafusion::physical_expr::expressions::Column;
use datafusion::physical_expr::{LexOrdering, PhysicalSortExpr};
use datafusion_proto::bytes::{physical_plan_from_bytes, physical_plan_to_bytes};
use prost::Message;
use std::sync::Arc;

/// No protobuf message begins with a zero byte, so none of Ballista's is taken for ours.
const ROUTE: &[u8] = b"\0lanesort route";
const FILES: &[u8] = b"\0lanesort files";

#[derive(Message)]
struct Key {
    #[prost(uint32, tag = "1")]
    column: u32,
    #[prost(bool, tag = "2")]
    descending: bool,
    #[prost(bool, tag = "3")]
    nulls_first: bool,
}

#[derive(Message)]
struct Route {
    #[prost(message, repeated, tag = "1")]
    keys: Vec<Key>,
    /// An Arrow stream of one batch.
    #[prost(bytes = "vec", tag = "2")]
    cuts: Vec<u8>,
}

#[derive(Message)]
struct RangeFiles {
    #[prost(bytes = "vec", tag = "1")]
    copy: Vec<u8>,
    #[prost(string, tag = "2")]
    prefix: String,
    #[prost(uint32, repeated, tag = "3")]
    columns: Vec<u32>,
    #[prost(uint32, tag = "4")]
    ranges: u32,
}

/// `None` if the node is not ours.
pub fn encode(node: &Plan) -> Result<Option<Vec<u8>>> {
    if let Some(route) = node.downcast_ref::<RouteExec>() {
        return Ok(Some([ROUTE, &encode_route(route)?.encode_to_vec()].concat()));
    }
    let Some(RangeFilesExec { files, .. }) = node.downcast_ref() else {
        return Ok(None);
    };
    let message = RangeFiles {
        copy: physical_plan_to_bytes(Arc::clone(&files.copy))?.to_vec(),
        prefix: files.prefix.clone(),
        columns: files.columns.iter().map(|&column| column as u32).collect(),
        ranges: files.ranges as u32,
    };
    Ok(Some([FILES, &message.encode_to_vec()].concat()))
}

/// `None` if the bytes are not ours.
pub fn decode(bytes: &[u8], inputs: &[Plan], context: &TaskContext) -> Result<Option<Plan>> {
    let external = |error| DataFusionError::External(Box::new(error));
    if let Some(bytes) = bytes.strip_prefix(ROUTE) {
        let route =
            decode_route(Route::decode(bytes).map_err(external)?, super::only_child(inputs)?)?;
        return Ok(Some(Arc::new(route)));
    }
    let Some(bytes) = bytes.strip_prefix(FILES) else {
        return Ok(None);
    };
    let message = RangeFiles::decode(bytes).map_err(external)?;
    let files = Files {
        copy: physical_plan_from_bytes(&message.copy, context)?,
        prefix: message.prefix,
        columns: message.columns.iter().map(|&column| column as usize).collect(),
        ranges: message.ranges as usize,
    };
    Ok(Some(Arc::new(RangeFilesExec::new(super::only_child(inputs)?, files))))
}

fn encode_route(route: &RouteExec) -> Result<Route> {
    let key = |PhysicalSortExpr { expr, options }: &PhysicalSortExpr| match expr
        .downcast_ref::<Column>()
    {
        Some(column) => Ok(Key {
            column: column.index() as u32,
            descending: options.descending,
            nulls_first: options.nulls_first,
        }),
        None => internal_err!("the key {expr} of a route is not a column"),
    };
    let cuts =
        RecordBatch::try_from_iter(route.cuts.0.iter().map(|array| ("cut", Arc::clone(array))))?;
    let mut writer = StreamWriter::try_new(Vec::new(), &cuts.schema())?;
    writer.write(&cuts)?;
    Ok(Route {
        keys: route.ordering.iter().map(key).collect::<Result<_>>()?,
        cuts: writer.into_inner()?,
    })
}

fn decode_route(message: Route, input: Plan) -> Result<RouteExec> {
    let (schema, lacks) = (input.schema(), |what| internal_datafusion_err!("a route lacks {what}"));
    let key = |key: &Key| {
        let field = schema.fields().get(key.column as usize)?;
        let column = Arc::new(Column::new(field.name(), key.column as usize));
        Some(PhysicalSortExpr::new(column, SortOptions::new(key.descending, key.nulls_first)))
    };
    let ordering =
        message.keys.iter().map(key).collect::<Option<Vec<_>>>().and_then(LexOrdering::new);
    let cuts =
        StreamReader::try_new(&message.cuts[..], None)?.next().ok_or_else(|| lacks("cuts"))??;
    Ok(RouteExec::new(input, ordering.ok_or_else(|| lacks("keys"))?, Cuts(cuts.columns().to_vec())))
}
