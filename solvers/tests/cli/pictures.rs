use super::{run, run_with_input};

const RULES: &str = r#"
assume say("<b>&amp;\"]]>\n").
wet ; frozen :- say(_).
risk :- wet.
risk :- frozen.
"#;

fn draw(arguments: &[&str], input: &str, name: &str) -> String {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    let outcome = run_with_input(&[arguments, &["--picture", &path]].concat(), input);
    assert_eq!(outcome.status, Some(0), "{outcome:?}");
    std::fs::read_to_string(path).unwrap()
}

/// Each text of an SVG file, with the fill of the last rectangle before it.
fn texts(svg: &str) -> Vec<(String, String)> {
    let (document, mut fill) = (roxmltree::Document::parse(svg).unwrap(), "");
    let texts = document.descendants().filter_map(|node| {
        fill = node.attribute("fill").filter(|_| node.has_tag_name("rect")).unwrap_or(fill);
        node.has_tag_name("text").then(|| (node.text().unwrap().to_owned(), fill.to_owned()))
    });
    texts.collect()
}

#[test]
fn a_proof_is_drawn_with_its_names_as_text() {
    let texts = texts(&draw(&["why", "-", "risk"], RULES, "proof.svg"));
    let count = |wanted: &str| texts.iter().filter(|(text, _)| text == wanted).count();
    assert_eq!([r#"say("<b>&amp;\"]]>\n")"#, "wet", "frozen", "risk"].map(count), [1, 1, 1, 3]);

    let dot = draw(&["why", "-", "risk"], RULES, "proof.dot");
    assert!(dot.contains(r#"label="say(\"<b>&amp;amp;\\\"]]>\\n\")\nline 2""#), "{dot}");
    assert_eq!(dot.matches("->").count(), 5);
}

#[test]
fn on_the_papers_example_the_hybrid_beats_both_parents() {
    let rules = include_str!("../../samples/lattice.sup");
    let answer = run_with_input(&["compare", "solve", "-", "--json"], rules).json(0);
    let [atms, ddb, hybrid] = ["atms", "ddb", "hybrid"].map(|name| {
        let row = &answer["strategies"][name];
        assert!(row["count"] == 1 && row["complete"] == true, "{row}");
        row["stats"]["rule_runs"].as_u64().unwrap()
    });
    assert!(hybrid < atms && hybrid < ddb, "{atms}, {ddb}, {hybrid}");

    for svg in [
        &draw(&["compare", "solve", "-"], rules, "lattice.svg"),
        include_str!("../../../docs/lattice.svg"),
    ] {
        let texts = texts(svg);
        let fills = |name: &str| Vec::from_iter(texts.iter().filter(|t| t.0 == name).map(|t| &t.1));
        let ran =
            |name: &str| Vec::from_iter(fills(name).iter().map(|&f| f == fills("rules ran")[0]));
        assert_eq!(ran("y(b) z(2)"), [true, false, false]);
        assert_eq!(ran("x(a) y(a) z(1)"), [false, true, false]);
    }
}

#[test]
fn the_lattice_shows_what_only_the_atms_explores() {
    let texts = texts(&draw(&["compare", "queens", "3"], "", "small.svg"));
    let fill_of = |name: &str| Vec::from_iter(texts.iter().filter(|t| t.0 == name).map(|t| &t.1));
    let (clash, untouched) = (fill_of("found to be nogood")[0], fill_of("no rule ran")[0]);
    // Figure 1 of the paper: no backtracker ever puts the second queen in the middle.
    assert_eq!(fill_of("q1=1 q2=2"), [clash, untouched, untouched]);

    let large = draw(&["compare", "queens", "6"], "", "large.svg");
    assert!(large.contains(">451<") && !large.contains("q0="));
    run(&["compare", "queens", "3", "--picture", "x.png"]).assert_refused(".svg");
}

#[test]
fn a_wide_lattice_keeps_what_was_visited_and_fits_a_page() {
    let svg = draw(&["compare", "solve", "samples/pc.sup"], "", "wide.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.root_element().attribute("width").unwrap().parse::<u32>().unwrap() < 1400);
    let texts = texts(&svg);
    let solution = &texts.iter().find(|text| text.0 == "solution").unwrap().1;
    let solutions = texts.iter().filter(|text| text.1 == *solution && text.0.contains("case("));
    assert_eq!(solutions.count(), 3 * 7);
}
