#!/usr/bin/env bash
# How long the release build of a program with one call takes, once its dependencies are built. Prints a Markdown table.
set -euo pipefail
checkout=${1:-$(dirname "$(readlink -f "$0")")/..}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset CARGO_TARGET_DIR
cargo new --quiet --vcs none "$work/user"
cd "$work/user"
cargo add --quiet lanesort --path "$checkout"
cargo fetch --quiet

# Prints the milliseconds that it takes to build a program with this call.
build_time() {
    cat >src/main.rs <<MAIN
#![allow(unused)]
use lanesort::KeyColumn;
use std::hint::black_box;

fn main() {
    let mut keys: Vec<u64> = black_box(Vec::new());
    let mut rows: Vec<(u32, f32, u64)> = black_box(Vec::new());
    black_box($1);
    black_box((keys, rows));
}
MAIN
    local start
    start=$(date +%s%N)
    cargo build --quiet --release
    echo $((($(date +%s%N) - start) / 1000000))
}

least_of_three() {
    for _ in 1 2 3; do build_time "$1"; done | sort -n | head -n 1
}

clean=$(build_time 'lanesort::sort_u64(&mut keys)')
echo "A clean build with \`sort_u64\` takes $clean ms, and the stripped program has $(strip target/release/user && wc -c <target/release/user) bytes."
printf '\n| a program with one call of | ms |\n|---|--:|\n'
for call in 'rows.sort_by_key(|row| row.2)' 'lanesort::sort_u64(&mut keys)' 'lanesort::argsort(&keys)' \
    'lanesort::lexsort(&[KeyColumn::new(&keys); 2])' 'lanesort::sort_by_key(&mut rows, |row| row.2)' \
    'lanesort::sort_by_key(&mut rows, |row| (row.0, row.1))' 'lanesort::sort_unstable_by_key(&mut rows, |row| (row.0, row.1))' \
    'lanesort::select_nth_by_key(&mut rows, 9, |row| row.1)' 'lanesort::sort(&mut rows)'; do
    echo "| \`${call//|/\\|}\` | $(least_of_three "$call") |"
done
