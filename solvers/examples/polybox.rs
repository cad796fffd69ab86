//! The polybox of de Kleer and Williams, "Diagnosing Multiple Faults": three multipliers feed two adders.
//! One multiplier is off. The program measures one wire after another until it has found out which.

use suppose::{Budget, Error};
use suppose_solvers::{Quantity, Troubleshooter};

/// A float that can be a node's value, which takes `Eq` and `Hash`.
///
/// Those go by its bits. Whether two readings *agree* is a coarser matter, of the meter's tolerance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Volts(u64);

impl Volts {
    fn new(value: f64) -> Option<Volts> {
        value.is_finite().then_some(Volts(value.to_bits()))
    }

    fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    fn agrees_with(&self, other: &Volts) -> bool {
        (self.get() - other.get()).abs() <= 0.05
    }
}

/// An operation, and the one that undoes it.
type Operations = [fn(f64, f64) -> f64; 2];
const ADDER: Operations = [|a, b| a + b, |a, b| a - b];
const MULTIPLIER: Operations = [|a, b| a * b, |a, b| a / b];

fn add(
    system: &mut Troubleshooter<Volts>,
    name: &str,
    [forward, backward]: Operations,
    [left, right, out]: [Quantity; 3],
) {
    let [works, dead, _] =
        system.component(name, [("works", 0.989), ("dead", 0.01), ("off", 0.001)]);
    for (operation, known, unknown) in [
        (forward, [left, right], out),
        (backward, [out, left], right),
        (backward, [out, right], left),
    ] {
        system.rule(works, known, unknown, move |[a, b]| Volts::new(operation(a.get(), b.get())));
    }
    system.rule(dead, [], out, |[]| Volts::new(0.0));
}

/// A component and its mode.
type Fault = (String, String);

/// Returns the names of the wires that it asks for, and the likeliest faults after that.
fn troubleshoot() -> Result<(Vec<String>, Vec<Fault>), Error> {
    let mut system = Troubleshooter::with_agreement(Volts::agrees_with);
    let wires @ [a, b, c, d, e, f, g, x, y, z] =
        ["a", "b", "c", "d", "e", "f", "g", "x", "y", "z"].map(|name| system.quantity(name));
    add(&mut system, "M1", MULTIPLIER, [a, c, x]);
    add(&mut system, "M2", MULTIPLIER, [b, d, y]);
    add(&mut system, "M3", MULTIPLIER, [c, e, z]);
    add(&mut system, "A1", ADDER, [x, y, f]);
    add(&mut system, "A2", ADDER, [y, z, g]);

    let readings = [3.0, 2.0, 2.0, 3.0, 3.0, 10.01, 11.99, 4.02, 6.0, 6.01];
    let meter = |wire| {
        wires
            .iter()
            .position(|&one| one == wire)
            .and_then(|at| Volts::new(readings[at]))
            .expect("it is a wire")
    };
    wires[..7].iter().for_each(|&wire| system.measure(wire, meter(wire)));
    let mut asked = Vec::new();
    loop {
        let mut candidates = system.likeliest(10, &Budget::new())?;
        candidates[..3]
            .iter()
            .for_each(|one| println!("  {:.3} {:?}", one.probability, one.faults));
        match system.best_measurement(&candidates) {
            Some(wire) if candidates[0].probability < 0.9 => {
                println!("measure {}: {}", system.name(wire), meter(wire).get());
                asked.push(system.name(wire).to_owned());
                system.measure(wire, meter(wire));
            }
            _ => return Ok((asked, candidates.swap_remove(0).faults)),
        }
    }
}

fn main() -> Result<(), Error> {
    troubleshoot().map(drop)
}

#[test]
fn one_measurement_finds_the_multiplier() {
    assert_eq!(troubleshoot().unwrap(), (vec!["x".into()], vec![("M1".into(), "off".into())]));
}
