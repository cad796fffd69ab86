//! Terms against the textbook's recursive definitions, and the worked examples of Cheng's thesis.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn term(text: &str) -> Term {
    text.parse().unwrap()
}

fn terms(text: &str) -> Vec<Term> {
    text.split_whitespace().map(term).collect()
}

/// A tiny alphabet, so that coincidences are common.
fn any_term() -> impl Strategy<Value = Term> + Clone {
    let leaf = prop::sample::select(terms("a b 1 X Y Z"));
    leaf.prop_recursive(3, 12, 2, |inner| {
        (prop::sample::select(terms("f f f f g X")), prop::collection::vec(inner, 1..3))
            .prop_map(|(operator, arguments)| Term::compound(operator, arguments))
    })
}

/// Mostly terms that a binding or two can make equal.
fn small_term() -> impl Strategy<Value = Term> {
    prop_oneof![4 => prop::sample::select(terms("a X Y Z f(X) f(Y) f(a) f(f(Z))")), 1 => any_term()]
}

fn replace(term: &Term, variable: &Term, value: &Term) -> Term {
    match term.parts() {
        [] if term == variable => value.clone(),
        [] => term.clone(),
        parts => Term::from_parts(parts.iter().map(|p| replace(p, variable, value)).collect()),
    }
}

fn occurs(variable: &Term, term: &Term) -> bool {
    term == variable || term.parts().iter().any(|part| occurs(variable, part))
}

/// Robinson's algorithm: the most general common instance.
fn common_instance(left: &Term, right: &Term) -> Option<Term> {
    if left == right {
        return Some(left.clone());
    }
    let (mut a, mut b) = (left, right);
    while !a.parts().is_empty() && a.parts().len() == b.parts().len() {
        (a, b) = a.parts().iter().zip(b.parts()).find(|(a, b)| a != b).unwrap();
    }
    let (variable, value) = if a.is_variable() { (a, b) } else { (b, a) };
    if !variable.is_variable() || occurs(variable, value) {
        return None;
    }
    common_instance(&replace(left, variable, value), &replace(right, variable, value))
}

/// Plotkin's definition.
fn least_general(terms: &[Term], seen: &mut Vec<Vec<Term>>) -> Term {
    let first = &terms[0];
    let symbol = |term: &Term| (term.operator().clone(), term.parts().len());
    if terms.iter().all(|term| symbol(term) == symbol(first)) {
        let column = |i: usize| Vec::from_iter(terms.iter().map(|term| term.parts()[i].clone()));
        return match first.parts().len() {
            0 => first.clone(),
            n => Term::from_parts((0..n).map(|i| least_general(&column(i), seen)).collect()),
        };
    }
    if !seen.iter().any(|column| column == terms) {
        seen.push(terms.to_vec());
    }
    term(&format!("V{}", 1 + seen.iter().position(|column| column == terms).unwrap()))
}

