//! Misuse panics with the values in the message, before anything is changed.

use std::panic::{AssertUnwindSafe, catch_unwind};

fn message_of(misuse: impl FnOnce()) -> String {
    *catch_unwind(AssertUnwindSafe(misuse))
        .expect_err("it must panic")
        .downcast()
        .expect("a formatted message")
}

/// `LEN` in the message stands for the number of keys.
#[track_caller]
fn assert_refused(expected: &str, misuse: impl Fn(&mut [u32])) {
    for len in [3, 40_000] {
        let mut keys: Vec<u32> = (0..len).rev().collect();
        assert_eq!(message_of(|| misuse(&mut keys)), expected.replace("LEN", &len.to_string()));
        assert!(keys.into_iter().eq((0..len).rev()));
    }
}

#[test]
fn lengths_that_differ() {
    assert_refused("cannot merge 1 and 0 keys into an output of LEN", |keys| {
        lanesort::merge(&[1], &[], keys)
    });
    assert_refused("there are 2 keys but LEN rows", |rows| lanesort::argsort_into(&[2, 1], rows));
    assert_refused("there are LEN keys but 2 values", |keys| {
        lanesort::sort_pairs(keys, &mut [0; 2])
    });
    #[cfg(feature = "rayon")]
    {
        assert_refused("cannot merge 1 and 0 keys into an output of LEN", |keys| {
            lanesort::par_merge(&[1], &[], keys)
        });
        assert_refused("there are LEN keys but 2 values", |keys| {
            lanesort::par_sort_pairs(keys, &mut [0; 2])
        });
    }
}

#[test]
fn positions_out_of_range() {
    assert_refused("position LEN is out of range for LEN keys", |keys| {
        _ = lanesort::select_nth(keys, keys.len())
    });
    assert_refused("cannot sort the first 50000 of LEN keys", |keys| {
        lanesort::partial_sort(keys, 50_000)
    });
    assert_refused("position LEN is out of range for LEN keys", |keys| {
        _ = lanesort::select_nth_by_key(keys, keys.len(), |&key| key)
    });
    assert_refused("cannot sort the first 50000 of LEN keys", |keys| {
        lanesort::partial_sort_by_key(keys, 50_000, |&key| key)
    });
    assert_refused("mid 50000 is out of range for LEN keys", |keys| {
        lanesort::merge_in_place(keys, 50_000)
    });
    #[cfg(feature = "rayon")]
    assert_refused("mid 50000 is out of range for LEN keys", |keys| {
        lanesort::par_merge_in_place(keys, 50_000)
    });
}

/// The zeroed pages are never touched, so they cost no memory.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn too_many_rows_names_the_wide_form() {
    let keys = vec![0u8; 1 << 32];
    let expected = "4294967296 rows do not fit 32-bit indices: use `argsort64`";
    assert_eq!(message_of(|| _ = lanesort::argsort(&keys)), expected);
    assert_eq!(message_of(|| _ = lanesort::argsort_limit(&keys, 1)), expected);
    #[cfg(feature = "rayon")]
    assert_eq!(
        message_of(|| _ = lanesort::par_argsort(&keys)),
        expected.replace("`argsort", "`par_argsort")
    );
}

#[test]
fn lexsort_names_the_column() {
    use lanesort::{KeyColumn, Nulls, lexsort, lexsort_limit};
    let (nine, three) = (KeyColumn::new(&[0u8; 9]), KeyColumn::new(&[0.0; 3]));
    let with_bitmap = |offset| nine.nulls(&[0; 2], offset, Nulls::Last);
    assert_eq!(lexsort(&[with_bitmap(7)]).len(), 9);
    for (columns, expected) in [
        (&[][..], "lexsort needs a column, but got 0 columns".to_owned()),
        (&[nine, nine, three], "column 2 has 3 rows, but column 0 has 9".to_owned()),
        (
            &[nine, with_bitmap(8)],
            "column 1 has 9 rows from bit 8, but its bitmap has 16 bits (2 bytes)".to_owned(),
        ),
        (
            &[with_bitmap(usize::MAX)],
            format!(
                "column 0 has 9 rows from bit {}, but its bitmap has 16 bits (2 bytes)",
                usize::MAX
            ),
        ),
    ] {
        assert_eq!(message_of(|| _ = lexsort(columns)), expected);
        assert_eq!(message_of(|| _ = lexsort_limit(columns, 0)), expected);
        #[cfg(feature = "rayon")]
        assert_eq!(message_of(|| _ = lanesort::par_lexsort(columns)), expected);
    }
}

#[test]
fn chunks_offsets_positions_and_runs() {
    let (no_chunks, out_of_range) =
        ("cannot cut LEN keys into chunks of 0", "position LEN is out of range for LEN keys");
    let descending = "offset 2 is 1, which is less than the 2 before it";
    let past_the_end = "offset 2 is 50000, which is past the end of LEN keys";
    let wrong_output = "cannot merge 2 runs with 1 keys into an output of LEN";
    assert_refused(no_chunks, |keys| lanesort::sort_chunks(keys, 0));
    assert_refused(no_chunks, |keys| _ = lanesort::argsort_chunks(keys, 0));
    assert_refused(descending, |keys| lanesort::sort_segments(keys, &[0, 2, 1, 3]));
    assert_refused(past_the_end, |keys| lanesort::sort_segments(keys, &[0, 2, 50_000]));
    assert_refused(out_of_range, |keys| lanesort::select_many(keys, &[1, keys.len(), 0]));
    assert_refused(out_of_range, |keys| _ = lanesort::argselect(keys, &[1, keys.len()]));
    assert_refused(wrong_output, |keys| lanesort::merge_many(&[&[], &[1]], keys));
    #[cfg(feature = "rayon")]
    {
        assert_refused(no_chunks, |keys| lanesort::par_sort_chunks(keys, 0));
        assert_refused(out_of_range, |keys| _ = lanesort::par_select_nth(keys, keys.len()));
        assert_refused(descending, |keys| lanesort::par_sort_segments(keys, &[0, 2, 1, 3]));
        assert_refused(past_the_end, |keys| lanesort::par_sort_segments(keys, &[0, 2, 50_000]));
        assert_refused(wrong_output, |keys| lanesort::par_merge_many(&[&[], &[1]], keys));
    }
}
