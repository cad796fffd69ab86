//! Compiles one module by several methods and variable orders in turn, until one finishes. Each
//! keeps its work between turns, and the likeliest winner gets the longest turns.

use super::bdd::ANY_SIZE;
use super::bottom_up::BottomUp;
use super::circuit::{Kind, Trend};
use super::frontier::{Paths, TopDown, justifications_of};
use super::function::{Branch, Decisions, Shape};
use super::modules::Module;
use super::orders::{HEURISTICS, order};
use crate::sets::diagram::{Allowance, Unfinished};
use crate::tuning::Tuning;

/// What is wanted of a circuit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wanted {
    /// Whether it is a label's circuit. It is then convex, and only its minimal sets are needed.
    pub is_label: bool,
    /// The size up to which the diagrams must be right.
    pub size: u32,
}

#[derive(Debug)]
enum Method {
    BottomUp(Box<BottomUp>),
    TopDown(TopDown),
    Paths(Paths),
}

#[derive(Debug)]
struct Entrant {
    method: Method,
    /// The leaves, from the top level down.
    order: Vec<usize>,
    /// The steps that are left of its turn.
    credit: u64,
}

#[derive(Debug)]
pub(super) struct Race {
    wanted: Wanted,
    /// For each leaf, whether it is the negation of its variable.
    is_flipped: Vec<bool>,
    entrants: Vec<Entrant>,
    /// The length of the last round's turns, or 0 in the first round.
    turn: u64,
}

impl Race {
    /// Starts with one entrant, which finishes most modules in its first turn.
    pub fn new(module: &Module, is_flipped: Vec<bool>, wanted: Wanted) -> Race {
        let mut race = Race { wanted, is_flipped, entrants: Vec::new(), turn: 0 };
        race.enter_order(module, order(module, HEURISTICS[0]));
        race.entrants[0].credit = first_turn(module);
        race
    }

    fn enter_order(&mut self, module: &Module, order: Vec<usize>) {
        if self.entrants.iter().all(|entrant| entrant.order != order) {
            let method = BottomUp::new(module, &order, &self.is_flipped, self.wanted.size);
            self.entrants.push(Entrant {
                method: Method::BottomUp(method.into()),
                order,
                credit: 0,
            });
        }
    }

    fn enter_others(
        &mut self,
        module: &Module,
        allowance: &mut Allowance,
    ) -> Result<(), Unfinished> {
        for &heuristic in &HEURISTICS[1..] {
            self.enter_order(module, order(module, heuristic));
        }
        if self.wanted.size != ANY_SIZE {
            return Ok(());
        }
        let Some(problem) = justifications_of(module, &self.is_flipped, allowance)? else {
            return Ok(());
        };
        let order = problem.leaves();
        let paths = self.wanted.is_label.then(|| Paths::new(&problem)).flatten();
        let method = paths.map(Method::Paths).or_else(|| {
            let widest = Tuning::current().compiler.widest_acyclic_frontier;
            let is_hopeful = |method: &TopDown| module.is_cyclic() || method.width() <= widest;
            TopDown::new(&problem).filter(is_hopeful).map(Method::TopDown)
        });
        self.entrants.extend(method.map(|method| Entrant { method, order, credit: 0 }));
        Ok(())
    }

    /// The module's diagram. After a pause it goes on where it stopped.
    pub fn run(
        &mut self,
        module: &Module,
        allowance: &mut Allowance,
    ) -> Result<Decisions, Unfinished> {
        loop {
            let Some(at) = self.entrants.iter().rposition(|entrant| entrant.credit > 0) else {
                if self.turn == 0 {
                    self.enter_others(module, allowance)?;
                }
                self.start_round(module);
                continue;
            };
            let Entrant { method, credit, .. } = &mut self.entrants[at];
            let finished = allowance.lend(credit, |allowance| match method {
                Method::BottomUp(method) => method.run(module, allowance),
                Method::TopDown(method) => method.run(allowance),
                Method::Paths(method) => method.run(allowance),
            })?;
            if let Some((branches, root)) = finished {
                return Ok(self.decisions(at, module, branches, root));
            }
        }
    }

    /// Gives every entrant a new turn. A narrow frontier is the favourite; failing that, the order
    /// that has come furthest.
    fn start_round(&mut self, module: &Module) {
        let tuning = &Tuning::current().compiler;
        self.turn = (self.turn + self.turn / 4).max(first_turn(module));
        let promise = |entrant: &Entrant| match &entrant.method {
            Method::Paths(_) => (true, None),
            Method::TopDown(method) => (method.width() <= tuning.narrow_frontier, None),
            Method::BottomUp(method) => (false, Some(method.progress())),
        };
        let favourite =
            (0..self.entrants.len()).rev().max_by_key(|&at| promise(&self.entrants[at]));
        for (at, entrant) in self.entrants.iter_mut().enumerate() {
            let share = match entrant.method {
                _ if Some(at) != favourite => 1,
                Method::BottomUp(_) => tuning.leading_order_share,
                _ => tuning.narrow_frontier_share,
            };
            entrant.credit = self.turn.saturating_mul(share);
        }
    }

    fn decisions(
        &self,
        winner: usize,
        module: &Module,
        branches: Vec<Branch>,
        root: u32,
    ) -> Decisions {
        let Entrant { method, order, .. } = &self.entrants[winner];
        let shape = match method {
            Method::Paths(_) => Shape::MinimalSets,
            _ if self.wanted.size != ANY_SIZE => Shape::General,
            _ if self.wanted.is_label || self.is_monotone(module) => Shape::Convex,
            _ => Shape::General,
        };
        let variables = order.iter().map(|&leaf| module.variable(leaf)).collect();
        Decisions { variables, branches, root, shape }
    }

    /// Whether the module has no cycle, and only rises or only falls as its variables turn true.
    fn is_monotone(&self, module: &Module) -> bool {
        let trends = Trend::of_gates(&module.gates, |gate, kind| {
            matches!(kind, Kind::Leaf(_)).then(|| !self.is_flipped[gate])
        });
        let Trend { rises, falls } = Trend::of(module.root, &trends);
        !(module.is_cyclic() || rises && falls)
    }
}

fn first_turn(module: &Module) -> u64 {
    let wires: usize = module.gates.iter().map(|gate| gate.inputs.len()).sum();
    Tuning::current().compiler.first_turn_per_wire * (1 + wires as u64)
}