fn alike(left: Option<Term>, right: Option<Term>) -> bool {
    match (left, right) {
        (Some(a), Some(b)) => a.matches(&b).is_some() && b.matches(&a).is_some(),
        (a, b) => a == b,
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn printing_reads_back(inner in any_term(), text in prop::collection::vec(any::<char>(), 0..4)) {
        let text = String::from_iter(text);
        let whole = Term::compound(inner, [Term::name(&text), Term::string(&text)]);
        prop_assert!(!whole.to_string().contains(char::is_control));
        prop_assert_eq!(term(&whole.to_string()), whole);
    }

    #[test]
    fn the_order_is_total(a in any_term(), b in any_term(), c in any_term()) {
        prop_assert_eq!(a.cmp(&b), b.cmp(&a).reverse());
        prop_assert_eq!(a.cmp(&b).is_eq(), a.to_string() == b.to_string());
        prop_assert!(!(a <= b && b <= c) || a <= c);
    }

    #[test]
    fn unification_agrees_with_robinson(a in any_term(), b in any_term()) {
        let unifier = a.unify(&b);
        let instance = |term| unifier.as_ref().map(|bindings| bindings.apply(term));
        prop_assert_eq!(instance(&a), instance(&b));
        prop_assert!(alike(instance(&a), common_instance(&a, &b)));
    }

    #[test]
    fn matching_is_unification_with_a_frozen_term(pattern in any_term(), subject in any_term()) {
        let frozen = term(&subject.to_string().to_lowercase());
        let expected = common_instance(&pattern, &frozen).map(|_| subject.clone());
        prop_assert_eq!(pattern.matches(&subject).map(|found| found.apply(&pattern)), expected);
    }

    #[test]
    fn generalization_follows_bindings(
        pairs in prop::collection::vec([small_term(), small_term()], 1..6),
        values in [small_term(), small_term(), small_term()],
        form in small_term(),
    ) {
        let mut inputs = Vec::from_iter(pairs.into_iter().map(|p| Term::compound(term("p"), p)));
        let mut form = Term::compound(term("p"), [form, term("U")]);
        let mut plain = Generalization::new(inputs.clone());
        let mut restricted = Generalization::restricted(inputs.clone(), form.clone());
        let mut earlier = Vec::new();
        for (variable, written) in terms("X Y Z").into_iter().zip(values) {
            let value = earlier.iter().fold(written.clone(), |t, (x, v)| replace(&t, x, v));
            let legal = value == variable || !occurs(&variable, &value);
            prop_assert_eq!(plain.bind(&variable, &written).is_ok(), legal);
            prop_assert_eq!(restricted.bind(&variable, &written).is_ok(), legal);
            if legal {
                for term in inputs.iter_mut().chain([&mut form]) {
                    *term = replace(term, &variable, &value);
                }
                earlier.push((variable, value));
            }
            let expected = Some(least_general(&inputs, &mut Vec::new()));
            prop_assert_eq!(&plain.term(), &expected);
            prop_assert_eq!(&generalize(&inputs), &expected);

            let mut kept = inputs.clone();
            kept.retain(|term| common_instance(term, &form).is_some());
            let general = (!kept.is_empty()).then(|| least_general(&kept, &mut Vec::new()));
            let expected = general.map(|general| common_instance(&form, &general).unwrap());
            prop_assert!(alike(restricted.term(), expected));
        }
    }
}

#[test]
fn the_examples_of_the_thesis() {
    for (inputs, bindings, form, expected) in [
        ("f(X) f(Y)", "X Y", "", "f(Y)"),
        ("p(X,Y) p(Z,Z)", "X a Y a", "", "p(V1,V1)"),
        ("p(a,a) p(a,b) p(b,a) p(b,b)", "", "", "p(V1,V2)"),
        ("p(X,Y,f(X)) p(W,Z,f(W))", "", "", "p(V1,V2,f(V1))"),
        ("p(X,X,f(X),g(Y,X)) p(Y,Y,h(Y),g(X,h(Y)))", "", "", "p(V1,V1,V2,g(V3,V4))"),
        ("X Y g(X) f(Z) X g(Z) g(X) g(Z)", "", "", "V1"),
        ("X Y g(X) f(Z) X g(Z) g(X) g(Z)", "X g(W)", "", "V1"),
        ("X g(Z) g(X) g(Z)", "X g(W)", "", "g(V1)"),
        ("p(f(X),Y) p(Z,W) p(f(W),Q) p(f(Z),R)", "", "", "p(V1,V2)"),
        ("p(f(X),Y) p(Z,W) p(f(W),Q) p(f(Z),R)", "Z f(Z1)", "", "p(f(V1),V2)"),
        ("p(f(X,Y),Y) p(f(Z,W),Z)", "", "", "p(f(V1,V2),V3)"),
        ("p(f(X,Y),Y) p(f(Z,W),Z)", "X Y", "", "p(f(V1,V2),V1)"),
        ("f(a) f(a,a)", "", "", "V1"),
        ("p(V1,a) p(V1,b)", "", "", "p(V1,V2)"),
        ("f(X) f(Y)", "", "f(h(Z))", "f(h(Z))"),
        ("f(X) h(Y)", "", "f(f(Z))", "f(f(Z))"),
        ("f(X) h(Y)", "", "f(U)", "f(X)"),
        ("g(X) h(Y)", "", "f(Z)", ""),
        ("f(X) Y", "Y h(Y1)", "Z", "Z"),
        ("f(X) Y", "", "f(Z)", "f(Z)"),
        ("f(X) Y", "Y h(Y1)", "f(Z)", "f(X)"),
        ("f(X)", "", "f(X)", "f(X)"),
        ("f(g(X,Y),X)", "", "f(g(a,b),b)", ""),
        ("f(a,X) f(Y,a)", "", "f(Z,Z)", "f(Z,Z)"),
        ("", "", "", ""),
    ] {
        let mut general = match terms(form).pop() {
            Some(form) => Generalization::restricted(terms(inputs), form),
            None => Generalization::new(terms(inputs)),
        };
        for pair in terms(bindings).chunks(2) {
            general.bind(&pair[0], &pair[1]).unwrap();
        }
        assert_eq!(general.term(), terms(expected).pop(), "{inputs}");
    }
}

#[test]
fn kinds_are_ordered_and_a_term_is_one_word() {
    assert!(terms(r#"X -3 2 10 a b "a" f(2) f(10) g(1) f(1,1)"#).is_sorted_by(|a, b| a < b));
    assert_eq!(format!("{:>6}", term("f(a)")), "  f(a)");
    assert_eq!(size_of::<Option<Term>>(), size_of::<usize>());
    assert!(term("f(_, _)").matches(&term("f(a, b)")).is_some());
}

#[test]
fn errors_point_at_the_fault() {
    for (text, fault) in [
        ("f(a b)", "b"),
        ("f(a,)", ")"),
        ("f(9223372036854775808)", "9223372036854775808"),
        ("f(1.5x)", "1.5x"),
        ("f(1e999)", "1e999"),
        ("f(\"a", "\"a"),
        (r"'\q'", r"\q"),
        ("a é", "é"),
        ("f(", ""),
    ] {
        assert_eq!(&text[text.parse::<Term>().unwrap_err().span()], fault);
    }
}

#[test]
fn deep_terms_overflow_no_stack() {
    let nest = |core| format!("{}{core}{}", "f(".repeat(100_000), ")".repeat(100_000));
    let [a, b, x] = ["a", "b", "X"].map(|core| term(&nest(core)));
    assert!(a < b);
    assert!(x.unify(&a).unwrap().apply(&x) == a && x.matches(&b).is_some());
    assert!(generalize(&[a, b]).unwrap().to_string() == nest("V1"));
}

#[test]
fn shared_subterms_are_visited_once() {
    let double = |half: Term, _| Term::compound(term("f"), [half.clone(), half]);
    let [a, b, x, v] = ["a", "b", "X", "V1"].map(|core| (0..200).fold(term(core), double));
    assert!(a < b && x.variables().count() == 1);
    assert!(x.unify(&a).unwrap().apply(&x) == a && x.matches(&b).is_some());
    assert!(generalize(&[a, b]) == Some(v));
}

#[test]
fn threads_agree_on_terms_that_come_and_go() {
    let race = || (0..20_000).all(|_| term("race(f(1))") == term("race( f( 1 ) )"));
    std::thread::scope(|scope| {
        for thread in [scope.spawn(race), scope.spawn(race), scope.spawn(race)] {
            assert!(thread.join().unwrap());
        }
    });
}
