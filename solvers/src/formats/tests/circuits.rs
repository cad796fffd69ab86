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
        ("INPUT(a)\nb = MUX(a, a, a)", 2, "unknown gate type"),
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
        "sep=;\n;;\n\"b\";\"z\";\n\"1\";0;\n;1;",
    ] {
        assert_eq!(observe(&source(text)).unwrap(), clean, "{text:?}");
        assert_robust(observe, text);
    }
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
        ("b,z\n", 1, "no observation"),
        ("\n", 0, "no header"),
    ];
    assert_refused(observe, &cases);
}
