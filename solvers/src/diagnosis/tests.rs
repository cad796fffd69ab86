use std::fmt::Write;

use fastrand::Rng;
use serde_json::Value;
use suppose::Budget;

use crate::formats::tests::{assert_family, expected, real_files, source};
use crate::testing::plain_and_stressed;
use crate::{Circuit, Diagnoser, Diagnoses, Observations, Source};

/// These stand for the wires `gnd` and `vdd` among a gate's inputs.
const GND: usize = usize::MAX - 1;
const VDD: usize = usize::MAX;

/// Wires `w0`, `w1`, ...: first the inputs, then one for each gate.
struct Sample {
    inputs: usize,
    gates: Vec<(&'static str, Vec<usize>)>,
    rows: Vec<Vec<Option<bool>>>,
}

impl Sample {
    fn random(rng: &mut Rng) -> Self {
        let kinds =
            ["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NXOR", "NOT", "BUF", "MUX", "LUT 0xd8"];
        let mut sample = Sample { inputs: rng.usize(1..4), gates: Vec::new(), rows: Vec::new() };
        for wire in (sample.inputs..).take(rng.usize(1..9)) {
            let kind = kinds[rng.usize(..kinds.len())];
            let fan_in = match kind {
                "NOT" | "BUF" => 1,
                "MUX" | "LUT 0xd8" => 3,
                _ => rng.usize(2..4),
            };
            let input = |_| match rng.u8(..12) {
                0 => rng.usize(GND..=VDD),
                _ => rng.usize(wire.saturating_sub(4)..wire),
            };
            let inputs = (0..fan_in).map(input).collect();
            sample.gates.push((kind, inputs));
        }
        let wires = sample.inputs + sample.gates.len();
        let (has_inputs, rows) = (rng.bool(), if rng.bool() { 1 } else { rng.usize(2..4) });
        let is_measured: Vec<bool> =
            (0..wires).map(|w| w + 2 >= wires || rng.u8(..4) == 0).collect();
        for _ in 0..rows {
            let mut cell = |wire: usize| match wire < sample.inputs {
                true => (has_inputs || rng.bool()).then(|| rng.bool()),
                false => (is_measured[wire] && (wire + 1 == wires || rng.u8(..8) > 0))
                    .then(|| rng.bool()),
            };
            let row = (0..wires).map(&mut cell).collect();
            sample.rows.push(row);
        }
        sample
    }

    fn files(&self) -> (Circuit, Observations) {
        let name = |&wire: &usize| match wire {
            GND => "gnd".to_owned(),
            VDD => "vdd".to_owned(),
            _ => format!("w{wire}"),
        };
        let names = |wires: &[usize]| Vec::from_iter(wires.iter().map(name)).join(",");
        let mut bench = String::new();
        (0..self.inputs).for_each(|wire| writeln!(bench, "INPUT(w{wire})").unwrap());
        for (wire, (kind, inputs)) in (self.inputs..).zip(&self.gates) {
            writeln!(bench, "w{wire} = {kind} ({})", names(inputs)).unwrap();
        }
        let mut csv = names(&Vec::from_iter(0..self.rows[0].len()));
        for row in &self.rows {
            let cells =
                row.iter().map(|cell| cell.map_or("", |value| ["0", "1"][usize::from(value)]));
            write!(csv, "\n{}", Vec::from_iter(cells).join(",")).unwrap();
        }
        read(&bench, &csv)
    }

