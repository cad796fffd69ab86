//! Data, directives, `not`, conditions and sums, through the command.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{answer, ask};
use crate::{Run, run};

fn sample(command: &str, name: &str, flags: &[&str]) -> Value {
    let path = format!("samples/{name}.sup");
    assert!(fs::read_to_string(&path).unwrap().lines().count() < 25);
    run(&[&[command, &path, "--json"], flags].concat()).json(0)
}

/// Runs a command on the first of the files, which are written to a new folder.
fn with_files(command: &str, files: &[(&str, &str)]) -> Run {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let mut words = Vec::from_iter(command.split(' '));
    words.insert(1, files[0].0);
    let mut binary = std::process::Command::new(env!("CARGO_BIN_EXE_suppose"));
    let output = binary.args(words).current_dir(&folder).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    Run { status: output.status.code(), stdout, stderr }
}

/// The atoms of `p` in the first solution.
#[track_caller]
fn atoms_of_p(program: &str) -> Value {
    answer("solve --show p", program)["shown"][0].take()
}

#[test]
fn the_sudoku_has_one_solution_which_keeps_the_rules() {
    let found = sample("solve", "sudoku", &[]);
    assert_eq!(found["count"], 1);
    let cells = found["solutions"][0].as_array().unwrap().iter().map(|atom| {
        let digits = Vec::from_iter(atom.as_str().unwrap().bytes().filter(u8::is_ascii_digit));
        [0, 1, 2].map(|at| digits[at] - b'1')
    });
    let claims = cells.flat_map(|[r, c, v]| [(0, r, v), (1, c, v), (2, r / 3 * 3 + c / 3, v)]);
    assert_eq!(BTreeSet::from_iter(claims).len(), 3 * 81);
}

#[test]
fn the_other_models_have_their_answers() {
    let digits = ["d=7", "e=5", "m=1", "n=6", "o=0", "r=8", "s=9", "y=2"];
    assert_eq!(sample("solve", "money", &[])["solutions"], json!([digits]));
    let wishes = [["wish(1,6)", "wish(2,6)", "wish(3,6)"], ["wish(3,7)", "wish(4,7)", "wish(5,7)"]];
    assert_eq!(sets(&sample("conflicts", "roster", &[])["conflicts"]), sets(&json!(wishes)));
    let fewest = ["grant(buyer,raise)", "grant(manager,approve)"].map(|grant| [grant]);
    assert_eq!(
        sets(&sample("repairs", "audit", &["--max-size", "1"])["repairs"]),
        sets(&json!(fewest))
    );
    let clashes = [["want(shop)", "want(vpn)"], ["want(shop)", "want(wiki)"]];
    assert_eq!(sets(&sample("conflicts", "packages", &[])["conflicts"]), sets(&json!(clashes)));
}

fn sets(list: &Value) -> BTreeSet<BTreeSet<String>> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn debian_packages_have_their_known_conflicts() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/debian");
    let Ok(expected) = fs::read(data.join("expected.json")) else {
        let notice = format!("skipped: there is no {}\n", data.display());
        return std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    };
    let names = ["needs.csv", "clashes.csv", "wanted.csv"];
    let texts = names.map(|name| fs::read_to_string(data.join(name)).unwrap());
    let mut files = vec![("packages.sup", include_str!("../../../samples/packages.sup"))];
    files.extend(names.into_iter().zip(texts.iter().map(String::as_str)));
    let found = with_files("conflicts --json", &files).json(0)["conflicts"].to_string();
    let found = serde_json::from_str(&found.replace("want(", "").replace([')', '\''], "")).unwrap();
    assert_eq!(
        sets(&found),
        sets(&serde_json::from_slice::<Value>(&expected).unwrap()["conflicts_among_wanted"])
    );
}

