//! A first program: why might the lawn be wet?

use suppose::{Error, Node, Solver};

fn main() -> Result<(), Error> {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (cause, litres) = (cx.class::<&str>("cause"), cx.class::<u32>("litres"));
    let wet = cx.class("wet");
    let wet = cx.node(wet, ());

    let [rain, _, _, drought] =
        ["rain", "sprinkler", "dew", "drought"].map(|c| cx.assume(cause, c));
    let [raining, is_dry] = [rain, drought].map(|assumption| cx.assumed(assumption));
    cx.given(&[raining, is_dry]).justify(Node::FALSE);
    cx.rule("water", cause, move |cx, cause| {
        cx.derive(litres, if cause == "rain" || cause == "sprinkler" { 50 } else { 1 });
        Ok(())
    });
    cx.rule("soak", litres, move |cx, litres| {
        if litres > 10 {
            cx.justify(wet);
        }
        Ok(())
    });

    for env in solver.query().label(wet)?.iter() {
        println!("wet if {}", solver.network().describe_env(&env));
    }
    let in_a_drought = solver.query().given([drought]).label(wet)?;
    assert_eq!(in_a_drought.count(), 1);
    println!("in a drought, one explanation is left");
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
