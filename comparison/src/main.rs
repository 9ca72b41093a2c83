//! Races lanesort against its peers, and rewrites the tables and charts of `docs/benchmarks.md`.

mod breakdown;
mod chart;
#[path = "../../benches/common/mod.rs"]
mod common;
mod highway;
mod numpy;
mod one_core;
mod page;
mod peers;
mod races;
mod records;
#[path = "../../tests/common/shapes.rs"]
mod shapes;

use anyhow::{Result, bail};
use page::Page;
use peers::Peers;
use std::process::Command;
use std::{env, fs};

type Section = fn(&Peers) -> Result<String>;

const SECTIONS: [(&str, Section); 10] = [
    ("machine", machine),
    ("size", races::by_size),
    ("wide", races::wide),
    ("pattern", races::by_pattern),
    ("shapes", races::by_shape),
    ("isa", races::by_isa),
    ("threads", races::by_threads),
    ("columns", races::columns),
    ("records", |_| records::beside_the_radix_crates()),
    ("arrow", |_| arrow_grids()),
];

/// These are for tuning, and not for the page. They are printed if they are named.
const PRINTED: [(&str, Section); 2] =
    [("adversaries", races::adversaries), ("breakdown", |_| breakdown::phases())];

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn main() -> Result<()> {
    let wanted: Vec<String> = env::args().skip(1).collect();
    if let [flag, key, len] = &wanted[..]
        && flag == breakdown::CHILD_FLAG
    {
        return breakdown::child(key, len.parse()?);
    }
    let names = Vec::from_iter(SECTIONS.iter().chain(&PRINTED).map(|section| section.0));
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        bail!("no section is called {unknown}; give none, or some of: {}", names.join(" "));
    }
    let (peers, mut page) = (Peers::find(), Page::open()?);
    let is_named = |name: &str| wanted.iter().any(|wanted| wanted == name);
    for (_, section) in PRINTED.into_iter().filter(|(name, _)| is_named(name)) {
        println!("{}", section(&peers)?);
    }
    let is_rewritten = wanted.is_empty() || SECTIONS.iter().any(|(name, _)| is_named(name));
    for (index, (name, section)) in SECTIONS.into_iter().enumerate() {
        if wanted.is_empty() || is_named(name) || name == "machine" && is_rewritten {
            eprintln!("[{}/{}] {name}", index + 1, SECTIONS.len());
            let text = section(&peers)?;
            page.replace(name, &text)?;
        }
    }
    Ok(())
}

/// What a command prints, if it succeeds.
fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        bail!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

/// The tables that the Arrow crate's own benchmark prints.
fn arrow_grids() -> Result<String> {
    let arguments = ["bench", "--package", "lanesort-arrow", "--bench", "arrow"];
    output_of(Command::new(env!("CARGO")).current_dir(ROOT).args(arguments))
}

fn cpu() -> String {
    let linux = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        linux
            .lines()
            .find_map(|line| line.split_once(':').filter(|pair| pair.0.trim() == name))
            .map(|pair| pair.1.trim())
    };
    match (field("model name"), field("cpu family"), field("model")) {
        (Some(name), Some(family), Some(model)) => {
            format!("{name} (family {family}, model {model})")
        }
        _ => output_of(Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]))
            .unwrap_or_else(|_| env::consts::ARCH.to_owned()),
    }
}

fn machine(peers: &Peers) -> Result<String> {
    let tree =
        output_of(Command::new(env!("CARGO")).current_dir(env!("CARGO_MANIFEST_DIR")).args([
            "tree",
            "--depth=1",
            "--prefix=none",
        ]))?;
    let is_peer = |line: &&str| {
        ["radsort ", "rayon ", "rdst ", "voracious", "blazing"]
            .iter()
            .any(|name| line.starts_with(name))
    };
    let versions: Vec<String> =
        tree.lines().filter(is_peer).map(str::to_owned).chain(peers.versions()).collect();
    Ok(format!(
        "- CPU: {}, {} threads, detected as `{}`\n- Compiler: {}, plain `--release`\n- Peers: {}",
        cpu(),
        rayon::current_num_threads(),
        lanesort::Isa::detect(),
        output_of(Command::new("rustc").arg("--version"))?,
        versions.join(", ")
    ))
}
