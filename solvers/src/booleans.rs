//! Propositional logic on the engine: a variable is a choice of two nodes, and a clause is the
//! contradiction of its literals' negations.

use std::ops::Not;

use suppose::{Class, Cx, Node, Solver};

/// A truth value, or a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Signal {
    Constant(bool),
    /// The node that holds where it is true, and the one that holds where it is false.
    Open(Node, Node),
}

impl Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        match self {
            Signal::Constant(value) => Signal::Constant(!value),
            Signal::Open(yes, no) => Signal::Open(no, yes),
        }
    }
}

impl Signal {
    /// The signal that is true where this one has `value`.
    pub fn is(self, value: bool) -> Signal {
        if value { self } else { !self }
    }
}

#[derive(Debug)]
pub(crate) struct Booleans {
    class: Class<(u32, bool)>,
    count: u32,
    antecedents: Vec<Node>,
}

impl Booleans {
    pub fn new(solver: &mut Solver, name: &str) -> Self {
        Booleans { class: solver.root().class(name), count: 0, antecedents: Vec::new() }
    }

    /// A new variable, tried false first.
    pub fn fresh(&mut self, cx: &mut Cx<'_>) -> Signal {
        self.count += 1;
        let values @ [no, yes] =
            [false, true].map(|value| cx.assume(self.class, (self.count, value)));
        cx.choose_among(&values);
        Signal::Open(cx.assumed(yes), cx.assumed(no))
    }

    /// Requires one of `signals` to be true, where `condition` holds if there is one.
    pub fn require(
        &mut self,
        cx: &mut Cx<'_>,
        condition: Option<Node>,
        signals: impl IntoIterator<Item = Signal>,
    ) {
        self.antecedents.clear();
        self.antecedents.extend(condition);
        for signal in signals {
            match signal {
                Signal::Constant(true) => return,
                Signal::Constant(false) => {}
                Signal::Open(_, no) => self.antecedents.push(no),
            }
        }
        cx.given(&self.antecedents).justify(Node::FALSE);
    }
}
