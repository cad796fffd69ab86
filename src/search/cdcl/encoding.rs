//! The network as clauses.
//!
//! A node's literal says that the node holds in the solution. Every solution satisfies every
//! clause, so what the clauses imply is true of all solutions. The converse does not hold: a
//! node may be implied and yet not be derived, which is why only the focus makes rules run.

use crate::budget::Meter;
use crate::error::Error;
use crate::ids::{JustificationId, Node};
use crate::network::{Choice, Mark, Network};
use crate::search::sat::{Lit, Sat};

/// A SAT solver, and the correspondence of its literals with nodes.
#[derive(Clone)]
pub(crate) struct Encoding {
    pub sat: Sat,
    /// The literal of each node that has one. Facts are `Lit::TRUE`, and take no variable.
    lits: Vec<Option<Lit>>,
    /// By literal, the node that it stands for.
    nodes: Vec<Option<Node>>,
    /// For each variable, whether every search decides it, as for a choice that is always active.
    always_decided: Vec<bool>,
    /// Whether some choice or disjunction needs the focus to tell when it is active.
    pub has_conditions: bool,
    /// How much of the network has been turned into clauses.
    read: Mark,
    clause: Vec<Lit>,
}

impl Encoding {
    pub fn new() -> Self {
        Encoding {
            sat: Sat::new(),
            lits: vec![Some(Lit::FALSE)],
            nodes: Vec::new(),
            always_decided: Vec::new(),
            has_conditions: false,
            read: Mark::default(),
            clause: Vec::new(),
        }
    }

    /// The literal of `node`, which is made if there is none.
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

    /// The node that `lit` stands for.
    pub fn node(&self, lit: Lit) -> Option<Node> {
        self.nodes.get(lit.index()).copied().flatten()
    }

    pub fn is_always_decided(&self, lit: Lit) -> bool {
        self.always_decided.get(lit.var()) == Some(&true)
    }

    /// Has every search decide the variable of `lit`, trying `lit` first.
    pub fn always_decide(&mut self, lit: Lit) {
        self.always_decided.resize(self.sat.var_count(), false);
        if !std::mem::replace(&mut self.always_decided[lit.var()], true) {
            self.sat.set_phase(lit);
            self.sat.branch_on(lit);
        }
    }

    /// Whether the network has constraints that are not yet clauses.
    #[inline]
    pub fn is_behind(&self, network: &Network) -> bool {
        network.has_constraints_after(&self.read)
    }

    /// Reads what is new in the network.
    pub fn catch_up(&mut self, network: &Network, meter: &mut Meter) -> Result<(), Error> {
        while let Some(choice) = network.choices.get(self.read.choices) {
            meter.tick(choice.members.len())?;
            self.add_choice(choice, network);
            self.read.choices += 1;
        }
        while let Some(exclusion) = network.exclusions.get(self.read.exclusions) {
            let lit = self.lit(exclusion.node, network);
            self.sat.add_to_group(exclusion.group.index(), lit);
            self.read.exclusions += 1;
        }
        while self.read.justifications < network.justification_count() {
            meter.tick(2)?;
            let id = JustificationId::new(self.read.justifications);
            self.read.justifications += 1;
            if self.write_clause(id, network) {
                self.sat.add_clause(&mut self.clause);
            }
        }
        Ok(())
    }

    /// Takes a justification that is about to leave the network, as a clause that may be deleted.
    pub fn add_lemma(&mut self, id: JustificationId, network: &Network) {
        if self.write_clause(id, network) {
            self.sat.add_lemma(&mut self.clause);
        }
    }

    /// Puts the clause of a justification in `clause`. Returns false if it needs none.
    #[inline]
    fn write_clause(&mut self, id: JustificationId, network: &Network) -> bool {
        let consequent = self.lit(network.consequent(id), network);
        if consequent == Lit::TRUE {
            return false;
        }
        self.clause.clear();
        self.clause.push(consequent);
        for &antecedent in network.antecedents(id) {
            let lit = self.lit(antecedent, network);
            self.clause.push(!lit);
        }
        true
    }

    fn known(&self, node: Node) -> Option<Lit> {
        self.lits.get(node.index()).copied().flatten()
    }

    fn bind(&mut self, node: Node, lit: Lit) {
        self.lits.resize(self.lits.len().max(node.index() + 1), None);
        self.nodes.resize(2 * self.sat.var_count(), None);
        self.lits[node.index()] = Some(lit);
        self.nodes[lit.index()] = Some(node);
    }

    fn add_choice(&mut self, choice: &Choice, network: &Network) {
        let is_plain = choice.cases.is_none() && network.is_fact(choice.activation);
        self.has_conditions |= !is_plain;
        // The two members of an unconditional choice share one variable, with opposite signs.
        if let [first, second] = *choice.members
            && is_plain
        {
            let (first, second) =
                (self.lit(network.assumed(first), network), network.assumed(second));
            let is_free = first != Lit::TRUE && self.node(!first).is_none();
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
        // These clauses follow from the others, but unit propagation would not find them.
        for (&member, &complement) in choice.members.iter().zip(&choice.complements) {
            let either = [network.assumed(member), complement].map(|node| self.lit(node, network));
            self.sat.add_clause(&mut vec![!activation, either[0], either[1]]);
        }
    }
}
