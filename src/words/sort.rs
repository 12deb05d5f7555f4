//! A stable sort that adds little to a program's size.

use std::cmp::Ordering;

/// As `slice::sort_by`, for lists that are not sorted often.
///
/// std's sort is over 10 kB of code for each type and closure that it is used with. This one is a plain merge sort of
/// indices through a trait object, so all its callers share one small copy.
pub(crate) fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut sources = sorted_indices(items.len(), &|a, b| compare(&items[a], &items[b]));
    // Position `n` is to get the item that is at `sources[n]` now. Each cycle of that permutation is walked once.
    for start in 0..items.len() {
        let mut position = start;
        while sources[position] != start {
            let source = std::mem::replace(&mut sources[position], position);
            items.swap(position, source);
            position = source;
        }
        sources[position] = position;
    }
}

#[inline(never)]
fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let (mut indices, mut merged): (Vec<_>, Vec<_>) = ((0..count).collect(), Vec::with_capacity(count));
    let mut run = 1;
    while run < count {
        for pair in indices.chunks(2 * run) {
            let (mut left, mut right) = pair.split_at(run.min(pair.len()));
            while let ([a, ..], [b, ..]) = (left, right) {
                let side = if compare(*b, *a).is_lt() { &mut right } else { &mut left };
                merged.extend(side.split_off_first());
            }
            merged.extend_from_slice(if left.is_empty() { right } else { left });
        }
        std::mem::swap(&mut indices, &mut merged);
        merged.clear();
        run *= 2;
    }
    indices
}