#[test]
fn cells_are_read_as_spreadsheets_save_them() {
    let read = |directive: &str, table: &str| {
        with_files(
            "solve --show p --json",
            &[("a.sup", &format!("#csv {directive} \"t.csv\".")), ("t.csv", table)],
        )
    };
    for table in [
        "a,B c\n1,x y\n0.5,007\n",
        "\u{feff}A;b c;\r\n1; x y ;\r\n;;\r\n0,5;007;",
        "note\t\"B c\"\ta\n\"two\nlines, \"\"quoted\"\"\"\tx y\t1\n\n\t007\t5e-1\n",
        "\"a\",\"B c\",\"note\"\n\"1\",1,\"x y\",\"\"\n\"2\",0.5,\"007\",\"\"\n",
        "\"a\",\"B c\",\"note\"\n\"1\",1,\"x y\",\n\"2\",0.5,\"007\",\n",
        "\"a\" \"B c\"\n\"2\" 1 \"x y\"\n\"5\" 0.5 \"007\"\n",
        "a,B c\n0,1,x y\n1,0.5,007\n",
        "Report,\na,B c\n1,x y\n0.5,007\n",
        "sep=|\na|B c\n1|x y\n0.5|007\n",
        "A\nExported, today\n\n,a,B c\n0,1, \"x y\"\n,a,B c\n1,0.5,007\n",
        "\"a\"\t\"B c\"\n\"1\"\t1\t\"x y\"\n\"2\"\t0,5\t\"007\"\n",
    ] {
        assert_eq!(
            read("p(a, \"B c\")", table).json(0)["shown"][0],
            json!(["p(1,'x y')", "p(0.5,'007')"]),
            "{table}"
        );
    }
    let odd = ["p(-3,'5%')", "p('','99999999999999999999')"];
    assert_eq!(read("p", "-3,5%\n,99999999999999999999").json(0)["shown"][0], json!(odd));
    assert_eq!(read("p(a)", "a\n").json(0)["shown"][0], json!([]));
    for (cells, shown, warning) in [
        ("3.0 NA", ["p(3)", "p('')"], Some("`3.0` is read as an integer")),
        ("3 1e+05", ["p(3)", "p(100000)"], Some("`1e+05` is read as an integer")),
        ("3 1e-05", ["p(3)", "p(1e-5)"], None),
        ("3 4-", ["p(3)", "p('4-')"], Some("`4-` is read as a name")),
        ("3.0 2.5", ["p(3.0)", "p(2.5)"], None),
        ("TRUE False", ["p(true)", "p(false)"], None),
        ("NA TRUE,x", ["p('NA')", "p('TRUE,x')"], None),
        ("7 $5", ["p(7)", "p('$5')"], Some("`$5` is read as a name")),
        ("7 1,234", ["p(7)", "p(1.234)"], Some("its comma may mark thousands")),
        ("1.5 1.125", ["p(1.5)", "p(1.125)"], None),
        ("0,5 1,234", ["p(0.5)", "p(1.234)"], None),
        ("x x\u{ad}", ["p(x)", "p(x\u{ad})"], Some("U+00AD soft hyphen")),
    ] {
        let answer = read("p(a)", &format!("sep=;\na\n{}", cells.replace(' ', "\n"))).json(0);
        let found = answer["shown"][0].as_array().unwrap();
        assert!(
            found.len() == 2 && shown.iter().all(|atom| found.contains(&json!(atom))),
            "{answer}"
        );
        let said = answer["warnings"][0].as_str();
        assert!(
            said.is_some() == warning.is_some()
                && said.zip(warning).is_none_or(|(a, b)| a.contains(b)),
            "{answer}"
        );
    }
    assert_eq!(read("p(a)", "Our list\na\nx").json(0)["shown"][0], json!(["p(x)"]));
    assert_eq!(
        read("p(a)", "a\tb\n1,5\tx\n1,125\ty").json(0)["shown"][0]
            .as_array()
            .map(|all| all.contains(&json!("p(1.125)"))),
        Some(true)
    );
    for (table, words) in
        [("a,b\n0,x,\n1,y,", "may be a row name"), ("a,b\nx,1\nTotal,1", "a total")]
    {
        let answer = read("p(a, b)", table).json(0);
        assert!(answer["warnings"][0].as_str().unwrap().contains(words), "{answer}");
    }
    assert_eq!(read("p(a)", "\"a\"\n\"1\" ,\n").json(0)["shown"][0], json!(["p(1)"]));
    let summed = read("p", "a,1,\nb,2,\nTotal,3,").json(0);
    assert!(summed["shown"][0].as_array().unwrap().contains(&json!("p(a,1)")), "{summed}");
    assert!(
        summed["warnings"][0].as_str().unwrap().contains("t.csv:3:1: this row looks like a total")
    );
    let spelt = [("a.sup", "#csv p \"t.csv\". q :- p('TRUE')."), ("t.csv", "TRUE\nFALSE")];
    assert_eq!(with_files("solve --show q --json", &spelt).json(0)["shown"][0], json!(["q"]));
    for (directive, table, words) in [
        ("p(sorce)", "source,target\n", "a.sup:1:8: `t.csv` has no column `sorce`"),
        ("p(a)", "a,a\n", "t.csv:1:1: two columns"),
        ("p(a)", "a,b\n1,2\n\n1,2,3\n", "t.csv:4:1: the number of cells is 3"),
        ("p", "1,2\n3\n", "t.csv:2:1: the number of cells is 1"),
        ("p", "1,\"2\n3,4\n5,\"6\"\n", "t.csv:1:1: a quote"),
        ("p", "1,\"2\" 3\n", "t.csv:1:1: a quote"),
        ("p(b)", "a,b\n1, \"x, y\"\n", "t.csv:2:1: a space stands before a quote"),
        ("p(b)", "a;b\n1;0,125\n2;1.200\n", "t.csv:3:3: between semicolons, the point in `1.200`"),
        ("p(b)", "a,b\n1,\"1,200\"\n", "t.csv:2:3: the comma in `1,200` may mark thousands"),
        ("p(b)", "a\tb\n1\t-1,200,000.5\n", "write `-1200000.5`"),
        ("p(a, b)", "from,to\na,b\nb,c\n", "has no column `a`"),
        ("p(name)", ",label\n0,name\n1,foo\n", "has no column `name`"),
        ("p(a)", "\"a\",\"b\"\n\"1\",\"5\\\" disk\",1\n", "escaped with a backslash"),
        ("p(a)", "\"a\" \"b\"\n\"1\" \"5\\\" disk\" 1\n", "escaped with a backslash"),
        ("p(a)", "\"a\",\"b\"\n\"Ada\",1,2\n", "row names"),
        ("p(a)", "a\n1,5\n2,5\n", "the number of cells is 2"),
        ("p(a)", "", "t.csv: the file is empty"),
    ] {
        read(directive, table).assert_refused(words);
    }
}

