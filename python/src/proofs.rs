//! Proofs, as text, as a picture and as data.

use pyo3::prelude::*;
use suppose_solvers::NamedStep;
use suppose_solvers::command::{proof_svg, proof_text};

#[pyclass(frozen, module = "suppose._engine")]
pub struct Proof(pub Vec<NamedStep>);

/// The fact, the reason, the rule, its file and line, and the earlier steps that are needed.
type Step<'a> = (&'a str, String, &'a str, Option<&'a str>, Option<u32>, &'a [usize]);

/// A fact that does not hold, a rule that could conclude it, and what that lacks.
pub type Gap = (String, String, Vec<String>);

#[pymethods]
impl Proof {
    fn text(&self) -> String {
        proof_text(&self.0)
    }

    fn svg(&self) -> String {
        proof_svg(&self.0)
    }

    fn steps(&self) -> Vec<Step<'_>> {
        Vec::from_iter(self.0.iter().map(|step| {
            let reason = format!("{:?}", step.reason).to_lowercase();
            (&*step.fact, reason, &*step.rule, step.file.as_deref(), step.line, &*step.from)
        }))
    }
}
