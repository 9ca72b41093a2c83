//! The quicksorts' last resort.

#[inline(never)]
pub fn sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    for node in (0..values.len() / 2).rev() {
        sift_down(values, node, is_less);
    }
    for end in (1..values.len()).rev() {
        values.swap(0, end);
        sift_down(&mut values[..end], 0, is_less);
    }
}

fn sift_down<T>(heap: &mut [T], mut node: usize, is_less: &mut impl FnMut(&T, &T) -> bool) {
    while node < heap.len() / 2 {
        let left = 2 * node + 1;
        let child =
            left + usize::from(left + 1 < heap.len() && is_less(&heap[left], &heap[left + 1]));
        if !is_less(&heap[node], &heap[child]) {
            return;
        }
        heap.swap(node, child);
        node = child;
    }
}