#[test]
fn a_cell_that_is_a_reserved_word_can_be_named() {
    let program = "#csv t \"t.csv\". assume u(S) :- t(S, false, _). choose a ; b.
        p(S, N + 1) :- u(S), t(S, V, N), V != 'not', t(is, true, N + 1), a.";
    let files = [("a.sup", program), ("t.csv", "in,false,1\nis,true,2\n")];
    let found = with_files("why-not p(in,2) --given u(in) --json", &files).json(0);
    assert_eq!(found["solution"], json!(["a"]));
    for program in ["'false'.", "a :- b, false, c.", "'in'(a).", "p(not q)."] {
        ask("solve", program).assert_refused("is a reserved word");
    }
}

#[test]
fn a_cited_statement_loses_only_its_comments() {
    let proof = ask("why q", "p(\"5%\", 1). q :- p(\"5%\", % off\n 1).").stdout;
    assert!(proof.contains("by q :- p(\"5%\", 1)."), "{proof}");
}

#[test]
fn proofs_cite_the_file_and_the_row() {
    let files = [
        ("main.sup", "% first\n#include \"lib/rules.sup\". start(a).\ngoal :- way(c), extra."),
        (
            "lib/rules.sup",
            "#csv link(from, to) \"links.csv\".\nway(X) :- start(X).\nway(Y) :- way(X), link(X, Y).",
        ),
        ("lib/links.csv", "from,to,note\nx,y,\"two\nlines\"\n\na,c,\n"),
        ("more.sup", "\nextra."),
    ];
    let proof = with_files("why goal --with more.sup", &files).stdout;
    for (fact, place) in [
        ("link(a,c)", "lib/links.csv:5"),
        ("start(a)", "main.sup:2"),
        ("way(c)", "lib/rules.sup:3"),
        ("extra", "more.sup:2"),
        ("goal", "main.sup:3"),
    ] {
        let is_it = |line: &str| {
            line.contains(&format!(". {fact} ")) && line.ends_with(&format!("[{place}]"))
        };
        assert!(proof.lines().any(is_it), "{fact} in\n{proof}");
    }
}

#[test]
fn includes_are_read_once_and_in_their_place() {
    let main = "choose a ; b. #include \"x.sup\". choose e(n) ; f. #include \"x.sup\".";
    let found =
        with_files("solve --json", &[("m.sup", main), ("x.sup", "choose c ; d. #const n = 1.")])
            .json(0);
    assert_eq!(
        (&found["solutions"][1], &found["solutions"][0][2]),
        (&json!(["a", "c", "f"]), &json!("e(1)"))
    );
    let twice = [("m.sup", "#include \"x.sup\"."), ("x.sup", "choose 0.25 :: a ; 0.75 :: b.")];
    let found = with_files("probability a --with x.sup --json", &twice).json(0);
    assert_eq!(found["probability"], 0.25);
    let cycle = [("m.sup", "#include \"x.sup\"."), ("x.sup", "\n#include \"./m.sup\".")];
    with_files("solve", &cycle).assert_refused(
        "x.sup:2:1: the includes form a cycle: m.sup includes x.sup includes m.sup",
    );
    with_files("solve", &cycle[..1]).assert_refused("m.sup:1:1: cannot read `x.sup`");
    with_files("solve", &[("m.sup", "#include \".\".")]).assert_refused("not an ordinary file");
    let chain = Vec::from_iter(
        (0..120).map(|n| (format!("{n}.sup"), format!("#include \"{}.sup\".", n + 1))),
    );
    let chain = Vec::from_iter(chain.iter().map(|(name, text)| (&**name, &**text)));
    with_files("solve", &chain).assert_refused("at most 100 deep");
}

