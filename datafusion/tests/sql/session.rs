//! `register` changes nothing but the rules.

use datafusion::arrow::datatypes::DataType;
use datafusion::execution::{FunctionRegistry, SessionState};
use datafusion::functions_aggregate::sum::sum_udaf;
use datafusion::functions_window::rank::rank_udwf;
use datafusion::logical_expr::{Volatility, create_udf};
use datafusion::prelude::{SessionConfig, SessionContext};
use lanesort_datafusion::register;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// For each kind of function and each name, the address of the function.
fn functions(state: &SessionState) -> [BTreeMap<String, usize>; 5] {
    fn addresses<F>(by_name: &HashMap<String, Arc<F>>) -> BTreeMap<String, usize> {
        by_name.iter().map(|(name, found)| (name.clone(), Arc::as_ptr(found).addr())).collect()
    }
    [
        addresses(state.scalar_functions()),
        addresses(state.aggregate_functions()),
        addresses(state.window_functions()),
        addresses(state.higher_order_functions()),
        addresses(state.table_functions()),
    ]
}

/// The user takes the names of built-in functions and their aliases, and frees others.
fn customize(state: &mut SessionState) {
    for name in ["length", "substring", "pow", "power", "char_length"] {
        let same = Arc::new(|arguments: &[_]| Ok(Clone::clone(&arguments[0])));
        let own = create_udf(name, vec![DataType::Utf8], DataType::Utf8, Volatility::Stable, same);
        state.register_udf(Arc::new(own)).unwrap();
    }
    state.deregister_udf("char_length").unwrap();

    let sum = Arc::unwrap_or_clone(sum_udaf());
    state.register_udaf(Arc::new(sum.with_aliases(["mean", "total"]))).unwrap();
    state.deregister_udaf("var_samp").unwrap();

    let rank = Arc::unwrap_or_clone(rank_udwf());
    state.register_udwf(Arc::new(rank.with_aliases(["lag", "place"]))).unwrap();
    state.deregister_udwf("place").unwrap();

    state.deregister_higher_order_function("list_transform").unwrap().unwrap();
}

#[test]
fn every_name_keeps_its_function() {
    // Each context lists its functions in an order of its own.
    for _ in 0..20 {
        let context = SessionContext::new();
        customize(&mut context.state_ref().write());
        let before = context.state();
        register(&context);
        for (after, before) in functions(&context.state()).into_iter().zip(functions(&before)) {
            let differs = |name: &&String| after.get(*name) != before.get(*name);
            let changed = Vec::from_iter(after.keys().chain(before.keys()).filter(differs));
            assert!(changed.is_empty(), "{changed:?}");
        }
    }
}

#[tokio::test]
async fn settings_and_catalogs_stay() {
    let context = SessionContext::new_with_config(SessionConfig::new().with_batch_size(7));
    let settings = || {
        let entries = context.copied_config().options().entries();
        BTreeMap::from_iter(entries.into_iter().map(|entry| (entry.key, entry.value)))
    };
    context.sql("SET datafusion.catalog.default_catalog = 'absent'").await.unwrap();
    let before = (settings(), context.catalog_names());
    register(&context);
    assert_eq!((settings(), context.catalog_names()), before);

    let context = SessionContext::new();
    register(&context);
    assert!(context.copied_config().create_default_catalog_and_schema());
}
