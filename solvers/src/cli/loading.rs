//! Loading a rule file, with the flags that add to it.

use std::path::PathBuf;

use suppose::terms::{Term, View};
use suppose_solvers::{Loader, Program, Source};

use super::{Failure, Session, trace};

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub struct LoadOptions {
    /// Read this rule file too; may be repeated
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// Give a constant this value, whatever its #const says; may be repeated
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = parse_constant)]
    constants: Vec<(String, Term)>,
}

impl LoadOptions {
    pub fn is_empty(&self) -> bool {
        self.with.is_empty() && self.constants.is_empty()
    }

    pub fn further_files(&self) -> &[PathBuf] {
        &self.with
    }

    /// Reads the further files.
    pub fn loader(&self, session: &mut Session) -> Result<Loader, Failure> {
        let constants = self.constants.iter();
        let loader = constants
            .fold(Loader::new(), |loader, (name, value)| loader.constant(name, value.clone()));
        self.with.iter().try_fold(loader, |loader, path| Ok(loader.with(session.read(path)?)))
    }

    /// Loads a program, and reports its warnings.
    pub fn load(&self, source: Source, session: &mut Session) -> Result<Program, Failure> {
        let program = self.loader(session)?.load(source)?;
        session.output.warn(program.warnings());
        trace::follow(&program);
        Ok(program)
    }
}

fn parse_constant(text: &str) -> Result<(String, Term), String> {
    let (name, value) =
        text.split_once('=').ok_or("expected a name and its value, such as n=16")?;
    let name = name.parse::<Term>().map_err(|error| error.to_string())?;
    let value = value.parse::<Term>().map_err(|error| error.to_string())?;
    match name.view() {
        View::Name(name) if value.is_ground() => Ok((name.to_owned(), value)),
        _ => Err("the name must start in lower case, and the value have no variable".to_owned()),
    }
}