#[test]
fn constants_ranges_and_arithmetic_stand_in_terms() {
    assert_eq!(atoms_of_p("p(1..n, f(n * 2)). #const n = 2."), json!(["p(1,f(4))", "p(2,f(4))"]));
    assert_eq!(
        atoms_of_p("#const n = 5. n. n(n). p(X - 1) :- n, n(X), n(X + 0), X = 1..n."),
        json!(["p(4)"])
    );
    assert_eq!(
        atoms_of_p("p(0). p(M) :- p(N), N < 2, M = N + 1. p(9..8)."),
        json!(["p(0)", "p(1)", "p(2)"])
    );
    assert_eq!(atoms_of_p("q(7). p(X) :- q(X), X = 0..9000000000000."), json!(["p(7)"]));
    assert_eq!(
        atoms_of_p("% #const n = 1.\np(n, \"#const n = 2.\")."),
        json!(["p(n,\"#const n = 2.\")"])
    );
    assert_eq!(
        atoms_of_p("q(f(1)). q(f(2)). q(3). p(N) :- N = #sum { Z : q(X), X = f(Y), Y = Z }."),
        json!(["p(3)"])
    );
    let program = "#const n = 2. #const m = n + 1. choose x in 1..m.";
    assert_eq!(answer("solve --const n=4", program)["count"], 5);
    assert_eq!(answer("label x#=m", program)["label"], json!([["x=3"]]));
}

#[test]
fn show_and_order_shape_the_answer() {
    let program = "choose a ; b. p(1) :- a. p(1, 2). x in 0..1. x #= 1. #show p/1. #show x/0.";
    assert_eq!(ask("solve", program).stdout, "{x=1, p(1)}\n{x=1}\n2 solutions\n");
    assert_eq!(answer("solve", program)["solutions"], json!([["a"], ["b"]]));
    let program = "#order dynamic. choose a(1..3). choose b(1..2). :- a(1), b(1).";
    let [own, dynamic, declared] = ["", " --order dynamic", " --order declared"]
        .map(|flag| ask(&format!("solve{flag}"), program).stdout);
    assert!(own == dynamic && own != declared);
}

#[test]
fn tables_are_read_modulo_equalities_that_always_hold() {
    let program = "u(a). u(c). u(f(b)). u(g(b)). banned(b). banned(f(a)). a = b. p(U) :- u(U), not banned(U).";
    assert_eq!(atoms_of_p(program), json!(["p(c)", "p(g(b))"]));
    assert_eq!(
        atoms_of_p("q(a). q(b). q(c). a = b. p(N) :- N = #count { X : q(X) }."),
        json!(["p(2)"])
    );
    assert_eq!(
        atoms_of_p("assume z. a = b :- z. q(1). p(X) :- X = 1..2, not q(X)."),
        json!(["p(2)"])
    );
}

#[test]
fn sums_mix_atoms_and_integer_variables() {
    let program = "choose t(I) ; n(I) :- I = 1..3. total in 0..9. total #= #sum { I : t(I) }. total #> 4. #show total.";
    let found = answer("solve", program);
    assert_eq!(
        (&found["shown"], &found["undecided"]),
        (&json!([["total=6"], ["total=5"]]), &Value::Null)
    );
    let program = "choose q(1..6) in 1..6. #different { q(1..6) }.
        #different { q(I) + I : I = 1..6 }. #different { I - q(I) : I = 1..6 }.";
    assert_eq!(answer("solve", program)["count"], 4);
    let program = "x(1..3) in 0..1. assume a. assume b. #different { x(1..3) } :- a. #sum { x(I) : I = 1..3 } #= 3 :- b.";
    assert_eq!(answer("conflicts", program)["conflicts"], json!([["a"]]));
    let program = "w(a, 0.25). w(b, 0.75). choose P :: v(X) : w(X, P).";
    assert_eq!(answer("probability v(b)", program)["probability"], 0.75);
}

