pub fn record<L>(_: &super::Step<L>) {}
