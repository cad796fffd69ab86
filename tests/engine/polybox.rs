//! The polybox of de Kleer and Williams, "Diagnosing Multiple Faults": three multipliers feed two
//! adders. Each component is three closures, one for each direction, in force where it is healthy.

use std::collections::BTreeSet;

use suppose::{Assumption, Class, Cx, Env, Error, Sets, Solver, Var};

type Wire = Var<i64>;
type Operation = fn(i64, i64) -> Option<i64>;

const ADDER: [Operation; 2] = [i64::checked_add, i64::checked_sub];
const MULTIPLIER: [Operation; 2] = [i64::checked_mul, |product, factor| {
    product.checked_div(factor).filter(|quotient| quotient * factor == product)
}];

/// `out` is `left` and `right` combined, unless the component is broken.
fn component(
    cx: &mut Cx<'_>,
    healthy: Class<&'static str>,
    name: &'static str,
    [forward, backward]: [Operation; 2],
    [left, right, out]: [Wire; 3],
) -> Assumption {
    let assumption = cx.assume(healthy, name);
    let is_healthy = cx.assumed(assumption);
    for (operation, known, unknown) in [
        (forward, (left, right), out),
        (backward, (out, left), right),
        (backward, (out, right), left),
    ] {
        cx.given(&[is_healthy]).rule(name, known, move |cx, (a, b)| {
            if let Some(value) = operation(a, b) {
                cx.derive(unknown, value);
            }
            Ok(())
        });
    }
    assumption
}

struct Polybox {
    solver: Solver,
    components: [Assumption; 5],
    /// x, y and z, then the outputs f and g.
    wires: [Wire; 5],
}

impl Polybox {
    fn new() -> Self {
        let mut solver = Solver::new();
        let cx = &mut solver.root();
        let healthy = cx.class("");
        let [a, b, c, d, e] =
            [("a", 3), ("b", 2), ("c", 2), ("d", 3), ("e", 3)].map(|(name, value)| {
                let input = cx.var(name);
                cx.derive(input, value);
                input
            });
        let wires @ [x, y, z, f, g] = ["x", "y", "z", "f", "g"].map(|name| cx.var(name));
        let components = [
            component(cx, healthy, "A1", ADDER, [x, y, f]),
            component(cx, healthy, "A2", ADDER, [y, z, g]),
            component(cx, healthy, "M1", MULTIPLIER, [a, c, x]),
            component(cx, healthy, "M2", MULTIPLIER, [b, d, y]),
            component(cx, healthy, "M3", MULTIPLIER, [c, e, z]),
        ];
        Polybox { solver, components, wires }
    }

    /// Returns the conflicts and the diagnoses.
    fn measure(&mut self, wire: Wire, value: i64) -> Result<[String; 2], Error> {
        self.solver.root().derive(wire, value);
        let conflicts = self.solver.query().nogoods()?;
        let diagnoses = self.solver.query().repairs(self.components).into_sets()?;
        Ok([conflicts, diagnoses].map(|sets| self.spell(&sets)))
    }

    /// The wire on whose value the smallest diagnoses disagree most.
    fn best_to_measure(&mut self) -> Result<Wire, Error> {
        let mut predictions = self.wires.map(|wire| (wire, BTreeSet::new()));
        for broken in self.solver.query().minimum_repairs(self.components).into_sets()? {
            let healthy = Env::from(self.components).difference(&broken);
            let context = self.solver.query().given(healthy).context()?;
            predictions
                .iter_mut()
                .for_each(|(wire, seen)| seen.extend(context.get(*wire).copied()));
        }
        let best = predictions.into_iter().max_by_key(|(_, values)| values.len());
        Ok(best.expect("there are five wires").0)
    }

    fn spell(&self, sets: &Sets) -> String {
        let envs = sets.iter().map(|env| self.solver.network().describe_env(&env));
        envs.collect::<Vec<_>>().join(" ").replace('"', "")
    }
}

#[test]
fn the_answers_are_those_of_the_general_diagnostic_engine() {
    let mut polybox = Polybox::new();
    let [x, y, z, f, g] = polybox.wires;
    assert_eq!(polybox.measure(f, 10).unwrap()[0], "{A1, M1, M2}");
    assert_eq!(
        polybox.measure(g, 12).unwrap(),
        ["{A1, M1, M2} {A1, A2, M1, M3}", "{A1} {M1} {A2, M2} {M2, M3}"]
    );
    assert_eq!(polybox.best_to_measure().unwrap(), x);
    for (wire, value, label) in [
        (x, 6, "{M1}"),
        (x, 4, "{A1, M2} {A1, A2, M3}"),
        (y, 6, "{M2} {A2, M3}"),
        (y, 4, "{A1, M1}"),
        (z, 6, "{M3} {A2, M2}"),
        (z, 8, "{A1, A2, M1}"),
    ] {
        let node = polybox.solver.network().find(wire, &value).unwrap();
        let found = polybox.solver.query().label(node).unwrap();
        assert_eq!(polybox.spell(&found), label);
    }
    assert_eq!(polybox.measure(x, 4).unwrap(), ["{M1}", "{M1}"]);
}
