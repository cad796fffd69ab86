//! The Open-PSA reader.

use suppose::Budget;

use super::{assert_refused, assert_robust, source};
use crate::{FaultTrees, InputError, Source, TopEvent};

fn parse(source: &Source) -> Result<FaultTrees, InputError> {
    FaultTrees::parse(std::slice::from_ref(source), 1000.0)
}

fn tree(definitions: &str) -> String {
    format!("<opsa-mef><define-fault-tree name='t'>{definitions}</define-fault-tree></opsa-mef>")
}

fn gate(name: &str, formula: &str) -> String {
    format!("<define-gate name='{name}'>{formula}</define-gate>")
}

fn event(name: &str, expression: &str) -> String {
    format!("<define-basic-event name='{name}'>{expression}</define-basic-event>")
}

/// A tree whose top is one event.
fn with_expression(expression: &str) -> String {
    tree(&(gate("top", "<event name='e'/>") + "\n" + &event("e", expression)))
}

fn call(tag: &str, arguments: &[f64]) -> String {
    format!(
        "<{tag}>{}</{tag}>",
        String::from_iter(arguments.iter().map(|x| format!("<float value='{x}'/>")))
    )
}

fn probability(model: &FaultTrees, top: &str) -> f64 {
    TopEvent::new(model, top).unwrap().probability(&Budget::new()).unwrap()
}

#[test]
fn the_sample_reads_however_it_is_saved() {
    assert_robust(parse, include_str!("../../../samples/cooling.xml"));
}

/// Integrates the Markov chain of a tested component in small steps.
fn simulated(failure: f64, repair: f64, period: usize, first: usize, time: usize) -> f64 {
    let (mut failed, mut in_repair) = (0.0, 0.0);
    for hour in 0..time {
        if hour >= first && (hour - first).is_multiple_of(period) {
            in_repair += std::mem::take(&mut failed);
        }
        for _ in 0..10_000 {
            failed += (1.0 - failed - in_repair) * failure / 1e4;
            in_repair -= in_repair * repair / 1e4;
        }
    }
    failed + in_repair
}

#[test]
fn expressions_have_their_values() {
    let failed = |exposure: f64| 1.0 - (-exposure).exp();
    let switch = format!(
        "<switch><case>{}{}</case><case><bool value='true'/><float value='.3'/></case><pi/></switch>",
        call("gt", &[1.0, 2.0]),
        call("sqrt", &[-1.0])
    );
    let histogram = format!(
        "<histogram><int value='1'/>{}{}</histogram>",
        call("bin", &[2.0, 0.1]),
        call("bin", &[5.0, 0.5])
    );
    for (expression, expected) in [
        (
            "<exponential><float value='1e-3'/><system-mission-time/></exponential>".into(),
            failed(1.0),
        ),
        (call("exponential", &[1e-20, 1.0]), 1e-20),
        (call("GLM", &[0.5, 0.1, 0.3, 2.0]), 0.25 + 0.25 * (-0.8f64).exp()),
        (call("Weibull", &[10.0, 2.0, 5.0, 10.0]), failed(0.25)),
        (call("Weibull", &[10.0, 2.0, 5.0, 4.0]), 0.0),
        (call("periodic-test", &[0.01, 10.0, 5.0, 28.0]), failed(0.03)),
        (call("periodic-test", &[0.01, 10.0, 5.0, 25.0]), failed(0.1)),
        (call("periodic-test", &[0.01, 0.1, 10.0, 5.0, 38.0]), simulated(0.01, 0.1, 10, 5, 38)),
        (call("periodic-test", &[0.05, 0.05, 10.0, 0.0, 30.0]), simulated(0.05, 0.05, 10, 0, 30)),
        (call("uniform-deviate", &[0.1, 0.3]), 0.2),
        (call("lognormal-deviate", &[0.1, 3.0, 0.95]), 0.1),
        (call("gamma-deviate", &[2.0, 0.1]), 0.2),
        (call("beta-deviate", &[1.0, 3.0]), 0.25),
        (call("sub", &[1.0, 0.5, 0.25]), 0.25),
        (call("div", &[1.0, 2.0, 4.0]), 0.125),
        (call("ite", &[0.0, 0.1, 0.2]), 0.2),
        (switch, 0.3),
        (histogram, 0.4),
    ] {
        let found = probability(&parse(&source(&with_expression(&expression))).unwrap(), "top");
        assert!(
            (found - expected).abs() <= 2e-5 * expected,
            "{expression}: {found} for {expected}"
        );
    }
}

#[test]
fn names_resolve_across_files_and_components() {
    let component = |name: &str, chance: f64| {
        let own =
            gate("g", "<event name='e'/>") + &event("e", &format!("<float value='{chance}'/>"));
        format!("<define-component name='{name}' role='private'>{own}</define-component>")
    };
    let top = gate("top", "<and><gate name='a.g'/><gate name='t.b.g'/><event name='e'/></and>");
    let data = format!(
        "<opsa-mef><model-data>{}</model-data></opsa-mef>",
        event("e", "<float value='0.5'/>")
    );
    let files = [tree(&(top + &component("a", 0.25) + &component("b", 0.125))), data]
        .map(|text| source(&text));
    let model = FaultTrees::parse(&files, 0.0).unwrap();
    assert!(model.roots().eq(["top"]));
    assert_eq!([probability(&model, "t.top"), probability(&model, "t.b.g")], [1.0 / 64.0, 0.125]);
    assert!(TopEvent::new(&model, "g").unwrap_err().to_string().contains("did you mean `t.a.g`"));
}

