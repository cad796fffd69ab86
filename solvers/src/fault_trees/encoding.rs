//! Writes formulas as justifications. The engine has no negation, so a basic event is a choice
//! between failing and working, and a formula has one node for being true and one for being false.

use std::ops::Not;

use suppose::{Assumption, Class, Cx, Node};

use crate::formats::open_psa::Connective;

/// The nodes that hold where a formula is true, and where it is false.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outcomes {
    pub yes: Node,
    no: Node,
}

impl Not for Outcomes {
    type Output = Outcomes;

    fn not(self) -> Outcomes {
        Outcomes { yes: self.no, no: self.yes }
    }
}

pub(super) struct Encoder<'a> {
    cx: Cx<'a>,
    class: Class<usize>,
    nodes: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(mut cx: Cx<'a>) -> Self {
        Encoder { class: cx.class("formula"), cx, nodes: 0 }
    }

    /// A basic event, and the assumptions that it occurs and that it does not.
    pub fn event(&mut self, name: &str) -> (Outcomes, [Assumption; 2]) {
        let state = self.cx.var(name);
        let members = self.cx.choose(state, ["failed", "working"]);
        let [yes, no] = [members[0], members[1]].map(|member| self.cx.assumed(member));
        (Outcomes { yes, no }, [members[0], members[1]])
    }

    /// Any formula but a basic event.
    pub fn formula(&mut self, connective: Connective, inputs: &[Outcomes]) -> Outcomes {
        match connective {
            Connective::Event(_) => unreachable!("an event is a choice"),
            Connective::Constant(true) => self.and(&[]),
            Connective::Constant(false) => self.or(&[]),
            Connective::And => self.and(inputs),
            Connective::Or => self.or(inputs),
            Connective::Not | Connective::Nand => !self.and(inputs),
            Connective::Nor => !self.or(inputs),
            Connective::Imply => self.or(&[!inputs[0], inputs[1]]),
            Connective::Xor => inputs[1..].iter().fold(inputs[0], |a, &b| self.xor(a, b)),
            Connective::Iff => inputs[1..].iter().fold(inputs[0], |a, &b| !self.xor(a, b)),
            Connective::AtLeast(least) => self.at_least(least, inputs),
            Connective::Cardinality(least, most) => {
                let too_many = self.at_least(most.saturating_add(1), inputs);
                let enough = self.at_least(least, inputs);
                self.and(&[enough, !too_many])
            }
        }
    }

    fn and(&mut self, inputs: &[Outcomes]) -> Outcomes {
        let [yes, no] = [0, 1].map(|offset| self.cx.node(self.class, self.nodes + offset));
        self.nodes += 2;
        self.cx.given(&Vec::from_iter(inputs.iter().map(|input| input.yes))).justify(yes);
        inputs.iter().for_each(|input| self.cx.given(&[input.no]).justify(no));
        Outcomes { yes, no }
    }

    fn or(&mut self, inputs: &[Outcomes]) -> Outcomes {
        !self.and(&Vec::from_iter(inputs.iter().map(|&input| !input)))
    }

    fn xor(&mut self, a: Outcomes, b: Outcomes) -> Outcomes {
        let either = [self.and(&[a, !b]), self.and(&[!a, b])];
        self.or(&either)
    }

    /// A sequential counter: after each input, `counts[k]` says that at least k so far are true.
    fn at_least(&mut self, least: usize, inputs: &[Outcomes]) -> Outcomes {
        if least > inputs.len() {
            return self.or(&[]);
        }
        let mut counts = vec![self.or(&[]); least + 1];
        counts[0] = self.and(&[]);
        for (seen, &input) in inputs.iter().enumerate() {
            // Lower counts could no longer reach `least`, and higher ones are not reached yet.
            let lowest = (least + seen + 1).saturating_sub(inputs.len()).max(1);
            for count in (lowest..=least.min(seen + 1)).rev() {
                let raised = self.and(&[counts[count - 1], input]);
                counts[count] = self.or(&[counts[count], raised]);
            }
        }
        counts[least]
    }
}
