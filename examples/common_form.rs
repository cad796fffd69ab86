//! Keeps the least generalization of all the deliveries that hold, in every environment (Cheng,
//! "Contribution to Incremental Constraint Algorithms", part II).
//!
//! A demon collects the deliveries, and a rule widens each form by each delivery that it does not
//! fit. A form then holds where the deliveries that it came from do, so it has a label and a proof,
//! and no environment repeats the work of another.

use suppose::equality::{Demons, Equality, Pattern};
use suppose::terms::{Term, generalize};
use suppose::{Assumption, Class, Error, Solver};

const REPORTS: [&str; 4] = [
    "delivery(box(red), paris, paris)",
    "delivery(box(blue), rome, rome)",
    "delivery(box(red), paris, oslo)",
    "delivery(letter, rome, rome)",
];

fn term(text: &str) -> Term {
    text.parse().expect("a term")
}

struct Depot {
    solver: Solver,
    reports: [Assumption; 4],
    deliveries: Class<Term>,
    forms: Class<Term>,
}

impl Depot {
    fn new() -> Self {
        let mut solver = Solver::new();
        let equality = Equality::install(&mut solver);
        let demons = Demons::install(&mut solver, equality);
        let cx = &mut solver.root();
        let (deliveries, forms) = (cx.class("seen"), cx.class("form"));
        let reports = REPORTS.map(|report| cx.assume(demons.facts(), term(report)));
        cx.derive(demons.facts(), term("closed(sunday)"));

        let pattern = term("delivery(What, From, To)");
        demons.demon(cx, "collect", Pattern::new().fact(pattern.clone()), move |cx, found| {
            let delivery = found.bindings().apply(&pattern);
            cx.derive(deliveries, delivery.clone());
            cx.derive(forms, delivery);
            Ok(())
        });
        cx.rule("widen", (forms, deliveries), move |cx, (form, delivery)| {
            if form.matches(&delivery).is_none() {
                cx.derive(forms, generalize(&[form, delivery]).ok_or("no terms")?);
            }
            Ok(())
        });
        Depot { solver, reports, deliveries, forms }
    }

    /// Every form generalizes some of the deliveries least, so one that fits all is the answer.
    fn form(&mut self, believed: &[usize]) -> Result<Option<Term>, Error> {
        let context =
            self.solver.query().given(believed.iter().map(|&at| self.reports[at])).context()?;
        let fits_all =
            |form: &&Term| context.values(self.deliveries).all(|d| form.matches(d).is_some());
        Ok(context.values(self.forms).find(fits_all).cloned())
    }
}

fn main() -> Result<(), Error> {
    let mut depot = Depot::new();
    for (number, report) in REPORTS.iter().enumerate() {
        println!("report {number}: {report}");
    }
    for believed in [&[0][..], &[0, 1], &[0, 2], &[0, 1, 3], &[0, 1, 2, 3]] {
        if let Some(form) = depot.form(believed)? {
            println!("reports {believed:?} have the form {form}");
        }
    }
    Ok(())
}

#[test]
fn each_environment_has_the_generalization_of_its_terms() {
    let mut depot = Depot::new();
    for set in 1..1 << REPORTS.len() {
        let believed = Vec::from_iter((0..REPORTS.len()).filter(|at| set >> at & 1 == 1));
        let expected = generalize(&Vec::from_iter(believed.iter().map(|&at| term(REPORTS[at]))));
        let (form, expected) = (depot.form(&believed).unwrap().unwrap(), expected.unwrap());
        assert!(form.matches(&expected).and(expected.matches(&form)).is_some(), "{form}");
    }
    assert_eq!(depot.form(&[]).unwrap(), None);
}
