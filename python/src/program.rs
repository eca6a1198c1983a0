//! Reading a program.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use stablemate::{Control, Grounding, Loader};

use crate::errors::raised;
use crate::names::Names;
use crate::spare::Spare;
use crate::watch::Watch;

/// The length up to which a text is read on the calling thread, where Ctrl-C cannot interrupt it.
const SHORT_TEXT: usize = 1 << 20;
/// The `stacklevel` for `warnings.warn` that points at the caller of `load` or `parse`.
const CALLER_LEVEL: usize = 3;
const SCRIPT_CURE: &str = "if you trust the program, pass scripts=True";
const MAIN_CURE: &str = "write the loop in Python, with stablemate.clingo.Control";

#[derive(FromPyObject)]
enum Source {
    /// The name and the contents of a program in memory.
    Text(String, PyBackedBytes),
    File(PathBuf),
}

fn call(ground: &Py<PyAny>, grounding: Grounding<'_>) -> PyResult<(Option<Vec<u8>>, String)> {
    let Grounding { files, piped, include_path, has_script } = grounding;
    let files = Vec::from_iter(files.iter().map(|file| file.as_os_str()));
    Python::attach(|py| {
        let answer = ground.bind(py).call1((files, piped, include_path, has_script))?;
        let (aspif, messages): (Option<PyBackedBytes>, String) = answer.extract()?;
        Ok((aspif.map(|aspif| aspif.to_vec()), messages))
    })
}

#[pyclass(frozen, module = "stablemate._core")]
pub struct Program {
    pub program: Arc<stablemate::Program>,
    pub spare: Arc<Spare>,
    names: OnceLock<Arc<Names>>,
}

impl Program {
    pub fn names(&self) -> Arc<Names> {
        let names = || Names::new(self.program.shown().map(|shown| shown.text));
        self.names.get_or_init(|| Arc::new(names())).clone()
    }
}

#[pymethods]
impl Program {
    /// Reads a program. The callable `ground` replaces an installed grounder. `made_from` lists additional source
    /// files, which no output may overwrite.
    #[new]
    #[pyo3(signature = (
        sources, *, constants = Vec::new(), ground = None, scripts = false, allow_empty = false, made_from = Vec::new()
    ))]
    fn new(
        py: Python<'_>,
        sources: Vec<Source>,
        constants: Vec<(String, String)>,
        ground: Option<Py<PyAny>>,
        scripts: bool,
        allow_empty: bool,
        made_from: Vec<PathBuf>,
    ) -> PyResult<Self> {
        let (warnings, failure) = (Mutex::new(Vec::new()), Mutex::new(None));
        let load = |control: Option<&Control>| {
            let mut loader =
                control.into_iter().fold(Loader::new(), Loader::control).allow_empty(allow_empty);
            loader =
                loader.on_warning(|warning| warnings.lock().push(warning.to_owned())).refuse_main(MAIN_CURE);
            if !scripts {
                loader = loader.refuse_scripts(SCRIPT_CURE);
            }
            if let Some(ground) = &ground {
                loader = loader.ground_with(|grounding| {
                    call(ground, grounding).map_err(|error| *failure.lock() = Some(error)).unwrap_or_default()
                });
            }
            for source in &sources {
                loader = match source {
                    Source::Text(name, text) => loader.reader(name, &text[..]),
                    Source::File(path) => loader.file(path),
                };
            }
            constants.iter().fold(loader, |loader, (name, value)| loader.constant(name, value)).load()
        };
        let program = match &sources[..] {
            // A short text is read directly unless it may start an installed grounder, which must be interruptible.
            // Aspif never needs a grounder.
            [Source::Text(_, text)]
                if text.len() <= SHORT_TEXT && (ground.is_some() || text.starts_with(b"asp ")) =>
            {
                load(None)
            }
            _ => {
                let watch = Watch::new(py, None, false)?;
                watch.during(py, || Ok(load(Some(&watch.control))))?
            }
        };
        failure.into_inner().map_or(Ok(()), Err)?;
        for warning in warnings.into_inner() {
            py.import("warnings")?.call_method1("warn", (warning, py.None(), CALLER_LEVEL))?;
        }
        let mut program = program.map_err(raised)?;
        made_from.iter().for_each(|path| program.add_source(path));
        let program = Arc::new(program);
        Ok(Self { spare: Spare::new(program.clone()), program, names: OnceLock::new() })
    }

    fn made_from(&self) -> Vec<PathBuf> {
        self.program.sources().map(PathBuf::from).collect()
    }

    #[pyo3(name = "names")]
    fn name_list(&self) -> Vec<String> {
        self.names().texts.clone()
    }

    fn aspif(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let mut text = Vec::new();
        py.detach(|| self.program.write_aspif(&mut text))?;
        Ok(text)
    }
}
