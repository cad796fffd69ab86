use super::*;
use crate::formats::bench::Function;
use crate::ids::GateId;
use crate::{Circuit, Observations};

const CIRCUIT: &str = "# a comment\ninput(1gat)\n\tINPUT( b )\nOUTPUT(b)\nOUTPUT(z)
z = \tLUT 0x2 ( y, b ) # used before it is driven\ny = nand(x,\tx, 1gat)\nx = buff(b)\none = vdd";

fn observe(source: &Source) -> Result<Vec<Vec<(String, bool)>>, InputError> {
    let circuit = Circuit::parse(&super::source(CIRCUIT))?;
    let named = |(wire, value)| (circuit.name(wire).to_owned(), value);
    let observations = Observations::parse(source, &circuit)?;
    let mut rows: Vec<Vec<_>> = observations.rows().map(|row| row.map(named).collect()).collect();
    rows.iter_mut().for_each(|row| row.sort());
    Ok(rows)
}

#[test]
fn every_dialect_is_read() {
    let circuit = Circuit::parse(&source(CIRCUIT)).unwrap();
    assert!(circuit.inputs().eq(["1gat", "b"]) && circuit.outputs().eq(["b", "z"]));
    assert!(circuit.gates().eq(["z", "y", "x", "one"]));
    assert_eq!(circuit.topological_order, [2, 1, 0, 3].map(GateId::new));
    assert_eq!(circuit.gates[0].function, Function::Table([false, true, false, false].into()));
    let fan_in = circuit.fan_in(&circuit.gates[1]).iter().map(|&wire| circuit.name(wire));
    assert!(fan_in.eq(["x", "x", "1gat"]));
    assert_robust(Circuit::parse, CIRCUIT);
}

#[test]
fn bad_circuits_are_refused() {
    let cases = [
        ("INPUT(left)\nb = NOT(lefd)", 2, "did you mean `left`"),
        ("INPUT(a)\nOUTPUT(q)", 2, "unknown wire `q`"),
        ("INPUT(a)\nb = MAJ(a, a, a)", 2, "unknown gate type"),
        ("INPUT(a)\nb = MUX(a, a)", 2, "three inputs"),
        ("INPUT(a)\nb = AND(a, 1)", 2, "write `gnd` or `vdd`"),
        ("INPUT(a)\nb = DFF(a)", 2, "flip-flop"),
        ("INPUT(a)\n\na = NOT(a)", 3, "first driven on line 1"),
        ("d = NOT(b)\nb = NOT(c)\nc = NOT(b)", 2, "cycle: b <- c <- b"),
        ("b = NOT(b)", 1, "cycle: b <- b"),
        ("INPUT(a)\nb = OR(n, c, b)\nn = NOT(a)\nc = OR(n, d)\nd = OR(c, b)", 4, "c <- d <- c"),
        ("INPUT(a)\nb = NOT(a, a)", 2, "one input"),
        ("INPUT(a)\nb = AND(a,)", 2, "one wire"),
        ("INPUT(a)\nb = AND(a", 2, "`)`"),
        ("INPUT(a)\nb = LUT 0x4 (a)", 2, "too long"),
        ("# nothing", 0, "no gates"),
    ];
    assert_refused(Circuit::parse, &cases);
}

#[test]
fn a_long_chain_written_backwards_is_sorted() {
    let text = String::from_iter((0..200_000).map(|i| format!("w{i} = NOT(w{})\n", i + 1)));
    let circuit = Circuit::parse(&source(&(text + "INPUT(w200000)"))).unwrap();
    assert!(circuit.topological_order.into_iter().eq((0..200_000).rev().map(GateId::new)));
}

#[test]
fn real_circuits_are_read() {
    for path in [real_files("iscas85", ".bench"), real_files("dxc", ".bench")].concat() {
        let source = Source::open(&path).unwrap();
        let circuit = Circuit::parse(&source).unwrap();
        let statements = source.text().lines().filter(|line| !line.starts_with('#'));
        assert_eq!(circuit.gates.len(), statements.filter(|line| line.contains('=')).count());
        let mut known: Vec<_> = circuit.drivers.iter().map(Option::is_none).collect();
        for gate in circuit.topological_order.iter().map(|&gate| &circuit.gates[gate.index()]) {
            assert!(circuit.fan_in(gate).iter().all(|&wire| known[wire.index()]));
            known[gate.output.index()] = true;
        }
        assert!(!known.contains(&false));
    }
}