#[test]
fn what_cannot_be_evaluated_is_refused_with_its_reason() {
    for (program, words) in [
        (
            "assume up.\nway :- up.\np :- not way.",
            ":3:10: `not` takes only fixed predicates, but `way` depends on `up` (line 2), which is assumed (line 1)",
        ),
        (
            "p :- not q.\nq :- r. r :- p.",
            "`q` depends on `r`, which depends on `p`, which is concluded here",
        ),
        ("assume z. a = b :- z. q(a).\np :- not q(b).", "depends on an equality"),
        ("assume z. a = b :- z. a.\np :- not b.", "an equality depends on `z`"),
        ("a = b. a.\np :- not b.", "an equality has the name of this predicate"),
        (
            "choose x in 0..1. q :- x #> 0.\np :- not q.",
            "an integer variable (line 1), which is chosen",
        ),
        ("assume q(1).\nchoose p(X) : q(X).", "a condition after `:` must be fixed"),
        ("assume q(1).\n:- #count { X : q(X) } > 0.", "compare the sum with `#>=`"),
        ("q(1) ; q(2).\n#count { X : q(X) } #< 2.", "cannot range over cases"),
        (
            "assume q(1..2).\n#count { X : q(X) } #> 0.",
            ":2:1: this needs to know where `q(1)` is absent",
        ),
        ("assume g. choose q(1..2) :- g.\n:- #count { X : q(X) } #< 1.", "is absent"),
        ("choose q(a) ; q(b).\n#sum { X : q(X) } #> 0.", "`a` is not an integer"),
        ("q(a).\n#sum { X : q(X) } #> 0.", "`a` is not an integer"),
        ("q(0.5). x in 0..1.\n#sum { X : q(X) } #< x.", ":2:1: the weight `0.5` is not an integer"),
        ("a = b. q(b).\np :- #count { X : q(X), X = b } > 0.", "put `a` in an atom instead"),
        ("a = 1. q(a).\np :- q(X), #count { 1 : X = 1..2 } > 0.", "put `a` in an atom instead"),
        ("day(2024-01-05).", "quote it, as `'2024-01-05'`"),
        ("p(1..2000, 1..2000).", "limited to 1000000"),
        ("n(2000000000000).\np(1..N) :- n(N).", ":2:3: ranges and conditions are limited"),
        ("n(1500). :- n(N), X = 1..N, #count { 1..N } < X.", "limited to 1000000"),
        ("x(1..301) in 0..999.\n#different { x(1..301) }.", "at most 300"),
    ] {
        let found = ask("solve", program);
        assert!(found.status == Some(2) && found.stderr.contains(words), "{program}: {found:?}");
    }
}

#[test]
fn programs_that_mean_something_else_here_get_a_warning() {
    for (program, words) in [
        ("a in 0..1. b in 0..1. distinct a, b.", "write `#different { a ; b }.`"),
        ("choose y in 1..3. :- y = 3.", "write `y #= 3`"),
        ("owner(u). holder(P) :- owner(U), P = user(U).", "as in `holder(user(U))`"),
        ("%* off\na.\n% *%", "ends with its line"),
        ("%* off *% a.", "ends with its line"),
        ("b. a : b.", "a rule has `:-`"),
        ("x in 0..1. y in 0..1. #different { x, y }.", "separate members with `;`"),
        ("x in 0..1. y in 0..1. #sum { x, y } #= 1.", "separate members with `;`"),
        ("x(1..2) in 0..1. #different { x(I) } :- I = 1..2.", "one member at a time"),
        ("choose a ; b. #count { a ; b } #> 1.", "as in `a : a`"),
        ("x(1) in 0..1. #count { I : I = 1..1, x(I) = 1 } #< 1.", "does not see the value"),
        ("cell(1). #show cel/1.", "did you mean `cell/1`"),
    ] {
        let warnings = answer("solve", program)["warnings"].take();
        assert!(
            warnings.as_array().unwrap().len() == 1
                && warnings[0].as_str().unwrap().contains(words),
            "{warnings}"
        );
    }
    let harmless = "%*****%\n%* note *%\nq(times(0, a)). E = 0 :- E = times(0, X). %** more";
    assert_eq!(answer("solve", harmless)["warnings"], Value::Null);
    let harmless = "choose a ; b. x in 0..1. #count { a : a } #> 0. #sum { 2 * x, x } #< size.";
    assert_eq!(answer("solve --const size=1", harmless)["warnings"], Value::Null);
    let warnings = answer("solve --const sise=1", "#const size = 2. p(size).")["warnings"].take();
    assert!(warnings[0].as_str().unwrap().contains("did you mean `size`"), "{warnings}");
    ask("solve", "%* some\nwords here\n*%").assert_refused("no `%* *%` comments");
}
