//! Times lanesort beside `sort_unstable` on each instruction set of this CPU, and checks every result.
//! `--help` explains the arguments.

mod npy;
mod table;

use lanesort::Isa;
use npy::Element;
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};
use table::{BATCH_KEYS, Number, print_row};

const HELP: &str = "\
Times lanesort beside std's sort_unstable on each instruction set of this CPU, and checks every result.

usage: cargo run --release --example compare [-- COLUMN.npy]

  (no argument)  random keys of the main types, at five lengths
  COLUMN.npy     your own column, as saved by np.save(\"column.npy\", values): integers, floats,
                 booleans, datetimes or timedeltas, of shape (n,), (n, 1) or (1, n)
  -h, --help     this text";

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    match run(&mut io::stdout(), &arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(out: &mut dyn Write, arguments: &[OsString]) -> Outcome {
    match arguments {
        [] => compare_random(out),
        [flag] if flag == "-h" || flag == "--help" => Ok(writeln!(out, "{HELP}")?),
        [path] if !path.as_encoded_bytes().starts_with(b"--") => compare_file(out, Path::new(path)),
        _ => Err("expected one .npy file or no argument; --help says more".into()),
    }
}

fn compare_random(out: &mut dyn Write) -> Outcome {
    fn sizes<K: Number>(out: &mut dyn Write, key: fn(&mut SmallRng) -> K) -> Outcome {
        let rng = &mut SmallRng::seed_from_u64(1);
        [100, 1000, 10_000, 100_000, 1_000_000].into_iter().try_for_each(|len| {
            let keys: Vec<K> = (0..BATCH_KEYS / len * len).map(|_| key(rng)).collect();
            print_row(out, &keys, len)
        })
    }
    print_heading(out, "random keys")?;
    sizes::<u64>(out, RngExt::random)?;
    sizes::<i64>(out, RngExt::random)?;
    sizes::<f64>(out, |rng| rng.random_range(-1e6..1e6))?;
    sizes::<u32>(out, RngExt::random)?;
    sizes::<f32>(out, |rng| rng.random_range(-1e6..1e6))?;
    sizes::<i16>(out, RngExt::random)?;
    sizes::<u8>(out, RngExt::random)?;
    sizes::<u128>(out, RngExt::random)
}

fn compare_file(out: &mut dyn Write, path: &Path) -> Outcome {
    let name = path.display().to_string();
    let bytes = fs::read(path).map_err(|error| format!("{name}: {error}"))?;
    let column = npy::read(bytes, &name).map_err(|problem| format!("{name}: {problem}"))?;
    let compare = match column.element {
        Element::U8 => compare_column::<u8>,
        Element::U16 => compare_column::<u16>,
        Element::U32 => compare_column::<u32>,
        Element::U64 => compare_column::<u64>,
        Element::I8 => compare_column::<i8>,
        Element::I16 => compare_column::<i16>,
        Element::I32 => compare_column::<i32>,
        Element::I64 => compare_column::<i64>,
        Element::F16 => compare_halves,
        Element::F32 => compare_column::<f32>,
        Element::F64 => compare_column::<f64>,
    };
    print_heading(out, &name)?;
    compare(out, &column.bytes)
}

/// A short column is repeated, or the time would be that of reading the clock.
fn compare_column<K: Number>(out: &mut dyn Write, bytes: &[u8]) -> Outcome {
    let keys: Vec<K> = bytes.chunks(size_of::<K>()).map(bytemuck::pod_read_unaligned).collect();
    print_row(out, &keys.repeat((BATCH_KEYS / keys.len()).max(1)), keys.len())
}

#[cfg(feature = "half")]
fn compare_halves(out: &mut dyn Write, bytes: &[u8]) -> Outcome {
    compare_column::<half::f16>(out, bytes)
}

#[cfg(not(feature = "half"))]
fn compare_halves(out: &mut dyn Write, bytes: &[u8]) -> Outcome {
    let halves = bytes.chunks(2).map(bytemuck::pod_read_unaligned::<i16>);
    let ranks: Vec<i16> =
        halves.map(|bits| if bits < 0 { bits ^ i16::MAX } else { bits }).collect();
    compare_column::<i16>(out, bytemuck::cast_slice(&ranks))?;
    Ok(writeln!(out, "\nfloat16 was timed as i16 of the same order; --features half times f16")?)
}

fn print_heading(out: &mut dyn Write, what: &str) -> Outcome {
    writeln!(out, "detected instruction set: {}", Isa::detect())?;
    if cfg!(debug_assertions) {
        writeln!(out, "this is a debug build: pass --release for times that mean anything")?;
    }
    writeln!(out, "{what}: ns per key, and speed-up over std's sort_unstable\n")?;
    table::print_columns(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
        let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}\n");
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
            .concat()
    }

    fn outcome(name: &str, bytes: &[u8]) -> Result<String, String> {
        let path = env::temp_dir().join(format!("lanesort-{}-{name}.npy", std::process::id()));
        fs::write(&path, bytes).unwrap();
        let mut out = Vec::new();
        let outcome = compare_file(&mut out, &path).map_err(|error| error.to_string());
        fs::remove_file(path).unwrap();
        outcome.map(|()| String::from_utf8(out).unwrap())
    }

    #[test]
    fn columns_of_each_type_and_byte_order_are_sorted() {
        let types = [
            ("|u1", "u8"),
            ("<i2", "i16"),
            (">u4", "u32"),
            ("<u8", "u64"),
            (">f8", "f64"),
            ("<f4", "f32"),
            ("<M8[s]", "i64"),
        ];
        for (descr, key) in types {
            let table =
                outcome("good", &npy(&format!("'{descr}'"), "(3,)", b"the bytes of three keys."))
                    .unwrap();
            assert!(table.starts_with(&format!("detected instruction set: {}", Isa::detect())));
            assert!(
                table.lines().last().unwrap().split_whitespace().take(2).eq([key, "3"]),
                "{table}"
            );
        }
    }

    #[test]
    fn a_bad_file_gets_one_clear_line() {
        for (bytes, expected) in [
            (npy("'<i8'", "(3,)", &[0; 20]), "cut off after 2 of 3 keys"),
            (npy("'<i8'", "(999999999999999,)", &[]), "cut off after 0 of"),
            (npy("'<i8'", "(3,)", &[])[..30].to_vec(), "cut off in its header"),
            (Vec::new(), "not a .npy file"),
            (b"one,two,three\n1,2,3\n".to_vec(), "not a .npy file"),
            (npy("'<i8'", "(3 3", &[]), "not a .npy file"),
            (npy("'<i8'", "(1, 1)", &[0; 8]), "shape [1, 1]"),
            (npy("'<c16'", "(1,)", &[0; 16]), "holds '<c16'"),
            (npy("[('a', '<i4')]", "(1,)", &[0; 4]), "only integers"),
            (npy("'<f8'", "(0,)", &[]), "no keys"),
        ] {
            let message = outcome("bad", &bytes).unwrap_err();
            assert!(message.contains(expected) && message.lines().count() == 1, "{message}");
        }
        assert!(
            compare_file(&mut io::sink(), Path::new("missing.npy"))
                .unwrap_err()
                .to_string()
                .starts_with("missing.npy: ")
        );
    }

    #[test]
    fn ordinary_files_just_work() {
        for (descr, shape, key) in [
            ("<i8", "(3, 1)", "i64"),
            ("<i8", "(1, 3)", "i64"),
            ("<i8", "(3L,)", "i64"),
            ("<f2", "(3,)", if cfg!(feature = "half") { "f16" } else { "i16" }),
            ("|b1", "(3,)", "u8"),
            ("<M8[10ms]", "(3,)", "i64"),
            (">m8[15m]", "(3,)", "i64"),
            ("<m8", "(3,)", "i64"),
        ] {
            let table = outcome("ordinary", &npy(&format!("'{descr}'"), shape, &[1; 24])).unwrap();
            let is_row = |line: &str| line.split_whitespace().take(2).eq([key, "3"]);
            assert!(table.lines().any(is_row), "{descr} {shape}: {table}");
        }
    }

    #[test]
    fn big_endian_keys_are_turned_round() {
        let column = npy::read(npy("'>u2'", "(2,)", &[1, 2, 3, 4]), "").unwrap();
        assert_eq!(column.bytes, [0x0102u16, 0x0304].map(u16::to_ne_bytes).concat());
    }

    #[test]
    fn other_formats_get_the_line_that_converts_them() {
        for (bytes, what, numpy) in [
            (b"PK\x03\x04...".to_vec(), ".npz", "np.load("),
            (b"price,count\n1.5,2\n".to_vec(), "CSV", "np.loadtxt("),
            (npy("'<i8'", "(2, 2)", &[0; 32]), "matrix", ".ravel()"),
        ] {
            let message = outcome("other", &bytes).unwrap_err();
            assert!(
                [what, numpy, "np.save("].iter().all(|part| message.contains(part)),
                "{message}"
            );
        }
    }

    #[test]
    fn help_explains_the_arguments() {
        let mut out = Vec::new();
        run(&mut out, &["--help".into()]).unwrap();
        assert!(String::from_utf8(out).unwrap().contains("COLUMN.npy     your own column"));
        assert!(
            run(&mut io::sink(), &["--fast".into()]).unwrap_err().to_string().contains("--help")
        );
    }
}
