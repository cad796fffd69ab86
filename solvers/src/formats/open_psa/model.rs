//! Fault trees as plain data.

use crate::formats::error::InputError;

/// The gates and basic events of a model in the Open-PSA Model Exchange Format. See
/// [`TopEvent`](crate::TopEvent) for an example.
#[derive(Clone, Debug)]
pub struct FaultTrees {
    /// Each after its inputs.
    pub(crate) formulas: Vec<Formula>,
    /// In the order defined.
    pub(crate) gates: Vec<Gate>,
    pub(crate) warnings: Vec<InputError>,
}

#[derive(Clone, Debug)]
pub(crate) struct Gate {
    /// Its name with those of its containers, as in `tree.component.gate`.
    pub path: String,
    pub formula: usize,
    /// Whether no other gate uses it.
    pub is_root: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub connective: Connective,
    pub inputs: Vec<usize>,
    /// The name of its gate or event, or its path if that is private. Empty if it is nested.
    pub name: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Connective {
    /// A basic event, with its probability.
    Event(f64),
    Constant(bool),
    And,
    Or,
    Not,
    Nand,
    Nor,
    /// An odd number of inputs are true.
    Xor,
    /// An even number of inputs are false.
    Iff,
    Imply,
    AtLeast(usize),
    /// At least and at most so many inputs are true.
    Cardinality(usize, usize),
}

impl FaultTrees {
    /// The gates that no other gate uses, in the order defined. A private one goes by its path.
    pub fn roots(&self) -> impl Iterator<Item = &str> {
        let roots = self.gates.iter().filter(|gate| gate.is_root);
        roots.map(|gate| self.formulas[gate.formula].name.as_str())
    }

    /// What was read but is not analysed, or may not mean what its author meant.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    /// The formula of the gate with this name or path.
    pub(crate) fn gate(&self, name: &str) -> Result<usize, InputError> {
        let own = |gate: &Gate| self.formulas[gate.formula].name.as_str();
        let found = self.gates.iter().find(|gate| own(gate) == name);
        let found = found.or_else(|| self.gates.iter().find(|gate| gate.path == name));
        found.map(|gate| gate.formula).ok_or_else(|| {
            let error = InputError::new("<top>", format!("the model has no gate `{name}`"));
            match self.gates.iter().find(|gate| gate.path.ends_with(&format!(".{name}"))) {
                Some(private) => error.with_hint(format!("did you mean `{}`?", private.path)),
                None => error.suggest(name, self.gates.iter().map(own)),
            }
        })
    }
}
