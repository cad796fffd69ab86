//! `suppose generalize`

use std::fmt::{self, Write};
use std::path::Path;

use suppose::Budget;
use suppose::terms::{Generalization, Term};
use suppose_solvers::Source;

use crate::cli::pacing::BYTES_PER_BUDGET_CHECK;
use crate::cli::{Failure, Session};

/// Find the most specific term of which all the given terms are instances
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  $ suppose generalize 'p(a, f(a))' 'p(X, f(b))' --bind X=b
  p(V1,f(V1))")]
pub struct Generalize {
    /// Terms as in rule files, with capitals for variables; `-` reads one from each line of input
    #[arg(required = true, value_name = "TERM", allow_negative_numbers = true)]
    terms: Vec<String>,
    /// Give a variable a value; bindings are made in order
    #[arg(long, value_name = "X=TERM")]
    bind: Vec<String>,
    /// Keep only the terms that unify with this one, and give an instance of it
    #[arg(long, value_name = "TERM")]
    form: Option<String>,
}

impl Generalize {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let terms = self.read_terms(session)?;
        let form =
            self.form.as_ref().map(|text| whole_term("--form", text, session)).transpose()?;
        session.show_progress();
        let mut general = match form {
            Some(form) => Generalization::restricted(terms, form),
            None => Generalization::new(terms),
        };
        for binding in &self.bind {
            let source = Source::new("--bind", binding.as_str());
            let text = source.text();
            let equals =
                text.find('=').ok_or_else(|| source.error(0..text.len(), "expected `X=TERM`"))?;
            let (variable, value) =
                (term(&source, 0..equals)?, term(&source, equals + 1..text.len())?);
            session.budget.check()?;
            general
                .bind(&variable, &value)
                .map_err(|error| source.error(0..equals, error.to_string()))?;
        }
        let text =
            general.term().map(|term| format_within_budget(&term, &session.budget)).transpose()?;
        session.output.line(text.as_deref().unwrap_or("no term fits the form"))?;
        Ok(session.output.field("generalization", text)?)
    }

    fn read_terms(&self, session: &mut Session) -> Result<Vec<Term>, Failure> {
        let mut terms = Vec::new();
        for (position, text) in (1..).zip(&self.terms) {
            if text != "-" {
                terms.push(whole_term(&format!("term {position}"), text, session)?);
                continue;
            }
            let source = session.read(Path::new(text))?;
            session.output.warn(source.warnings());
            let mut start = 0;
            for line in source.text().split('\n') {
                if !line.trim().is_empty() && !line.trim_start().starts_with('%') {
                    terms.push(term(&source, start..start + line.len())?);
                }
                if (start + line.len() + 1) / BYTES_PER_BUDGET_CHECK
                    > start / BYTES_PER_BUDGET_CHECK
                {
                    session.budget.check()?;
                }
                start += line.len() + 1;
            }
        }
        if terms.is_empty() {
            return Err(Failure::Usage("there are no terms to generalize".to_owned()));
        }
        Ok(terms)
    }
}

fn whole_term(name: &str, text: &str, session: &mut Session) -> Result<Term, Failure> {
    let source = Source::new(name, text);
    session.output.warn(source.warnings());
    term(&source, 0..source.text().len())
}

fn term(source: &Source, span: std::ops::Range<usize>) -> Result<Term, Failure> {
    source.text()[span.clone()].parse::<Term>().map_err(|error| {
        let fault = span.start + error.span().start..span.start + error.span().end;
        source.error(fault, error.to_string()).into()
    })
}

/// The term as text. Each binding can double its length, so writing it checks the budget.
fn format_within_budget(term: &Term, budget: &Budget) -> Result<String, suppose::Error> {
    struct Metered<'a> {
        text: String,
        next_check: usize,
        budget: &'a Budget,
        verdict: Result<(), suppose::Error>,
    }

    impl Write for Metered<'_> {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            if self.text.len() >= self.next_check {
                self.next_check += BYTES_PER_BUDGET_CHECK;
                self.verdict = self.budget.check();
            }
            self.text.push_str(piece);
            if self.verdict.is_ok() { Ok(()) } else { Err(fmt::Error) }
        }
    }

    let mut metered = Metered { text: String::new(), next_check: 0, budget, verdict: Ok(()) };
    _ = write!(metered, "{term}");
    metered.verdict.map(|()| metered.text)
}
