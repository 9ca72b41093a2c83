//! The hook for a Ballista executor, and the codec that it shares with the scheduler.
//!
//! A scheduler drops a client's optimizer rules, so sorts are swapped where a task's plan is decoded.
//! Every task ends in a shuffle writer, which Ballista's codec decodes after all that is below it.

use super::wire;
use crate::exec::Mode;
use crate::rule::swap_sort;
use ballista_core::serde::BallistaPhysicalExtensionCodec;
use ballista_executor::executor_process::ExecutorProcessConfig;
use datafusion::common::tree_node::TreeNode;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::{AggregateUDF, HigherOrderUDF, ScalarUDF, WindowUDF};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr_common::physical_expr::proto_decode::PhysicalExprDecodeCtx;
use datafusion::physical_expr_common::physical_expr::proto_encode::PhysicalExprEncodeCtx;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::{PhysicalExtensionCodec, PhysicalProtoConverterExtension};
use std::any::Any;
use std::sync::Arc;

/// By this user agent `lanesort-scheduler` knows an executor that can read its plans. The number changes with
/// their encoding.
pub const EXECUTOR_AGENT: &str = "lanesort-ranges/1";

/// Makes an executor run its sorts on lanesort, and fit to join `lanesort-scheduler`. A codec that `config` already has stays in use, so call
/// this last. Twice is the same as once.
///
/// ```no_run
/// use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
///
/// # async fn run() -> ballista_core::error::Result<()> {
/// let mut config = ExecutorProcessConfig::default();
/// lanesort_datafusion::register_executor(&mut config);
/// start_executor_process(config.into()).await
/// # }
/// ```
pub fn register_executor(config: &mut ExecutorProcessConfig) {
    let stock = || Arc::new(BallistaPhysicalExtensionCodec::default()) as _;
    let codec = config.override_physical_codec.get_or_insert_with(stock);
    if !(codec.as_ref() as &dyn Any).is::<SwappingCodec>() {
        *codec = Arc::new(SwappingCodec(Arc::clone(codec)));
        let earlier = config.override_create_grpc_client_endpoint.take();
        config.override_create_grpc_client_endpoint = Some(Arc::new(move |endpoint| {
            let endpoint = endpoint.user_agent(EXECUTOR_AGENT)?;
            match &earlier {
                Some(earlier) => earlier(endpoint),
                None => Ok(endpoint),
            }
        }));
    }
}

#[derive(Debug)]
pub struct SwappingCodec(Arc<dyn PhysicalExtensionCodec>);

impl Default for SwappingCodec {
    fn default() -> Self {
        Self(Arc::new(BallistaPhysicalExtensionCodec::default()))
    }
}

/// Methods that the inner codec answers.
macro_rules! forward {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $type),*) -> Result<$result> {
            self.0.$name($($argument),*)
        }
    )*};
}

impl PhysicalExtensionCodec for SwappingCodec {
    fn try_decode(
        &self,
        bytes: &[u8],
        inputs: &[Arc<dyn ExecutionPlan>],
        context: &TaskContext,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        if let Some(ours) = wire::decode(bytes, inputs, context)? {
            return Ok(ours);
        }
        // Node for node, as the scheduler matches metrics by their position in the plan.
        let swap = |input: &Arc<dyn ExecutionPlan>| {
            Ok(Arc::clone(input).transform_up(|node| Ok(swap_sort(node, Mode::InTask)))?.data)
        };
        self.0.try_decode(
            bytes,
            &inputs.iter().map(swap).collect::<Result<Vec<_>>>()?,
            context,
            converter,
        )
    }

    fn try_encode(
        &self,
        node: Arc<dyn ExecutionPlan>,
        bytes: &mut Vec<u8>,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        match wire::encode(&node)? {
            Some(ours) => bytes.extend(ours),
            None => self.0.try_encode(node, bytes, converter)?,
        }
        Ok(())
    }

    forward! {
        fn try_decode_udf(name: &str, bytes: &[u8]) -> Arc<ScalarUDF>;
        fn try_encode_udf(node: &ScalarUDF, bytes: &mut Vec<u8>) -> ();
        fn try_decode_udaf(name: &str, bytes: &[u8]) -> Arc<AggregateUDF>;
        fn try_encode_udaf(node: &AggregateUDF, bytes: &mut Vec<u8>) -> ();
        fn try_decode_udwf(name: &str, bytes: &[u8]) -> Arc<WindowUDF>;
        fn try_encode_udwf(node: &WindowUDF, bytes: &mut Vec<u8>) -> ();
        fn try_decode_higher_order_function(name: &str, bytes: &[u8]) -> Arc<HigherOrderUDF>;
        fn try_encode_higher_order_function(node: &HigherOrderUDF, bytes: &mut Vec<u8>) -> ();
        fn try_decode_expr(bytes: &[u8], inputs: &[Arc<dyn PhysicalExpr>], context: &PhysicalExprDecodeCtx<'_>) -> Arc<dyn PhysicalExpr>;
        fn try_encode_expr(node: &Arc<dyn PhysicalExpr>, bytes: &mut Vec<u8>, context: &PhysicalExprEncodeCtx<'_>) -> ();
    }
}