    /// The minimal diagnoses, as masks over the wires, by trying every state of the wires.
    fn diagnoses(&self) -> Vec<u32> {
        let misbehaving = |state: u32| {
            let gates = (self.inputs..).zip(&self.gates).filter(|(wire, (kind, inputs))| {
                let is_on = |wire: usize| wire == VDD || (wire != GND && state >> wire & 1 == 1);
                let ones = inputs.iter().filter(|&&input| is_on(input)).count();
                let output = match kind.trim_start_matches('N') {
                    "AND" | "BUF" | "OT" => ones == inputs.len(),
                    "OR" => ones > 0,
                    "MUX" | "LUT 0xd8" => is_on(inputs[if is_on(inputs[0]) { 1 } else { 2 }]),
                    _ => ones % 2 == 1,
                };
                (output != kind.contains('N') ^ (*kind == "AND")) != (state >> wire & 1 == 1)
            });
            gates.fold(0u32, |mask, (wire, _)| mask | 1 << wire)
        };
        let states = 0..1u32 << self.rows[0].len();
        let fits = |row: &[Option<bool>], state: u32| {
            row.iter().enumerate().all(|(w, cell)| cell.is_none_or(|v| v == (state >> w & 1 == 1)))
        };
        let by_row: Vec<Vec<u32>> = (self.rows.iter())
            .map(|row| states.clone().filter(|&s| fits(row, s)).map(misbehaving).collect())
            .collect();
        let mut minimal: Vec<u32> = Vec::new();
        for faulty in states.step_by(1 << self.inputs) {
            let covers = |masks: &[u32]| masks.iter().any(|mask| mask & !faulty == 0);
            if !covers(&minimal) && by_row.iter().all(|masks| covers(masks)) {
                minimal.push(faulty);
            }
        }
        minimal
    }
}

fn read(bench: &str, csv: &str) -> (Circuit, Observations) {
    let circuit = Circuit::parse(&source(bench)).unwrap();
    let observations = Observations::parse(&source(csv), &circuit).unwrap();
    (circuit, observations)
}

fn masks(diagnoses: &Diagnoses<'_>) -> Vec<u32> {
    let mask = |gates: Vec<&str>| gates.iter().map(|g| 1 << g[1..].parse::<u32>().unwrap()).sum();
    let mut masks: Vec<u32> = diagnoses.iter().map(mask).collect();
    assert!(masks.is_sorted_by_key(|mask| mask.count_ones()));
    assert_eq!(diagnoses.count(), masks.len() as u64);
    masks.sort_unstable();
    masks
}

#[test]
fn random_circuits_agree_with_brute_force() {
    plain_and_stressed(|| {
        for mut rng in (0..1500).map(Rng::with_seed) {
            let sample = Sample::random(&mut rng);
            let ((circuit, observations), mut all) = (sample.files(), sample.diagnoses());
            let diagnoser = Diagnoser::new(&circuit, &observations);
            let size = rng.u32(..5);
            let small: Vec<u32> =
                all.iter().copied().filter(|mask| mask.count_ones() <= size).collect();
            assert_eq!(
                masks(&diagnoser.clone().max_size(size as usize).run()),
                small,
                "{circuit:?}"
            );

            let least = all.iter().map(|mask| mask.count_ones()).min();
            all.retain(|mask| Some(mask.count_ones()) == least);
            let minimum = diagnoser.clone().run();
            assert!(minimum.is_complete());
            assert_eq!(masks(&minimum), all, "{circuit:?} {observations:?}");
            for (gate, count) in minimum.ranking() {
                let wire: u32 = gate[1..].parse().unwrap();
                assert_eq!(count, all.iter().filter(|&mask| mask >> wire & 1 == 1).count() as u64);
            }
            let first = masks(&diagnoser.limit(2).run());
            assert!(first.len() >= all.len().min(2) && first.iter().all(|mask| all.contains(mask)));
        }
    });
}

/// Many copies of a random circuit share its inputs, so that the search has to factor.
#[test]
fn independent_faults_multiply() {
    plain_and_stressed(|| {
        let mut factored = 0;
        for mut rng in (0..300).map(Rng::with_seed) {
            let mut sample = Sample::random(&mut rng);
            sample.rows.iter_mut().flat_map(|row| &mut row[..sample.inputs]).for_each(|cell| {
                cell.get_or_insert(false);
            });
            let (circuit, observations) = sample.files();
            let one = Diagnoser::new(&circuit, &observations).run().count().to_u64().unwrap();
            let (gates, rows) = (sample.gates.clone(), sample.rows.clone());
            for shift in (1..8).map(|copy| copy * gates.len()) {
                let moved = |&wire: &usize| {
                    if (sample.inputs..GND).contains(&wire) { wire + shift } else { wire }
                };
                let copy =
                    gates.iter().map(|(kind, inputs)| (*kind, inputs.iter().map(moved).collect()));
                sample.gates.extend(copy);
                sample
                    .rows
                    .iter_mut()
                    .zip(&rows)
                    .for_each(|(row, own)| row.extend(&own[sample.inputs..]));
            }
            let (circuit, observations) = sample.files();
            assert_eq!(Diagnoser::new(&circuit, &observations).run().count(), one.pow(8));
            factored += usize::from(one > 2);
        }
        assert!(factored > 20);
    });
}

#[test]
fn the_two_bit_adder_has_five_single_faults_and_the_carry_is_next() {
    let bit = |i: usize| {
        format!(
            "INPUT(a{i})\nINPUT(b{i})\nz{i} = XOR(a{i}, b{i})\ny{i} = AND(a{i}, b{i})\n\
             q{i} = XOR(c{i}, z{i})\nx{i} = AND(c{i}, z{i})\nc{} = OR(x{i}, y{i})\n",
            i + 1
        )
    };
    let bench = format!("INPUT(c0)\n{}{}", bit(0), bit(1));
    let (circuit, observations) = read(&bench, "a0,b0,a1,b1,c0,q1\n0,0,0,0,0,1");
    let diagnoses = Diagnoser::new(&circuit, &observations).run();
    let mut gates: Vec<&str> = diagnoses.iter().flatten().collect();
    gates.sort_unstable();
    assert_eq!(gates, ["c1", "q1", "x0", "y0", "z1"]);
    let probe = diagnoses.next_probe(&Budget::new()).unwrap().unwrap();
    assert_eq!((probe.wire.as_str(), (probe.remaining * 25.0).round()), ("c1", 13.0));
}

/// Calls `check` on each scenario of a folder.
fn each_scenario(folder: &str, check: impl Fn(Diagnoser<'_>, &Value, &str)) {
    for path in real_files(folder, "bench") {
        let Some(answers) = expected(path.with_extension("expected.json")) else { continue };
        let circuit = Circuit::parse(&Source::open(&path).unwrap()).unwrap();
        for case in answers["cases"].as_array().unwrap() {
            let bits =
                ["inputs", "outputs"].iter().flat_map(|key| case[key].as_str().unwrap().chars());
            let cells: indexmap::IndexMap<&str, String> =
                circuit.inputs().chain(circuit.outputs()).zip(bits.map(String::from)).collect();
            let (wires, bits): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
            let csv = format!("{}\n{}", wires.join(","), bits.join(","));
            let observations = Observations::parse(&source(&csv), &circuit).unwrap();
            check(Diagnoser::new(&circuit, &observations), case, case["id"].as_str().unwrap());
        }
    }
}

#[test]
fn the_iscas_scenarios_have_their_expected_diagnoses() {
    each_scenario("iscas85", |diagnoser, case, id| {
        let by_size = case["minimal_diagnoses_by_size"].as_object().unwrap();
        let largest = by_size.keys().map(|size| size.parse().unwrap()).max().unwrap();
        let all = diagnoser.clone().max_size(largest).run();
        for (size, family) in by_size {
            assert_family(all.iter().filter(|gates| gates.len().to_string() == *size), family, id);
        }
        let minimum = diagnoser.run();
        assert_eq!(minimum.iter().next().unwrap().len(), case["min_cardinality"], "{id}");
        if let Some(family) = by_size.get(&case["min_cardinality"].to_string()) {
            assert_family(minimum.iter(), family, id);
        }
    });
}

#[test]
fn the_dxc_scenarios_have_their_expected_diagnoses_and_counts() {
    each_scenario("dxc", |diagnoser, case, id| {
        let diagnoses = diagnoser.run();
        if let Some(count) = case["count"].as_u64() {
            assert_eq!(diagnoses.count(), count, "{id}");
            assert_eq!(diagnoses.iter().next().unwrap().len(), case["min_cardinality"], "{id}");
        }
        if !case["diagnoses"].is_null() {
            assert_family(diagnoses.iter(), &case["diagnoses"], id);
        }
    });
}

#[test]
fn a_chain_of_buffers_is_searched_as_one_gate() {
    let gates = String::from_iter((0..2000).map(|n| format!("n{} = BUF(n{n})\n", n + 1)));
    let (circuit, seen) = read(&format!("INPUT(n0)\nOUTPUT(n2000)\n{gates}"), "n0,n2000\n0,1\n1,0");
    let diagnoses = Diagnoser::new(&circuit, &seen).max_size(2).run();
    assert!(diagnoses.is_complete() && diagnoses.iter().eq(circuit.gates().map(|gate| [gate])));
    assert!(diagnoses.stats().backtracks < 20, "{:?}", diagnoses.stats());
}
