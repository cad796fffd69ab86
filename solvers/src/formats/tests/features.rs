use super::*;
use crate::FeatureModel;
use crate::formats::features::Symbol::{self, And, Equivalent, Implies, Not, Or};
use crate::ids::FeatureId;

const MODEL: &str = "namespace \"a b\".c\ninclude\n\tBoolean.group-cardinality\n
features // a comment
\tRoot {abstract, note \"x.y, }!\", list [1, -2.5, {a 'b'}],\n constraint A => \"B // b\"} \t
\t\tOr
\t\t\tA {abstract true, constraints [C, !D]}
\t\t\t\t[2..*]
\t\t\t\t\tC /* over\nlines */
\t\t\t\t\tBoolean D
\t\t[0..3]
\t\t\t\"B // b\"
constraints
\t!!A | C & D => A => C <=> D
\t !(A |\n C) & D";

#[test]
fn the_boolean_level_is_read() {
    let model = FeatureModel::parse(&source(MODEL)).unwrap();
    assert!(model.features().eq(["Root", "A", "C", "D", "B // b"]));
    let [root, a, c, d, b] = [0, 1, 2, 3, 4].map(FeatureId::new);
    let groups = model.groups.iter().map(|g| (g.parent, &g.members[..], g.cardinality(), g.line));
    assert!(groups.eq([
        (root, &[a][..], 1..=1, 8),
        (a, &[c, d], 2..=2, 10),
        (root, &[b], 0..=1, 14)
    ]));
    assert!(model.constraints().take(3).eq(["A => \"B // b\"", "C", "!D"]));
    assert!(model.constraints.iter().map(|constraint| constraint.line).eq([7, 9, 9, 17, 18]));
    let [a, c, d] = [a, c, d].map(Symbol::Feature);
    let expected = [a, Not, Not, c, d, And, Or, a, Implies, c, Implies, d, Equivalent];
    assert_eq!(model.constraints[3].postfix, expected);
    assert_eq!(model.constraints[4].postfix, [a, c, Or, Not, d, And]);
    assert_eq!(FeatureModel::parse(&source(&MODEL.replace('\t', "  "))).unwrap(), model);
    assert_robust(FeatureModel::parse, MODEL);
}

#[test]
fn a_constraint_among_attributes_is_read_or_warned_of() {
    let parse = |attribute| FeatureModel::parse(&source(&format!("features\n A {{{attribute}}}")));
    for (attribute, constraint) in [
        ("Constraint !A", "!A"),
        ("CONSTRAINT A", "A"),
        ("Constraint \"A\" => A", "\"A\" => A"),
        ("Constraints [(A)]", "(A)"),
    ] {
        assert!(parse(attribute).unwrap().constraints().eq([constraint]), "{attribute}");
    }
    for attribute in [
        "Constraint 'A'",
        "Constraints [1]",
        "constrant \"A\"",
        "requires A",
        "Constraint mandatory",
        "Constraints [x, y]",
        "Constraints [A, y]",
        "Constraints A",
        "Constraint A or B",
        "Constraint a > 1",
        "url a|b",
        "constrant !A",
        "abstract true Constraint A",
        "x {Constraint A}",
        "x {Constraint A => A}",
        "kind constraint",
    ] {
        let model = parse(attribute).unwrap();
        assert_eq!(model.constraints().len(), 0);
        assert_warned(model.warnings(), &[(2, "constrains nothing")]);
    }
    assert!(
        parse("Constraint x, constraint !A, Constraints [A, A]")
            .unwrap()
            .constraints()
            .eq(["!A", "A", "A"])
    );
    assert_warned(parse("constant 1, contains 'x', abstract true").unwrap().warnings(), &[]);
}

#[test]
fn many_warnings_are_counted_and_hide_none_of_another_kind() {
    let features = String::from_iter((0..23).map(|at| format!("   F{at} {{kind hw}}\n")));
    let text = format!("features\n R\n  optional\n{features}   Z {{constrant F1}}");
    let model = FeatureModel::parse(&source(&text)).unwrap();
    let [misspelt, rest] = &model.warnings()[20..] else { panic!("{:?}", model.warnings()) };
    assert!(misspelt.cause().contains("`constrant`") && rest.cause().starts_with("and 3 more"));
}

#[test]
fn names_may_have_dots_and_the_namespace() {
    let text = "namespace N.M\nfeatures\n R\n  or\n   Boolean A.\"b c\"\n   #D\n   \"#E\"
constraints\n N.M.R => \"A.b c\" | N.M.A.\"b c\"";
    let model = FeatureModel::parse(&source(text)).unwrap();
    assert!(model.features().eq(["R", "A.b c", "#D", "#E"]));
    let [r, a] = [0, 1].map(|index| Symbol::Feature(FeatureId::new(index)));
    assert_eq!(model.constraints[0].postfix, [r, a, a, Or, Implies]);
    assert_warned(model.warnings(), &[(6, "`#D` is read as a feature")]);
    assert_robust(FeatureModel::parse, text);
}

#[test]
fn the_xml_of_feature_ide_is_read() {
    let model = FeatureModel::parse(&source(include_str!("../../../samples/lamp.xml"))).unwrap();
    assert!(model.features().eq([
        "Desk Lamp",
        "Bulb",
        "Halogen",
        "LED",
        "Power",
        "Mains",
        "Battery",
        "Dimmer"
    ]));
    let groups = model.groups.iter().map(|group| {
        (
            group.parent.index(),
            Vec::from_iter(group.members.iter().map(|m| m.index())),
            group.cardinality(),
        )
    });
    assert!(groups.eq([
        (0, vec![1], 1..=1),
        (0, vec![4, 7], 0..=2),
        (1, vec![2, 3], 1..=1),
        (4, vec![5, 6], 1..=2)
    ]));
    assert!(model.constraints().eq([
        "Battery => (LED & !Dimmer)",
        "\"Desk Lamp\" <=> (Mains | Battery)",
        "atmost1(Halogen, Dimmer, Battery)"
    ]));
    assert!(model.constraints.iter().map(|constraint| constraint.line).eq([21, 27, 28]));
    assert_warned(model.warnings(), &[]);
}

fn in_xml(tree: &str, rules: &str) -> Result<FeatureModel, InputError> {
    let body = format!("<struct>{tree}</struct>\n<constraints>{rules}</constraints>");
    FeatureModel::parse(&source(&format!("<featureModel>{body}</featureModel>")))
}

#[test]
fn xml_that_could_hide_a_constraint_is_refused() {
    let trees = [
        ("<and name='A'><featur name='B'/></and>", 1, "did you mean `feature`"),
        ("<and name='A'><feature name='B' mandatroy='true'/></and>", 1, "did you mean `mandatory`"),
        ("<and name='A'><feature name='B' mandatory='yes'/></and>", 1, "`true` or `false`"),
        ("<and name='A'>\n<feature name='A'/></and>", 2, "declared twice"),
        ("<feature name='A'/><feature name='B'/>", 1, "one root"),
        ("<feature name='A'><tags><rule/></tags></feature>", 1, "cannot be part of `tags`"),
        ("<feature name='A'/></struct><constraint/><struct>", 1, "did you mean `constraints`"),
        ("", 0, "no features"),
    ];
    assert_refused(|tree| in_xml(tree.text(), ""), &trees);
    let rules = [
        ("<var>A</var>", 2, "expected `rule`"),
        ("<rule>!A</rule>", 2, "no text such as `!A`"),
        ("<rule><var>A</var><var>A</var></rule>", 2, "has 2 arguments, but takes 1"),
        ("<rule><xor><var>A</var></xor></rule>", 2, "found `xor`"),
        ("<rule><imp><var>A</var></imp></rule>", 2, "takes 2"),
        ("<rule><var negated='true'>A</var></rule>", 2, "no attribute `negated`"),
        ("<rule><var>A<not/></var></rule>", 2, "no elements"),
        ("<rule><var>B</var></rule>", 2, "unknown feature `B`"),
    ];
    assert_refused(|rules| in_xml("<feature name='A'/>", rules.text()), &rules);
    let lone = in_xml("<alt name='A'><feature name='B'/></alt>", "").unwrap();
    assert_warned(lone.warnings(), &[(1, "only member")]);
}

#[test]
fn deep_xml_is_read_without_recursion() {
    let opened = String::from_iter((0..50_000).map(|at| format!("<and name='F{at}'>")));
    let rule =
        format!("<rule>{}<var>F0</var>{}</rule>", "<not>".repeat(50_000), "</not>".repeat(50_000));
    let model = in_xml(&(opened + &"</and>".repeat(50_000)), &rule).unwrap();
    assert_eq!((model.features().len(), model.constraints[0].postfix.len()), (50_000, 50_001));
}

#[test]
fn bad_models_are_refused() {
    let cases = [
        ("imports\n a as b", 1, "imports are not"),
        ("features\n Integer A", 2, "typed features"),
        ("features\n A cardinality [1..2]", 2, "feature cardinalities"),
        ("features\n A\nconstraints\n A > 3", 4, "arithmetic"),
        ("features\n A\nconstraints\n sum(A) > 3", 4, "arithmetic"),
        ("features\n A\nconstraints\n A.price", 4, "attributes"),
        ("features\n Radio\nconstraints\n Raido", 4, "did you mean `Radio`"),
        ("features\n A\nconstraints\n A A", 4, "end of the line"),
        ("features\n A\nconstraints\n (A", 4, "`)`"),
        ("features\n A\n B", 3, "one root"),
        ("features\n A\n  optinal\n   B", 3, "did you mean `optional`"),
        ("features\n A\n  or\n   A", 4, "declared twice"),
        ("features\n A\n  or\n  or\n   B", 3, "no features"),
        ("features\n A\n  or\n     B\n    C", 5, "indentation"),
        ("features\n A\n  [2..1]\n   B", 3, "upper bound"),
        ("features\n A {b 1\n  or", 2, "not closed"),
        ("features\n A {x {constraint A => A}}", 2, "cannot be part of the value of `x`"),
        ("features\n A\ninclude\n Boolean (\nconstraints\n !A", 4, "end of the line"),
        ("namespace N\nfeatures\n A\nconstraints\n M.A", 5, "unknown feature `M.A`"),
        ("namespace A", 0, "no features"),
    ];
    assert_refused(FeatureModel::parse, &cases);
}

#[test]
fn deep_constraints_are_read_up_to_the_limit() {
    let nested = |depth| {
        let constraint = format!("{}A{}", "!(".repeat(depth), ")".repeat(depth));
        FeatureModel::parse(&source(&format!("features\n A\nconstraints\n {constraint}")))
    };
    assert_eq!(nested(200_000).unwrap().constraints[0].postfix.len(), 200_001);
    assert!(nested(1_000_001).unwrap_err().cause().contains("nest at most"));
}

#[test]
fn real_models_are_read() {
    for path in real_files("feature-models", ".uvl") {
        let model = FeatureModel::parse(&Source::open(&path).unwrap()).unwrap();
        let expected = expected(path.with_extension("uvl.expected.json")).unwrap();
        assert_eq!(expected["features"], model.features().len(), "{path:?}");
        assert_eq!(expected["constraints"], model.constraints().len(), "{path:?}");
        assert_warned(model.warnings(), &[]);
        for name in expected["core"].as_array().unwrap() {
            assert!(model.features().any(|feature| name == feature), "{name}");
        }
    }
}
