//! Columns of byte strings: kinds that real tables have, and kinds that are hard to sort.

use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

pub const KINDS: [&str; 10] = [
    "flags",
    "categories",
    "names",
    "UUIDs",
    "sentences",
    "URLs",
    "serials",
    "edges",
    "prefixes",
    "branches",
];

pub fn generate(kind: &str, len: usize, rng: &mut SmallRng) -> Vec<Vec<u8>> {
    let words = Vec::from_iter((0..200).map(|_| word(rng)));
    // Early words are the most common.
    let common = |rng: &mut SmallRng| {
        let bound = rng.random_range(1..=words.len());
        words[rng.random_range(0..bound)].as_str()
    };
    let byte_choices: [&[u8]; 4] = [&[0], &[0xff], &[0, 0, 0, 1], &[0, 1, 0x7f, 0x80, 0xff]];
    let bytes = *byte_choices.choose(rng).expect("there are choices");
    let edge = |rng: &mut SmallRng| bytes[rng.random_range(0..bytes.len())];
    let (longest, categories) = (1 << rng.random_range(1..9), rng.random_range(1..30));
    let trunk = Vec::from_iter((0..longest).map(|_| edge(rng)));
    let mut string = || -> Vec<u8> {
        match kind {
            "flags" => vec![b"ANR"[rng.random_range(0..3)]],
            "categories" => words[rng.random_range(0..categories)].clone().into(),
            "names" => word(rng).into(),
            "UUIDs" => format!("{:032x}", rng.random::<u128>()).into(),
            "sentences" => {
                Vec::from_iter((0..rng.random_range(2..8)).map(|_| common(rng))).join(" ").into()
            }
            "URLs" => {
                let (host, folder, page) = (common(rng), common(rng), rng.random::<u16>());
                format!("https://www.{host}.example/catalogue/{folder}/item?id={page}").into()
            }
            "serials" => format!("Customer#{:09}", rng.random_range(0..=len)).into(),
            "edges" => (0..rng.random_range(0..=longest.min(20))).map(|_| edge(rng)).collect(),
            "prefixes" => trunk[..rng.random_range(0..=longest)].to_vec(),
            "branches" => {
                let (kept, added) = (rng.random_range(0..=longest), rng.random_range(0..12));
                trunk[..kept].iter().copied().chain((0..added).map(|_| edge(rng))).collect()
            }
            _ => panic!("no kind of strings is named {kind}"),
        }
    };
    (0..len).map(|_| string()).collect()
}

fn word(rng: &mut SmallRng) -> String {
    (0..rng.random_range(3..11)).map(|_| rng.random_range('a'..='z')).collect()
}
