//! Generates the compress tables and the comparator lists.

use std::{env, fs, io, ops::Range, path::PathBuf};

type Comparator = (usize, usize);

/// The longest slice that the generic sorts hand to a network.
const SCALAR_NETWORK_MAX: usize = 16;

/// The wires of the networks in `kernels/networks/ladder.rs`.
const RUNGS: [usize; 12] = [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32];

/// What is left of Green's 60-comparator network (Knuth, TAOCP 5.3.4) after its hypercube.
#[rustfmt::skip]
const GREEN_TAIL: [Comparator; 28] = [
    (1, 2), (4, 8), (1, 4), (2, 8), (2, 4), (13, 14), (7, 11), (7, 13), (11, 14), (11, 13),
    (5, 10), (6, 9), (3, 12), (5, 6), (9, 10), (3, 8), (7, 12), (6, 8), (10, 12), (3, 5), (7, 9),
    (3, 4), (5, 6), (7, 8), (9, 10), (11, 12), (6, 7), (8, 9),
];

/// Compares each wire of the lower half with its twin in the upper half.
fn across_halves(wires: &Range<usize>) -> Vec<Comparator> {
    let half = wires.len() / 2;
    (wires.start..wires.start + half).map(|wire| (wire, wire + half)).collect()
}

/// Lists are built depth first, so that few wires are live at once and few registers spill.
fn on_halves(
    wires: &Range<usize>,
    network: fn(Range<usize>) -> Vec<Comparator>,
) -> Vec<Comparator> {
    if wires.len() <= 2 {
        return Vec::new();
    }
    let middle = wires.start + wires.len() / 2;
    [network(wires.start..middle), network(middle..wires.end)].concat()
}

fn hypercube(wires: Range<usize>) -> Vec<Comparator> {
    [on_halves(&wires, hypercube), across_halves(&wires)].concat()
}

/// Sorts any rotation of a sequence that rises and then falls. It halves while the count is even.
fn bitonic_merge(wires: Range<usize>) -> Vec<Comparator> {
    if wires.len().is_multiple_of(2) {
        return [across_halves(&wires), on_halves(&wires, bitonic_merge)].concat();
    }
    let odd = pruned_for_bitonic(trimmed_network(wires.len()), wires.len());
    odd.iter().map(|&(a, b)| (wires.start + a, wires.start + b)).collect()
}

/// Drops the comparators that a sorting network does not need for bitonic input.
fn pruned_for_bitonic(mut network: Vec<Comparator>, len: usize) -> Vec<Comparator> {
    // By the 0-1 principle: bit `i` is wire `i`, and the ones are one stretch of the circle.
    let sorts = |network: &[Comparator], ones: usize, start: usize| {
        let input = (0..ones).fold(0u32, |bits, at| bits | 1 << ((start + at) % len));
        let output = network.iter().fold(input, |bits, &(low, high)| {
            let swap = bits >> low & !(bits >> high) & 1;
            bits ^ (swap << low | swap << high)
        });
        output == (1 << len) - (1 << (len - ones))
    };
    for at in (0..network.len()).rev() {
        let shorter = [&network[..at], &network[at + 1..]].concat();
        if (0..len).all(|ones| (0..len).all(|start| sorts(&shorter, ones, start))) {
            network = shorter;
        }
    }
    network
}

/// Batcher's merge of the two sorted halves of `wires`.
fn odd_even_merge(wires: &[usize]) -> Vec<Comparator> {
    if let [low, high] = *wires {
        return vec![(low, high)];
    }
    let alternate =
        |first: usize| -> Vec<usize> { wires[first..].iter().copied().step_by(2).collect() };
    let neighbours = wires[1..].chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
    [odd_even_merge(&alternate(0)), odd_even_merge(&alternate(1)), neighbours].concat()
}

/// The smallest known network for a power of two of wires, up to 32.
fn sorting_network(wires: Range<usize>) -> Vec<Comparator> {
    if wires.len() == 16 {
        let tail = GREEN_TAIL.map(|(a, b)| (wires.start + a, wires.start + b));
        return [hypercube(wires), tail.to_vec()].concat();
    }
    let all: Vec<usize> = wires.clone().collect();
    [on_halves(&wires, sorting_network), odd_even_merge(&all)].concat()
}

