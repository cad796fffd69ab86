//! Brings lists of environments and finished diagrams into a manager.

use std::cmp::Reverse;

use super::{Diagram, EMPTY, Limit, Manager, Op, UNIT, ZddId};
use crate::sets::Env;

impl<L: Limit> Manager<L> {
    /// The diagram of some distinct environments.
    pub fn import_list(&mut self, envs: &[Env]) -> Result<ZddId, L::Stop> {
        let mut rows = Vec::with_capacity(envs.len());
        for env in envs {
            self.limit.tick(1 + env.len())?;
            let mut row: Vec<_> = env.iter().map(|a| Reverse(self.levels[&a])).collect();
            row.sort_unstable_by_key(|level| level.0);
            rows.push(row);
        }
        // In this order a node's low side is complete before its high side begins.
        rows.sort_unstable();
        let mut open: Vec<(u32, ZddId)> = Vec::new();
        let mut root = EMPTY;
        for row in rows {
            self.limit.tick(1 + row.len())?;
            let shared =
                open.iter().zip(&row).take_while(|(node, level)| node.0 == level.0).count();
            root = self.close_path(open.drain(shared..), root)?;
            for level in &row[shared..] {
                open.push((level.0, std::mem::replace(&mut root, EMPTY)));
            }
            root = UNIT;
        }
        self.close_path(open.drain(..), root)
    }

    /// Makes a chain of nodes, each the high side of the one before, from levels and low sides.
    fn close_path(
        &mut self,
        open: std::vec::Drain<'_, (u32, ZddId)>,
        last: ZddId,
    ) -> Result<ZddId, L::Stop> {
        Ok(open.rev().try_fold(last, |high, (level, low)| self.node(level, low, high))?)
    }

    /// Copies a diagram, whose order of levels may differ from the manager's.
    pub fn import(&mut self, diagram: &Diagram) -> Result<ZddId, L::Stop> {
        let levels: Vec<u32> = diagram.order().iter().map(|a| self.levels[a]).collect();
        // Factors that change places are built apart, and multiplied in their new order.
        let cuts = (!levels.is_sorted()).then(|| diagram.cuts());
        let (mut ids, mut factors) = (vec![EMPTY, UNIT], Vec::new());
        for node in &diagram.nodes[2..] {
            self.limit.tick(1)?;
            let level = levels[node.level as usize];
            let (low, high) = (ids[node.low.index()], ids[node.high.index()]);
            let below = self.nodes[low.index()].level.min(self.nodes[high.index()].level);
            let mut id = if level < below {
                self.node(level, low, high)?
            } else {
                let single = self.node(level, EMPTY, UNIT)?;
                let with = self.apply(Op::Product, single, high)?;
                self.apply(Op::Union, low, with)?
            };
            if cuts.as_ref().is_some_and(|cuts| cuts[node.level as usize]) {
                factors.push(std::mem::replace(&mut id, UNIT));
            }
            ids.push(id);
        }
        factors.push(ids[diagram.root.index()]);
        self.reduce(factors, UNIT, |manager, f, g| manager.apply(Op::Product, f, g))
    }
}
