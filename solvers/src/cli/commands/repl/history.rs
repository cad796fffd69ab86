//! The program of a REPL, and the changes that made it.

use suppose_solvers::{InputError, Loader, Program, Source};

use crate::cli::Failure;

pub struct History {
    pub program: Program,
    loader: Loader,
    /// The first is the file that the REPL started from.
    sources: Vec<Source>,
    changes: Vec<Change>,
}

enum Change {
    Added,
    /// The position of a file that was loaded again, and what it had before.
    Replaced(usize, Source),
}

impl History {
    pub fn new(loader: Loader, first: Source) -> Result<Self, InputError> {
        let program = loader.load(first.clone())?;
        Ok(History { program, loader, sources: vec![first], changes: Vec::new() })
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    pub fn add(&mut self, source: Source) -> Result<(), InputError> {
        self.program.add(source.clone())?;
        self.sources.push(source);
        self.changes.push(Change::Added);
        Ok(())
    }

    /// Adds a file, or puts it in place of its earlier text.
    pub fn load(&mut self, file: Source) -> Result<(), InputError> {
        let path = |source: &Source| std::fs::canonicalize(source.name()).ok();
        let own = path(&file);
        let Some(at) = self.sources.iter().position(|one| own.is_some() && path(one) == own) else {
            return self.add(file);
        };
        let mut sources = self.sources.clone();
        let before = std::mem::replace(&mut sources[at], file);
        self.start_from(sources)?;
        self.changes.push(Change::Replaced(at, before));
        Ok(())
    }

    /// Takes back the last change, and says what it was.
    pub fn undo(&mut self) -> Result<String, Failure> {
        let mut sources = self.sources.clone();
        let undone = match self.changes.last() {
            None => return Err(Failure::Usage("there is nothing to undo".to_owned())),
            Some(Change::Added) => sources.pop().expect("it was added"),
            Some(Change::Replaced(at, old)) => std::mem::replace(&mut sources[*at], old.clone()),
        };
        self.start_from(sources)?;
        self.changes.pop();
        Ok(match undone.text().lines().count() {
            _ if !undone.name().starts_with('<') => format!("the loading of {}", undone.name()),
            1 => undone.text().to_owned(),
            lines => format!("{lines} lines"),
        })
    }

    fn start_from(&mut self, sources: Vec<Source>) -> Result<(), InputError> {
        let loader = sources[1..].iter().cloned().fold(self.loader.clone(), Loader::with);
        self.program = loader.load(sources[0].clone())?;
        self.sources = sources;
        Ok(())
    }
}
