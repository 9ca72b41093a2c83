use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{self, generate, rng};
use crate::for_types;
use rand::RngExt;

#[test]
fn every_length_to_600() {
    fn check<K: Number>() {
        let rng = &mut rng(1);
        for len in 0..=600 {
            for pattern in ["bits", "random", "mod8"] {
                let keys = generate::<K>(pattern, len, rng);
                Options::rotating::<K>(rng.random_range(0..6))
                    .for_each(|options| options.check_sort(pattern, &keys));
            }
        }
    }
    for_types!(all, check());
}

#[test]
fn every_pattern() {
    fn check<K: Number>() {
        let rng = &mut rng(2);
        for pattern in patterns::all() {
            for len in [40, 300, 1100, 7001] {
                let keys = generate::<K>(pattern, len, rng);
                Options::rotating::<K>(rng.random_range(0..6))
                    .for_each(|options| options.check_sort(pattern, &keys));
            }
        }
    }
    for_types!(all, check());
}

#[test]
fn large_inputs() {
    fn check<K: Number>() {
        let rng = &mut rng(3);
        let cases = patterns::all().map(|pattern| (pattern, 600_001 / size_of::<K>().max(4)));
        let cases = cases.chain([("random", 1 << 20), ("merge", 700_001)]);
        for (pattern, len) in
            crate::common::affordable(cases, K::BITS.ilog2() as usize + usize::from(K::IS_FLOAT))
        {
            let keys = generate::<K>(pattern, len, rng);
            let descending = rng.random();
            let expected =
                Options { descending, ..Options::plain(lanesort::Isa::Scalar) }.sorted(&keys);
            for isa in crate::common::isas() {
                let (options, mut sorted) =
                    (Options { descending, ..Options::plain(isa) }, keys.clone());
                options.sorter().sort(&mut sorted);
                options.assert_same(pattern, &sorted, &expected);
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn padding_does_not_leak() {
    fn check<K: Number>() {
        let top = 1u128 << (K::BITS - 1);
        let extremes = [0, !0, top, top - 1]
            .map(K::of_bits)
            .into_iter()
            .chain([f64::INFINITY, f64::NEG_INFINITY].map(K::of));
        for (key, options) in extremes
            .flat_map(|key| Options::all::<K>().into_iter().map(move |options| (key, options)))
        {
            for len in 1..=300 {
                // One other key stops the scan for order from returning early.
                let mut keys = vec![key; len];
                keys[len / 2] = if len % 3 == 0 { key } else { K::of(1.0) };
                options.check_sort("extremes", &keys);
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn every_short_length_at_every_alignment() {
    fn check<K: Number>() {
        let rng = &mut rng(4);
        for (offset, len) in (0..16).flat_map(|offset| (0..70).map(move |len| (offset, len))) {
            let keys = generate::<K>("bits", offset + len + 16, rng);
            for options in Options::rotating::<K>(len) {
                let mut room = keys.clone();
                options.check_sort_in("offset", &keys[offset..][..len], &mut room[offset..][..len]);
                options.assert_same("the keys before", &room[..offset], &keys[..offset]);
                options.assert_same("the keys after", &room[offset + len..], &keys[offset + len..]);
            }
        }
    }
    for_types!(widths, check());
}

#[test]
fn no_range_overflows_a_shift_or_a_scale() {
    fn check<K: Number>() {
        let rng = &mut rng(5);
        let spans =
            [0, 1, 255, (1 << 32) - 1, 1 << 32, 1 << 63, u64::MAX.into(), 1 << 64, u128::MAX];
        for (span, base) in spans
            .into_iter()
            .flat_map(|span| [0, u128::MAX - span / 2, 1 << (K::BITS - 1)].map(|base| (span, base)))
        {
            for (len, inner) in [(700, span), (5000, span), (5000, span.min(900))] {
                let mut keys: Vec<K> = (0..len)
                    .map(|_| K::of_bits(base.wrapping_add(rng.random_range(0..=inner))))
                    .collect();
                (keys[1], keys[len / 2]) = (K::of_bits(base), K::of_bits(base.wrapping_add(span)));
                for options in Options::rotating::<K>(rng.random_range(0..6)) {
                    options.check_sort("span", &keys);
                    options.check_argsorts("span", &keys, 10);
                }
            }
        }
    }
    for_types!([u32, i64, f64, u128], check());
}

#[test]
fn named_functions_sort() {
    macro_rules! check {
        ($($function:ident),*) => {$(
            let mut keys = [3, 1, 2].map(|key| Number::of(key.into()));
            lanesort::$function(&mut keys);
            assert!(keys.is_sorted());
            lanesort::Sorter::new().descending().$function(&mut keys);
            assert!(keys.iter().rev().is_sorted());
        )*};
    }
    check!(sort_u8, sort_u16, sort_u32, sort_u64, sort_u128, sort_usize, sort_f32, sort_f64);
    check!(sort_i8, sort_i16, sort_i32, sort_i64, sort_i128, sort_isize);
    #[cfg(feature = "rayon")]
    check!(
        par_sort_u8,
        par_sort_i16,
        par_sort_u32,
        par_sort_u64,
        par_sort_i128,
        par_sort_f32,
        par_sort_f64
    );
    #[cfg(feature = "half")]
    check!(sort_f16, sort_bf16);
}

#[test]
#[cfg(target_pointer_width = "64")]
#[ignore = "needs 9 GiB"]
fn lengths_beyond_32_bits() {
    let sorts: [fn(&mut [u8]); _] = [
        lanesort::sort,
        #[cfg(feature = "rayon")]
        lanesort::par_sort,
    ];
    for sort in sorts {
        let mut bytes = vec![7u8; (1 << 32) + 17];
        (bytes[5], bytes[1 << 20], bytes[1 << 31]) = (200, 0, 9);
        bytes.iter_mut().step_by(1 << 16).skip(1000).take(100).for_each(|byte| *byte = 3);
        sort(&mut bytes);
        let runs: Vec<(u8, usize)> =
            bytes.chunk_by(u8::eq).map(|run| (run[0], run.len())).collect();
        assert_eq!(runs, [(0, 1), (3, 100), (7, (1 << 32) + 17 - 103), (9, 1), (200, 1)]);
    }

    // Multiplying by an odd number permutes 0..2^31, and the last 17 keys repeat the first.
    let mut keys: Vec<u32> =
        (0..(1 << 31) + 17u32).map(|at| at.wrapping_mul(0x9E37_79B1) % (1 << 31)).collect();
    let mut repeated = keys[..17].to_vec();
    repeated.sort_unstable();
    lanesort::sort(&mut keys);
    assert!(keys.chunk_by(u32::eq).map(|run| run[0]).eq(0..1 << 31));
    assert!(keys.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).eq(repeated));
}
