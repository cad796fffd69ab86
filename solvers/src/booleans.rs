//! Propositional logic on the engine. A variable is a choice between two assumptions, one for each
//! truth value. A clause is a justification of `false` by the negations of its literals.

use std::ops::Not;

use suppose::{Class, Cx, Node, Solver};

/// A variable, its negation, or a constant. Constants let encoders simplify as they go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Literal {
    Constant(bool),
    /// The node that holds where it is true, and the one that holds where it is false.
    Variable(Node, Node),
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        match self {
            Literal::Constant(value) => Literal::Constant(!value),
            Literal::Variable(yes, no) => Literal::Variable(no, yes),
        }
    }
}

impl Literal {
    /// The literal that is true where this one has `value`.
    pub fn is(self, value: bool) -> Literal {
        if value { self } else { !self }
    }
}

/// Makes variables and clauses in one solver.
#[derive(Debug)]
pub(crate) struct Booleans {
    class: Class<(u32, bool)>,
    count: u32,
    /// Scratch space, reused for each clause.
    antecedents: Vec<Node>,
}

impl Booleans {
    pub fn new(solver: &mut Solver, name: &str) -> Self {
        Booleans { class: solver.root().class(name), count: 0, antecedents: Vec::new() }
    }

    /// A new variable, tried false first.
    pub fn fresh(&mut self, cx: &mut Cx<'_>) -> Literal {
        self.count += 1;
        let values @ [no, yes] =
            [false, true].map(|value| cx.assume(self.class, (self.count, value)));
        cx.choose_among(&values);
        Literal::Variable(cx.assumed(yes), cx.assumed(no))
    }

    /// Adds the clause of `literals`. With a `condition`, it applies only where that node holds.
    pub fn require(
        &mut self,
        cx: &mut Cx<'_>,
        condition: Option<Node>,
        literals: impl IntoIterator<Item = Literal>,
    ) {
        self.antecedents.clear();
        self.antecedents.extend(condition);
        for literal in literals {
            match literal {
                Literal::Constant(true) => return,
                Literal::Constant(false) => {}
                Literal::Variable(_, no) => self.antecedents.push(no),
            }
        }
        cx.given(&self.antecedents).justify(Node::FALSE);
    }
}