#[test]
fn observations_read_as_people_save_them() {
    let rows = [vec![("b", true), ("z", false)], vec![("z", true)]];
    let clean = rows.map(|row| Vec::from_iter(row.into_iter().map(|(w, v)| (w.to_owned(), v))));
    for text in [
        "b,z\n1,0\n,1\n",
        "z;b\n0;1\n1;",
        "b,z\n1.0,0\n,\nNA,1.0\n,\n",
        "b\tz\n1\t0\n\t1",
        "Bench test, \"Monday\n\n B , Z \n TRUE , false\n\n , 1",
        ",b,z\n0,1,0.0\n1,,1.0",
        "\"\",\"b\",\"z\"\n\"1\",1,0\n\"2\",NA,1",
        "\"b\"\t\"z\"\n\"1\"\t1\t0\n\"2\"\tNA\t1",
        "\"Run 3\nMonday\",,\nZ\nby,Ada\nb,remark,z\n1,\"hot,\nand loud\",0\n#N/A,again,1",
        "\"Bench test\n\"b\", \"z\"\n1, \"0\"\n, \"1\"",
        "Nr.;b;z;Zeit\n1;WAHR;0,0;9:30\n2;#NV;1,00;9:45",
        "sep=;\n;;\n\"b\";\"z\";\n\"1\";0;\n;1;",
    ] {
        assert_eq!(observe(&source(text)).unwrap(), clean, "{text:?}");
        assert_robust_in(300, observe, text);
    }
}

const HALF_ADDER: &str = "INPUT(a)\nINPUT(b)\nout = XOR(a, b)\ncarry = AND(a, b)";

fn observe_adder(source: &Source) -> Result<Observations, InputError> {
    Observations::parse(source, &Circuit::parse(&super::source(HALF_ADDER))?)
}

#[test]
fn row_names_titles_and_blank_rows_shift_nothing() {
    let (one, two) = ("a,b,out\n1,0,", "a,b,out\n1,0,1\n0,0,0");
    let four = "a,b,out,carry\n1,1,0,0\n1,1,0,0\n1,1,0,0\n1,1,0,0";
    for (text, clean, warnings) in [
        ("\"a\"\t\"b\"\t\"out\"\n\"1\"\t1\t0\t", one, &[(2, "their numbers")][..]),
        ("\"a\" \"b\" \"out\"\n\"2\" 1 0 1\n\"5\" 0 0 0", two, &[(2, "their numbers")]),
        ("\"a\"\n\"1\" 0", "a\n0", &[(2, "their numbers")]),
        ("a,b,out\n1,1,0,1\n2,0,0,0", two, &[(2, "their numbers")]),
        ("a,b,out\n1,0,1,\n0,0,0,", two, &[(2, "may be a row name")]),
        ("\"\",\"X\",a,b,out\n\"1\",1,1,0,", one, &[(1, "column 1"), (1, "`X`")]),
        ("Unnamed: 0.1,a,b,out\n0,1,0,1\n1,0,0,0", two, &[(1, "`Unnamed: 0.1`")]),
        (",a,b,out,carry\n0,1,1,0,0\n1,1,1,0,0\n0,1,1,0,0\n1,1,1,0,0", four, &[(1, "column 1")]),
        (",a\n0,1\n1,1\n2,1\n0,1", "a\n1\n1\n1\n1", &[(1, "column 1")]),
        ("a,b,out\n;;;\n1,0,\n\t\t", one, &[]),
        ("1\na,b,out\n1,0,", one, &[(1, "above the header")]),
        ("None\na,b,out\n1,0,", one, &[(1, "above the header")]),
        ("sep=;\na,b,out\n1,0,", one, &[(1, "above the header")]),
        ("\"\",\"\"\na,b\n\"\",\"\"\n0,1", "a,b\nNA,NA\n0,1", &[]),
        ("a,b\n\"\",\"\"", "a,b\nNA,NA", &[]),
    ] {
        let seen = observe_adder(&source(text)).expect(text);
        assert_eq!(seen, observe_adder(&source(clean)).unwrap(), "{text:?}");
        assert_warned(seen.warnings(), warnings);
        assert_robust_in(100, observe_adder, text);
    }
}

