//! The sort of records for which there is no memory at all. It is not stable.

use super::erased::Records;
use super::window::WINDOW;

pub fn sort(records: &mut Records) {
    let len = records.len();
    for root in (0..len / 2).rev() {
        sink(records, root, len);
    }
    for end in (1..len).rev() {
        records.swap(0, end);
        sink(records, 0, end);
    }
}

fn sink(records: &mut Records, mut parent: usize, end: usize) {
    while let mut child = 2 * parent + 1
        && child < end
    {
        child += usize::from(child + 1 < end && is_less(records, child, child + 1));
        if !is_less(records, parent, child) {
            return;
        }
        records.swap(parent, child);
        parent = child;
    }
}

fn is_less(records: &mut Records, a: usize, b: usize) -> bool {
    let words = (0..records.words()).step_by(WINDOW);
    let mut orders = words.map(|word| records.rank(a, word).cmp(&records.rank(b, word)));
    orders.find(|order| order.is_ne()).is_some_and(|order| order.is_lt())
}
