//! Inputs that know where the sort takes its first sample, and show it something else.

use super::number::Number;
use super::{patterns, positions};
use rand::rngs::SmallRng;

/// A name, what the sample is shown, and what the other keys are: clusters, a steep slope or
/// copies that overflow a leaf's fixed room, pivots that split off little, and few values that are many.
pub const ADVERSARIES: [(&str, &str, &str); 5] = [
    ("hidden-clusters", "random", "clusters"),
    ("hidden-slope", "random", "powers"),
    ("hidden-copies", "random", "distinct40"),
    ("low-pivots", "cents", "powers"),
    ("hidden-values", "distinct20", "powers"),
];

/// `len` keys of the adversary or the pattern with this name.
pub fn generate<K: Number>(name: &str, len: usize, rng: &mut SmallRng) -> Vec<K> {
    let Some(&(_, shown, hidden)) = ADVERSARIES.iter().find(|adversary| adversary.0 == name) else {
        return patterns::generate(name, len, rng);
    };
    let (mut keys, size) = (patterns::generate(hidden, len, rng), positions::size_for(len));
    for (at, key) in positions::positions(len, size, 0).zip(patterns::generate(shown, size, rng)) {
        keys[at] = key;
    }
    keys
}