#[test]
fn a_column_that_could_be_a_wire_is_refused() {
    let cases = [
        ("a,b,out,carry\n1,1,1,0,NA", 2, "`NA` is beyond the header"),
        ("a,b\n0,1,1\n1,0,1", 2, "beyond the header"),
        ("a,b\n0,1\n1,0,hot", 3, "beyond the header"),
        ("a,cary\n1,0\n0,10", 1, "did you mean `carry`"),
        ("a,cary\n1,1\n0,2", 1, "did you mean `carry`"),
        ("a,sum\n1,0\n0,10", 1, "`sum` is an unknown wire"),
        ("a,b,out,cout\n1,1,0,0\n0,0,0,x\n1,0,1,x", 1, "`cout` is an unknown wire"),
        ("a,b,out,cout\n1,1,0,0\n0,0,0,-\n1,0,1,-", 1, "`cout` is an unknown wire"),
        ("a,\n1,0\n0,0\n1,0\n0,?", 2, "names no wire"),
        ("a,\n1,0\n0,hot\n1,cold", 2, "names no wire"),
        (",b\n0,0\n1,0\n0,1\n1,1", 2, "data frame's index"),
        ("a,X\n1,1", 1, "`X` is an unknown wire"),
        ("a,passed\n1,TRUE\n0,FALSE", 1, "or remove it"),
    ];
    assert_refused(observe_adder, &cases);
}

#[test]
fn what_is_ignored_is_named() {
    let circuit = Circuit::parse(&source(CIRCUIT)).unwrap();
    let text = "Bench 3\n\n,b,z,note,\n0,1,0,hot,\n,,,,\n1,0,0,,";
    let seen = Observations::parse(&source(text), &circuit).unwrap();
    assert_warned(seen.warnings(), &[(1, "above the header"), (3, "column 1"), (3, "`note`")]);
    assert_eq!(seen.lines, [4, 6]);
    assert!(Observations::parse(&source("b,z,\n1,0,"), &circuit).unwrap().warnings().is_empty());
}

#[test]
fn values_are_not_taken_for_a_header_of_numbered_wires() {
    let circuit = Circuit::parse(&source("INPUT(0)\nINPUT(1)\n22 = OR(0, 1)")).unwrap();
    let parse = |source: &Source| Observations::parse(source, &circuit);
    assert_eq!(parse(&source("c17\n1,22\n1,0\n0,1")).unwrap().count(), 2);
    assert_eq!(parse(&source("my title\n0,1\n1,1")).unwrap().lines, [3]);
    assert_refused(parse, &[(",23\n0,1\n1,0", 1, "`23` is an unknown wire")]);
    assert_refused(parse, &[("2,23\n1,0\n0,1", 1, "`2` is an unknown wire")]);
}

#[test]
fn a_rail_is_constant_unless_the_file_drives_it() {
    let circuit = Circuit::parse(&source("INPUT(gnd)\ny = BUFX2(VDD)\nz = BUF(gnd)")).unwrap();
    assert!(
        circuit.constants.iter().map(|&(wire, bit)| (circuit.name(wire), bit)).eq([("VDD", true)])
    );
    let parse = |source: &Source| Observations::parse(source, &circuit);
    assert_refused(parse, &[("gnd,vdd\n1,1\n1,0", 3, "not the value of this constant")]);
}

#[test]
fn bad_observations_are_refused() {
    let cases = [
        ("b,1gta\n1,0", 1, "did you mean `1gat`"),
        ("bb,zz\n1,0", 1, "`bb` is an unknown wire"),
        ("title\nb,zz\n1,0", 2, "`zz` is an unknown wire"),
        ("b,B\n1,0", 1, "two columns"),
        ("b,z\n1,2", 2, "not a value"),
        ("b,z\n1", 2, "this row has 1"),
        ("b,z\n1,0,1", 2, "names no wire"),
        (",b,z\n1,1,0\n1,0,0", 2, "cell 1 is in a column that names no wire"),
        ("b,other\n1,0\n0,1", 1, "`other` is an unknown wire"),
        ("b,1gta\n1,", 1, "did you mean `1gat`"),
        ("b,1gta\n1,0\n1,?\n0,?", 1, "did you mean `1gat`"),
        ("b,1gta\n1,H", 1, "did you mean `1gat`"),
        ("b,note\n1,1\n0,1", 1, "`note` is an unknown wire"),
        ("title\nbb,zz\n1,0", 2, "`bb` is an unknown wire"),
        ("p,q\n1,0\nb,z\n1,0", 1, "`p` is an unknown wire"),
        ("b,z\n", 1, "no observation"),
        ("\n", 0, "no header"),
    ];
    assert_refused(observe, &cases);
}