#[test]
fn event_trees_and_second_definitions_get_warnings() {
    let again =
        event("e", "<float value='0.5'/>") + "<define-event-tree name='fire'/></define-fault-tree>";
    let model = parse(&source(
        &with_expression("<int value='1'/>").replace("</define-fault-tree>", &again),
    ))
    .unwrap();
    let causes = Vec::from_iter(model.warnings().iter().map(InputError::cause));
    assert!(causes[0].contains("defined again") && causes[1].contains("`fire` is not analysed"));
    assert_eq!(probability(&model, "top"), 0.5);
}

#[test]
fn deep_formulas_and_expressions_overflow_no_stack() {
    let nest = |tag: &str, inner: &str| {
        format!("<{tag}>").repeat(50_000) + inner + &format!("</{tag}>").repeat(50_000)
    };
    let text = tree(
        &(gate("top", &nest("not", "<event name='e'/>"))
            + &event("e", &nest("neg", "<float value='.25'/>"))),
    );
    assert_eq!(probability(&parse(&source(&text)).unwrap(), "top"), 0.25);
}

#[test]
fn faults_are_refused_with_their_line() {
    let with_formula =
        |formula: &str| tree(&(event("e", "<float value='0.5'/>") + "\n" + &gate("top", formula)));
    let with_entities = |entities: &str| {
        format!(
            "<!DOCTYPE opsa-mef [\n{entities}]>{}",
            with_expression("<float value='&a;'/>").replace('\n', "")
        )
    };
    let group = |model: &str| {
        let parts = "<members><basic-event name='a'/><basic-event name='b'/></members><distribution><pi/></distribution><factor><pi/></factor>";
        tree(&format!(
            "{}\n<define-CCF-group name='g' model='{model}'>{parts}</define-CCF-group>",
            gate("top", "<event name='a'/>")
        ))
    };
    let laughs = String::from_iter((b'a'..b'j').map(|c| {
        format!("<!ENTITY {} '{}'>", c as char, format!("&{};", (c + 1) as char).repeat(10))
    }));
    let cases = [
        (with_formula("<gate name='top'/>"), "a cycle: top -> top"),
        (with_formula("<event name='f'/>"), "the event `f` is not defined"),
        (with_formula("<gate name='e'/>"), "`e` is a basic-event, not a gate"),
        (with_formula("<nad><event name='e'/></nad>"), "expected a formula, found `nad`"),
        (with_formula("<not/>"), "has 0 arguments, but takes 1"),
        (with_formula("<atleast min='2'><event name='e'/></atleast>"), "only 1 arguments"),
        (with_formula("<or>e</or>"), "no text"),
        (with_formula("<or>"), "malformed XML"),
        (with_expression(""), "`e` has no probability"),
        (with_expression("<float value='1.5'/>"), "is 1.5, which is outside 0..1"),
        (with_expression("<float value='0,5'/>"), "not `0,5`"),
        (with_expression(&call("div", &[0.0, 0.0])), "undefined"),
        (with_expression(&call("exponential", &[-1.0, -1.0])), "no negative"),
        (with_expression(&call("uniform-deviate", &[0.3, 0.1])), "lower bound first"),
        (with_expression(&call("normal-deviate", &[0.1, -1.0])), "no negative"),
        (with_expression(&call("lognormal-deviate", &[-3.0, -1.0])), "no negative"),
        (with_expression(&call("lognormal-deviate", &[0.1, -3.0, 0.95])), "no negative"),
        (with_expression(&call("gamma-deviate", &[-2.0, -0.1])), "no negative"),
        (with_expression(&call("beta-deviate", &[-2.0, -1.0])), "no negative"),
        (with_expression(&call("periodic-test", &[0.5; 11])), "11 arguments is not supported"),
        (with_expression("<extern-function name='f'/>"), "`extern-function` is not supported"),
        (with_expression("<system-mission-time unit='years'/>"), "in years is not supported"),
        (tree("\n<define-substitution name='s'/>"), "`define-substitution` is not supported"),
        (group("MGL"), "model `MGL` is not supported"),
        (group("beta-factor"), "outside 0..1"),
        (with_entities("<!ENTITY a SYSTEM 'other.xml'>"), "names another file"),
        (with_entities(&(laughs + "<!ENTITY j '1'>")), "expands without bound"),
        (
            with_entities(&format!(
                "<!ENTITY b '{}'><!ENTITY a '{}'>",
                "1".repeat(20_000),
                "&b;".repeat(200)
            )),
            "could expand past",
        ),
    ];
    assert_refused(
        parse,
        &Vec::from_iter(cases.iter().map(|(text, words)| (text.as_str(), 2, *words))),
    );
    assert_eq!(
        probability(&parse(&source(&with_entities("<!ENTITY a '0.25'>"))).unwrap(), "top"),
        0.25
    );
}
