//! The network as clauses.
//!
//! A node's literal says that the node holds in the solution. Every solution satisfies every
//! clause, so what the clauses imply is true of all solutions. The converse does not hold: a
//! node may be implied and yet not be derived, which is why rules listen to the focus only.

use super::sat::{Lit, Sat};
use crate::budget::Meter;
use crate::error::Error;
use crate::network::{Choice, JustificationId, Network, Node};

#[derive(Clone)]
pub(crate) struct Encoding {
    pub sat: Sat,
    /// By node. Facts are true from the start, and cost no variable.
    lits: Vec<Option<Lit>>,
    /// By literal, the node that it stands for.
    owners: Vec<Option<Node>>,
    /// By variable, whether deciding it is always right: it is in a choice that is always active.
    always_open: Vec<bool>,
    /// Whether some choice or disjunction needs the focus to tell when it is active.
    pub has_conditions: bool,
    choices_read: usize,
    exclusions_read: usize,
    justifications_read: JustificationId,
    clause: Vec<Lit>,
}

impl Encoding {
    pub fn new() -> Self {
        Encoding {
            sat: Sat::new(),
            lits: vec![Some(Lit::FALSE)],
            owners: Vec::new(),
            always_open: Vec::new(),
            has_conditions: false,
            choices_read: 0,
            exclusions_read: 0,
            justifications_read: 0,
            clause: Vec::new(),
        }
    }

    pub fn lit(&mut self, node: Node, network: &Network) -> Lit {
        self.known(node).unwrap_or_else(|| match network.is_fact(node) {
            true => Lit::TRUE,
            false => {
                let lit = self.sat.add_var();
                self.bind(node, lit);
                lit
            }
        })
    }

    pub fn owner(&self, lit: Lit) -> Option<Node> {
        self.owners.get(lit.index()).copied().flatten()
    }

    pub fn is_always_open(&self, lit: Lit) -> bool {
        self.always_open.get(lit.var()) == Some(&true)
    }

    /// Has every search decide the variable of `lit`, trying `lit` first.
    pub fn always_decide(&mut self, lit: Lit) {
        self.always_open.resize(self.sat.var_count(), false);
        if !std::mem::replace(&mut self.always_open[lit.var()], true) {
            self.sat.set_phase(lit);
            self.sat.branch_on(lit);
        }
    }

    #[inline]
    pub fn is_behind(&self, network: &Network) -> bool {
        // A choice comes with a justification.
        self.justifications_read < network.justification_count()
            || self.exclusions_read < network.exclusions.len()
    }

    /// Reads what is new in the network.
    pub fn catch_up(&mut self, network: &Network, meter: &mut Meter) -> Result<(), Error> {
        while let Some(choice) = network.choices.get(self.choices_read) {
            meter.tick(choice.members.len())?;
            self.add_choice(choice, network);
            self.choices_read += 1;
        }
        while let Some(exclusion) = network.exclusions.get(self.exclusions_read) {
            let lit = self.lit(exclusion.node, network);
            self.sat.add_to_group(exclusion.group as usize, lit);
            self.exclusions_read += 1;
        }
        while self.justifications_read < network.justification_count() {
            meter.tick(2)?;
            let id = self.justifications_read;
            self.justifications_read += 1;
            let consequent = self.lit(network.consequent(id), network);
            if consequent != Lit::TRUE {
                self.clause.clear();
                self.clause.push(consequent);
                for &antecedent in network.antecedents(id) {
                    let lit = self.lit(antecedent, network);
                    self.clause.push(!lit);
                }
                self.sat.add_clause(&mut self.clause);
            }
        }
        Ok(())
    }

    fn known(&self, node: Node) -> Option<Lit> {
        self.lits.get(node.index()).copied().flatten()
    }

    fn bind(&mut self, node: Node, lit: Lit) {
        self.lits.resize(self.lits.len().max(node.index() + 1), None);
        self.owners.resize(2 * self.sat.var_count(), None);
        self.lits[node.index()] = Some(lit);
        self.owners[lit.index()] = Some(node);
    }

    fn add_choice(&mut self, choice: &Choice, network: &Network) {
        let is_plain = choice.cases.is_none() && network.is_fact(choice.activation);
        self.has_conditions |= !is_plain;
        // Exactly one of two is one Boolean.
        if let [first, second] = *choice.members
            && is_plain
        {
            let (first, second) =
                (self.lit(network.assumed(first), network), network.assumed(second));
            let is_free = first != Lit::TRUE && self.owner(!first).is_none();
            if is_free && self.known(second).is_none() && !network.is_fact(second) {
                self.bind(second, !first);
            }
        }
        self.clause.clear();
        let activation = self.lit(choice.activation, network);
        self.clause.push(!activation);
        for &member in &choice.members {
            let lit = self.lit(network.assumed(member), network);
            self.clause.push(lit);
            if is_plain {
                self.always_decide(lit);
            }
        }
        self.sat.add_clause(&mut self.clause);
    }
}
