//! Times lanesort beside `sort_unstable` on each instruction set of this CPU, and checks every result.
//!
//! ```text
//! cargo run --release --example compare                  random keys of the main types
//! cargo run --release --example compare -- column.npy    a one-dimensional NumPy array
//! ```

#[path = "../benches/common/mod.rs"]
mod common;

use bytemuck::cast_slice;
use common::number::Number;
use common::{patterns, turns};
use lanesort::{Isa, Sorter};
use npyz::{DType, Deserialize, NpyFile, TypeChar};
use std::any::type_name;
use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

const USAGE: &str = "usage: compare [COLUMN.npy]";
const ROUNDS: usize = 5;

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let out = &mut io::stdout();
    let outcome = match &arguments[..] {
        [] => compare_random(out),
        [flag] if flag == "-h" || flag == "--help" => writeln!(out, "{USAGE}").map_err(Into::into),
        [path] => compare_file(out, Path::new(path)),
        _ => Err(USAGE.into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare_random(out: &mut dyn Write) -> Outcome {
    fn sizes<K: Number>(out: &mut dyn Write) -> Outcome {
        let rng = &mut patterns::rng(1);
        [100, 10_000, 1_000_000].into_iter().try_for_each(|len| {
            print_row(out, &turns::batch(len, || patterns::generate::<K>("random", len, rng)), len)
        })
    }
    print_heading(out, "random keys")?;
    [
        sizes::<u64>,
        sizes::<i64>,
        sizes::<f64>,
        sizes::<u32>,
        sizes::<f32>,
        sizes::<i16>,
        sizes::<u8>,
        sizes::<u128>,
    ]
    .iter()
    .try_for_each(|sizes| sizes(out))
}

fn compare_file(out: &mut dyn Write, path: &Path) -> Outcome {
    let problem = |what: String| -> Box<dyn Error> {
        format!("{}: {}", path.display(), what.lines().next().unwrap_or_default()).into()
    };
    let bytes = fs::read(path).map_err(|error| problem(error.to_string()))?;
    let file = NpyFile::new(&bytes[..]).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => problem("the file is cut off in its header".into()),
        _ => problem(format!("not a .npy file ({error})")),
    })?;
    let &[len] = file.shape() else {
        return Err(problem(format!(
            "has shape {:?}, and only one dimension is supported",
            file.shape()
        )));
    };
    let unsupported = || {
        problem(format!(
            "holds {}, and only integers, f32 and f64 are supported",
            file.dtype().descr()
        ))
    };
    let DType::Plain(element) = file.dtype() else {
        return Err(unsupported());
    };
    let compare = match (element.type_char(), element.size_field()) {
        (TypeChar::Uint, 1) => compare_column::<u8>,
        (TypeChar::Uint, 2) => compare_column::<u16>,
        (TypeChar::Uint, 4) => compare_column::<u32>,
        (TypeChar::Uint, 8) => compare_column::<u64>,
        (TypeChar::Int, 1) => compare_column::<i8>,
        (TypeChar::Int, 2) => compare_column::<i16>,
        (TypeChar::Int, 4) => compare_column::<i32>,
        (TypeChar::Int | TypeChar::DateTime | TypeChar::TimeDelta, 8) => compare_column::<i64>,
        (TypeChar::Float, 4) => compare_column::<f32>,
        (TypeChar::Float, 8) => compare_column::<f64>,
        _ => return Err(unsupported()),
    };
    if len == 0 {
        return Err(problem("has no keys to time".into()));
    }
    compare(out, file, path)
}

fn compare_column<K: Number + Deserialize>(
    out: &mut dyn Write,
    file: NpyFile<&[u8]>,
    path: &Path,
) -> Outcome {
    let (len, mut keys) = (file.len(), Vec::new());
    for key in file.data::<K>().map_err(|error| format!("{}: {error}", path.display()))? {
        let cut_off = |_| {
            format!("{}: the file is cut off after {} of {len} keys", path.display(), keys.len())
        };
        keys.push(key.map_err(cut_off)?);
    }
    print_heading(out, &path.display().to_string())?;
    print_row(out, &keys, keys.len())
}

fn print_heading(out: &mut dyn Write, what: &str) -> Outcome {
    writeln!(out, "detected instruction set: {}", Isa::detect())?;
    if cfg!(debug_assertions) {
        writeln!(out, "this is a debug build: pass --release for times that mean anything")?;
    }
    writeln!(out, "{what}: ns per key, and speed-up over std's sort_unstable\n")?;
    let names: String = Isa::available().map(|isa| format!("{isa:>17}")).collect();
    Ok(writeln!(out, "{:<5}{:>10}{:>9}{names}", "type", "keys", "std")?)
}

/// Times and checks the sorts of `input`, in slices of `len` keys.
fn print_row<K: Number>(out: &mut dyn Write, input: &[K], len: usize) -> Outcome {
    let by_std = |keys: &mut [K]| keys.sort_unstable_by(K::total_cmp);
    let sorters =
        Isa::available().map(|isa| Sorter::new().with_isa(isa)).collect::<Result<Vec<_>, _>>()?;
    let (mut expected, mut keys, mut wrong) = (input.to_vec(), input.to_vec(), None);
    expected.chunks_mut(len).for_each(by_std);
    let times = turns::medians(ROUNDS, 1 + sorters.len(), |index| {
        keys.copy_from_slice(input);
        let time = turns::time(input.len(), || match index {
            0 => keys.chunks_mut(len).for_each(by_std),
            _ => keys.chunks_mut(len).for_each(|keys| sorters[index - 1].sort(keys)),
        });
        if cast_slice::<K, u8>(&keys) != cast_slice::<K, u8>(&expected) {
            wrong = Some(sorters[index - 1]);
        }
        time
    });
    if let Some(sorter) = wrong {
        return Err(
            format!("{sorter:?} and std disagree on {len} keys of {}", type_name::<K>()).into()
        );
    }
    let cells: String =
        times[1..].iter().map(|time| format!("{time:>10.2} {:>5.1}x", times[0] / time)).collect();
    Ok(writeln!(out, "{:<5}{len:>10}{:>9.2}{cells}", type_name::<K>(), times[0])?)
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
}
