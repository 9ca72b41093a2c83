//! Adding the rule to a session that exists.
//!
//! DataFusion takes a physical rule only while it builds a state. Its builder would register the functions again in
//! hash order, so that a built-in one could take a name back from the user's. So they are carried over here.

use crate::rule::LanesortRule;
use datafusion::arrow::datatypes::{DataType, FieldRef};
use datafusion::common::internal_err;
use datafusion::error::Result;
use datafusion::execution::{FunctionRegistry, SessionState, SessionStateBuilder};
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{
    ColumnarValue, HigherOrderFunctionArgs, HigherOrderReturnFieldArgs, HigherOrderSignature,
    HigherOrderUDF, HigherOrderUDFImpl, LambdaParametersProgress, ValueOrLambda, Volatility,
    create_udaf, create_udf, create_udwf,
};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::prelude::SessionContext;
use std::collections::HashMap;
use std::sync::Arc;

/// Adds [`LanesortRule`] to a context, and to its clones. Twice is the same as once.
///
/// Its functions, settings and catalogs stay as they are. Call it before any `PREPARE`, since DataFusion has no way
/// to carry prepared statements over.
///
/// ```
/// let context = datafusion::prelude::SessionContext::new();
/// lanesort_datafusion::register(&context);
/// assert!(context.state().physical_optimizers().iter().any(|rule| rule.name() == "lanesort"));
/// ```
pub fn register(context: &SessionContext) {
    let (state, rule) = (context.state_ref(), LanesortRule::default());
    let mut state = state.write();
    if state.physical_optimizers().iter().all(|other| other.name() != rule.name()) {
        *state = with_rule(&state, rule).expect("a session's state takes any function");
    }
}

fn with_rule(old: &SessionState, rule: LanesortRule) -> Result<SessionState> {
    let mut new = SessionStateBuilder::new_from_existing(old.clone())
        .with_session_id(old.session_id().to_owned())
        .with_config(old.config().clone().with_create_default_catalog_and_schema(false))
        .with_scalar_functions(Vec::new())
        .with_aggregate_functions(Vec::new())
        .with_window_functions(Vec::new())
        .with_higher_order_functions(Vec::new())
        .with_physical_optimizer_rule(Arc::new(rule))
        .build();
    *new.config_mut() = old.config().clone();

    macro_rules! carry_over {
        ($functions:ident, $register:ident, $deregister:ident, $blank:expr) => {
            for function in oldest_first(old.$functions(), |found| (found.name(), found.aliases())) {
                new.$register(function)?;
            }
            // That also brought back the names that the user had freed. Deregistering one would take its
            // function's aliases along, so a blank function takes the name first.
            let names = Vec::from_iter(new.$functions().keys().cloned());
            for name in names.iter().filter(|&name| !old.$functions().contains_key(name)) {
                new.$register(Arc::new($blank(name)))?;
                new.$deregister(name)?;
            }
        };
    }
    carry_over!(scalar_functions, register_udf, deregister_udf, |name| {
        create_udf(name, vec![], DataType::Null, ANY, Arc::new(|_| never_called()))
    });
    carry_over!(aggregate_functions, register_udaf, deregister_udaf, |name| {
        let accumulate = Arc::new(|_: AccumulatorArgs| never_called());
        create_udaf(name, vec![], DataType::Null.into(), ANY, accumulate, Arc::default())
    });
    carry_over!(window_functions, register_udwf, deregister_udwf, |name| {
        create_udwf(name, DataType::Null, DataType::Null.into(), ANY, Arc::new(never_called))
    });
    carry_over!(
        higher_order_functions,
        register_higher_order_function,
        deregister_higher_order_function,
        Blank::named
    );
    Ok(new)
}

/// An order of registration that gives each name its function. `names` gives a function's name and its aliases.
fn oldest_first<F>(
    by_name: &HashMap<String, Arc<F>>,
    names: fn(&F) -> (&str, &[String]),
) -> impl Iterator<Item = Arc<F>> {
    let (mut left, mut newest_first) = (by_name.clone(), Vec::new());
    // Of those that are left, the newest has lost no name to another.
    while let Some(newest) = left.values().find(|function| {
        let is_its_own = |name: &str| left.get(name).is_none_or(|held| Arc::ptr_eq(held, function));
        let (name, aliases) = names(function);
        is_its_own(name) && aliases.iter().all(|alias| is_its_own(alias))
    }) {
        let newest = Arc::clone(newest);
        left.retain(|_, function| !Arc::ptr_eq(function, &newest));
        newest_first.push(newest);
    }
    newest_first.into_iter().rev()
}

/// The volatility of a blank function.
const ANY: Volatility = Volatility::Volatile;

fn never_called<T>() -> Result<T> {
    internal_err!("a blank function was called")
}

/// DataFusion has no `create_udf` for higher-order functions.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Blank(String, HigherOrderSignature);

impl Blank {
    fn named(name: &str) -> HigherOrderUDF {
        HigherOrderUDF::new_from_impl(Self(name.into(), HigherOrderSignature::variadic_any(ANY)))
    }
}

impl HigherOrderUDFImpl for Blank {
    fn name(&self) -> &str {
        &self.0
    }

    fn signature(&self) -> &HigherOrderSignature {
        &self.1
    }

    fn lambda_parameters(
        &self,
        _: usize,
        _: &[ValueOrLambda<FieldRef, Option<FieldRef>>],
    ) -> Result<LambdaParametersProgress> {
        never_called()
    }

    fn return_field_from_args(&self, _: HigherOrderReturnFieldArgs) -> Result<FieldRef> {
        never_called()
    }

    fn invoke_with_args(&self, _: HigherOrderFunctionArgs) -> Result<ColumnarValue> {
        never_called()
    }
}
