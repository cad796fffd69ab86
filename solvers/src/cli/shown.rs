//! What `--show` and `#show` add to a solution.

use std::collections::BTreeSet;

use suppose::terms::Term;
use suppose::{Context, Solutions};
use suppose_solvers::{Program, Reader};

use super::Failure;
use super::list::{Member, Names};

pub struct Show {
    /// Each name, with a number of arguments if only that is wanted.
    predicates: BTreeSet<(String, Option<usize>)>,
    /// Whether text leaves out the choices, as it does for a program with `#show`.
    hides_choices: bool,
}

/// A solution: the atoms chosen, and those that are shown.
pub struct Solution {
    chosen: Names<String>,
    pub shown: Option<Names<String>>,
    hides_choices: bool,
}

impl Show {
    pub fn new(names: &[String], program: &Program) -> Result<Show, Failure> {
        if let Some(name) = names.iter().find(|name| !program.predicates().any(|p| p == **name)) {
            return Err(Failure::Usage(format!("--show: the program has no predicate `{name}`")));
        }
        let predicates =
            names.iter().map(|name| (name.clone(), None)).chain(program.shown()).collect();
        Ok(Show { predicates, hides_choices: program.shown().next().is_some() })
    }

    pub fn is_empty(&self) -> bool {
        self.predicates.is_empty()
    }

    fn has(&self, term: &Term) -> bool {
        let name = term.operator().to_string();
        [None, Some(term.arguments().len())]
            .into_iter()
            .any(|arity| self.predicates.contains(&(name.clone(), arity)))
    }

    /// Reads the choices of a solution, and the values of the integer variables that are shown.
    pub fn begin(&self, solution: &Context<'_>, reader: &Reader) -> Result<Solution, Failure> {
        let chosen = Names(reader.names(&solution.chosen(), solution.network()));
        let bounds = self.hides_choices.then(|| reader.bounds(solution)).transpose()?;
        let values = bounds
            .into_iter()
            .flatten()
            .filter(|(variable, range)| range.start() == range.end() && self.has(variable));
        let values = values.map(|(variable, range)| format!("{variable}={}", range.start()));
        let shown = (!self.is_empty()).then(|| Names(values.collect()));
        Ok(Solution { chosen, shown, hides_choices: self.hides_choices })
    }

    /// Adds the atoms that hold in the solution that `solutions` has just given.
    pub fn add_atoms(
        &self,
        solution: &mut Solution,
        solutions: &mut Solutions<'_>,
        reader: &Reader,
    ) -> Result<(), Failure> {
        let Some(Names(shown)) = &mut solution.shown else { return Ok(()) };
        for name in BTreeSet::from_iter(self.predicates.iter().map(|predicate| &predicate.0)) {
            let atoms = reader.atoms(solutions, name)?;
            shown.extend(atoms.iter().filter(|atom| self.has(atom)).map(Term::to_string));
        }
        Ok(())
    }
}

impl std::fmt::Display for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.shown {
            Some(shown) if self.hides_choices => shown.fmt(f),
            Some(shown) => write!(f, "{} gives {shown}", self.chosen),
            None => self.chosen.fmt(f),
        }
    }
}

impl Member for Solution {
    fn write_json(&self, json: &mut Vec<u8>) -> std::io::Result<()> {
        self.chosen.write_json(json)
    }
}
