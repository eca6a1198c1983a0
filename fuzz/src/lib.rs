//! The property that the fuzz targets for program readers check.

use stablemate::{InputError, Loader, Program};

fn load(bytes: &[u8]) -> Result<Program, InputError> {
    Loader::new().grounder(false).reader("input", bytes).load()
}

/// Checks that `bytes` give either an error that can be displayed, or a program that the aspif and text writers can
/// reproduce.
pub fn read_and_write_back(bytes: &[u8]) {
    let program = match load(bytes) {
        // A header can declare a million variables, and writing those back would take most of the time.
        Ok(program) if program.atoms().len() > 10_000 => return,
        Ok(program) => program,
        Err(error) => return assert!(error.to_string().starts_with("input:"), "{error}"),
    };
    let (mut aspif, mut text) = (Vec::new(), Vec::new());
    program.write_aspif(&mut aspif).unwrap();
    assert_eq!(load(&aspif).unwrap(), program);
    // The text language has no way to write a zero byte.
    if program.shown().all(|shown| !shown.text.contains(&0)) {
        program.write_text(&mut text).unwrap();
        load(&text).unwrap_or_else(|error| panic!("{error}"));
    }
}
