use lanesort::{Isa, Sorter};
use std::env;
use std::process::Command;

/// The emulation scripts say what the emulated CPU is, so that a wrong detection cannot pass.
#[test]
fn detection_matches_the_cpu() {
    let available: Vec<String> = Isa::available().map(|isa| isa.to_string()).collect();
    assert_eq!(available[0], "scalar");
    assert!(available.contains(&Isa::detect().to_string()));
    if let Ok(expected) = env::var("LANESORT_TEST_DETECTED") {
        assert_eq!(Isa::detect().to_string(), expected);
    }
    if let Ok(expected) = env::var("LANESORT_TEST_AVAILABLE") {
        assert_eq!(available.join(","), expected);
    }
}

#[test]
fn only_available_instruction_sets_can_be_forced() {
    for isa in [Isa::Scalar, Isa::Avx2, Isa::Avx512, Isa::Neon, Isa::Simd128] {
        assert_eq!(isa.to_string().to_uppercase().parse(), Ok(isa));
        match Sorter::new().with_isa(isa) {
            Ok(_) => assert!(Isa::available().any(|other| other == isa)),
            Err(error) => {
                assert!(Isa::available().all(|other| other != isa));
                assert!(
                    error.to_string().starts_with(&format!(
                        "this CPU does not support {isa} (usable here: scalar"
                    ))
                );
            }
        }
    }
}

#[test]
#[ignore = "the child process of the next test"]
fn report_detection() {
    assert_eq!(Isa::detect(), Isa::detect());
    println!("\ndetected {}.", Isa::detect());
}

/// What a new process detects, and what it prints to standard error.
fn detection_with(value: &str) -> (Isa, String) {
    let this = env::current_exe().unwrap().display().to_string();
    let runner = env::var("LANESORT_TEST_RUNNER").unwrap_or_default();
    let words: Vec<&str> = runner
        .split_whitespace()
        .chain([&*this, "report_detection", "--ignored", "--nocapture"])
        .collect();
    let output =
        Command::new(words[0]).args(&words[1..]).env("LANESORT_ISA", value).output().unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    let name = stdout
        .lines()
        .find_map(|line| line.strip_prefix("detected ")?.strip_suffix('.'))
        .expect("the child reports");
    (name.parse().unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "it cannot start a process")]
fn the_environment_overrides_detection() {
    for isa in Isa::available() {
        assert_eq!(detection_with(&isa.to_string()), (isa, String::new()));
    }
    let (default, silence) = detection_with("");
    assert_eq!(silence, "");
    for unusable in ["sse9", if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" }] {
        let (isa, warning) = detection_with(unusable);
        assert_eq!((isa, warning.lines().count()), (default, 1));
        assert!(
            warning.contains(unusable)
                && Isa::available().all(|isa| warning.contains(&isa.to_string())),
            "{warning}"
        );
    }
}