/// Without optimisation every inlined temporary has its own place on the stack, and unrolled networks
/// would take megabytes of it. Such builds get loops.
fn is_optimised() -> bool {
    env::var_os("OPT_LEVEL").is_some_and(|level| level != "0")
}

/// Straight-line code, because only constant indices keep wires in registers.
fn calls(list: &[Comparator]) -> String {
    match is_optimised() {
        true => list.iter().map(|pair| format!("compare{pair:?}; ")).collect(),
        false => format!("{list:?}.iter().for_each(|&(low, high)| compare(low, high)); "),
    }
}

fn unrolled(name: &str, network: fn(Range<usize>) -> Vec<Comparator>, sizes: &[usize]) -> String {
    let cases = sizes.iter().map(|&wires| {
        format!("    if const {{ WIRES == {wires} }} {{ {}}}\n", calls(&network(0..wires)))
    });
    format!(
        "#[inline(always)]\n\
         pub fn {name}<const WIRES: usize>(mut compare: impl FnMut(usize, usize)) {{\n{}}}\n",
        cases.collect::<String>()
    )
}

/// A network for any length: the next power of two without its outer wires, which may be thought to
/// hold the least and the greatest value.
fn trimmed_network(len: usize) -> Vec<Comparator> {
    let wires = len.next_power_of_two().max(2);
    let whole = sorting_network(0..wires);
    let window = |first: usize| -> Vec<Comparator> {
        let inside = whole.iter().filter(|&&(a, b)| a >= first && b < first + len);
        inside.map(|&(a, b)| (a - first, b - first)).collect()
    };
    (0..=wires - len).map(window).min_by_key(Vec::len).unwrap_or_default()
}

fn scalar_networks() -> String {
    let arms: String = (2..=SCALAR_NETWORK_MAX)
        .map(|len| format!("        {len} => {{ {}}}\n", calls(&trimmed_network(len))))
        .collect();
    format!(
        "const NETWORK_MAX: usize = {SCALAR_NETWORK_MAX};\n\
         #[inline(always)]\n\
         fn for_each_comparator(len: usize, mut compare: impl FnMut(usize, usize)) {{\n\
         match len {{\n{arms}        _ => debug_assert!(len < 2),\n    }}\n}}\n"
    )
}

/// For each mask of `lanes` bits, the shuffle that puts the set lanes first and the others last.
/// A lane takes `parts` indices of type `index`.
fn compress_table(name: &str, lanes: usize, parts: usize, index: &str) -> String {
    let shuffle = |mask: usize| -> Vec<usize> {
        let (set, clear): (Vec<usize>, Vec<usize>) =
            (0..lanes).partition(|lane| mask >> lane & 1 == 1);
        [set, clear].concat().iter().flat_map(|lane| lane * parts..(lane + 1) * parts).collect()
    };
    let wires: Vec<Vec<usize>> = (0..1 << lanes).map(shuffle).collect();
    format!(
        "static {name}: super::vector::Aligned<[[{index}; {}]; {}]> = super::vector::Aligned({wires:?});\n",
        lanes * parts,
        wires.len()
    )
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimised, lanesort_fuzz, lanesort_switches)");
    if is_optimised() {
        println!("cargo::rustc-cfg=optimised");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let networks = unrolled("sorting_network", |wires| trimmed_network(wires.len()), &RUNGS)
        + &unrolled("bitonic_merge", bitonic_merge, &RUNGS);
    fs::write(out.join("networks.rs"), networks)?;
    fs::write(out.join("scalar_networks.rs"), scalar_networks())?;
    fs::write(
        out.join("avx2_tables.rs"),
        compress_table("COMPRESS_16", 8, 2, "u8")
            + &compress_table("COMPRESS_32", 8, 1, "u32")
            + &compress_table("COMPRESS_64", 4, 2, "u32"),
    )?;
    fs::write(out.join("avx512_tables.rs"), compress_table("COMPRESS_64", 8, 1, "u8"))?;
    let of_bytes = |lanes_64: usize| {
        compress_table("COMPRESS_16", 8, 2, "u8")
            + &compress_table("COMPRESS_32", 4, 4, "u8")
            + &compress_table("COMPRESS_64", lanes_64, 8, "u8")
    };
    fs::write(out.join("neon_tables.rs"), of_bytes(4))?;
    fs::write(out.join("wasm_tables.rs"), of_bytes(2))
}
