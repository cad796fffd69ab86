//! The store's file: what it keeps, what it refuses, and what its keys cover.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use suppose::{AnyTrigger, Call, Error, Reject, Solver, Store, Threads, Verdict};

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/calls/store-v1.sqlite");

fn solver_on(path: &Path) -> Solver {
    let mut solver = Solver::new();
    solver.set_store(Store::open(path).unwrap());
    solver
}

/// Makes `call` on one argument. Returns what `read` takes from the value, and the calls started.
fn once<A, T, R>(
    path: &Path,
    argument: A,
    call: Call<A, T>,
    read: fn(&T) -> R,
) -> Result<(Option<R>, u64), Error>
where
    A: Clone + Send + Sync + 'static,
    T: Send + Sync + 'static,
{
    let mut solver = solver_on(path);
    let mut cx = solver.root();
    let unit = cx.class("");
    cx.derive(unit, ());
    let output = cx.call(AnyTrigger::new(unit, move |()| argument.clone()), call);
    let value = solver.query().context()?.values(output).next().map(|value| read(value));
    Ok((value, solver.stats().calls))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Dot,
    Line(f32),
    Box(u8, i128),
    Text { words: Vec<String>, marks: BTreeMap<char, Option<bool>> },
}

/// Every kind of argument and result that format 1 has. Returns the calls started.
fn ask_of_version_1(path: &Path) -> u64 {
    let marks = BTreeMap::from([('é', Some(true)), ('b', None)]);
    let text = Shape::Text { words: vec!["a b".into(), String::new()], marks };
    let mut calls = 0;
    for shape in [Shape::Dot, Shape::Line(-0.5), Shape::Box(7, -1 << 100), text] {
        let echo = Call::new("echo", |(shape, ()): (Shape, ())| Ok(shape)).stored("2024-a");
        let (value, made) = once(path, (shape.clone(), ()), echo, Shape::clone).unwrap();
        assert_eq!(value, Some(shape));
        calls += made;
    }
    let mut solver = solver_on(path);
    let item = solver.root().class::<String>("item");
    let items = ["x", "y"].map(|name| solver.root().assume(item, name.into()));
    let test = Call::new("test", |set: Vec<String>| match set.len() {
        2 => Err(Reject::new("both").into()),
        _ if set == ["y"] => Ok(Verdict::Unknown),
        _ => Ok(Verdict::Pass),
    });
    solver.set_test(item, test.stored(""));
    assert_eq!(solver.query().conflicts(items).count(), 1);
    let proof = solver.query().given(items).why(suppose::Node::FALSE).unwrap().unwrap();
    assert_eq!(proof.steps()[2].rejection(), Some("both"));
    calls + solver.stats().calls
}

/// The fixture never changes.
#[test]
fn a_file_of_format_version_1_is_read_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (copy, fresh) = (folder.path().join("copy"), folder.path().join("fresh"));
    assert_eq!(ask_of_version_1(&fresh), 7);
    fs::copy(VERSION_1, &copy).unwrap();
    assert_eq!(ask_of_version_1(&copy), 0);
}

#[test]
fn a_file_that_is_no_store_or_damaged_or_newer_is_refused_and_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let good = fs::read(VERSION_1).unwrap();
    let changed = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    let reason = good.windows(4).position(|bytes| bytes == b"both").unwrap();
    for (bytes, problem) in [
        (b"x".to_vec(), "is not a store"),
        (b"name,version\n".repeat(100), "is not a store"),
        // In SQLite's header, the user version ends at byte 63 and the application id at 71.
        (changed(71, 0), "is not a store"),
        (changed(63, 2), "has format version 2"),
        (good[..good.len() - 4096].to_vec(), "is damaged"),
        (changed(4096, 0xff), "is damaged"),
        (changed(reason, b'm'), "is damaged"),
    ] {
        let path = folder.path().join("file");
        fs::write(&path, &bytes).unwrap();
        let error = Store::open(&path).unwrap_err().to_string();
        assert!(error.starts_with(&format!("the store {} {problem}", path.display())), "{error}");
        assert!(fs::read(&path).unwrap() == bytes && fs::read_dir(&folder).unwrap().count() == 1);
    }
    assert!(
        Store::open(folder.path()).is_err()
            && Store::open(folder.path().join("no/folder")).is_err()
    );
}

#[test]
fn a_flipped_bit_anywhere_is_refused_or_harmless() {
    let (folder, good) = (tempfile::tempdir().unwrap(), fs::read(VERSION_1).unwrap());
    let (path, mut random, mut refused) =
        (folder.path().join("file"), fastrand::Rng::with_seed(0), 0);
    let used = Vec::from_iter((0..good.len()).filter(|&at| good[at] != 0));
    for _ in 0..200 {
        let mut bytes = good.clone();
        bytes[used[random.usize(..used.len())]] ^= 1 << random.u8(..8);
        fs::write(&path, &bytes).unwrap();
        match Store::open(&path) {
            Ok(_) => assert_eq!(ask_of_version_1(&path), 0),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 150);
}

#[test]
fn the_key_covers_the_name_the_version_and_the_arguments_and_not_the_order_of_a_map() {
    type Argument = (Option<Option<u8>>, Vec<String>, HashMap<u8, f64>);
    let folder = tempfile::tempdir().unwrap();
    let calls = |name, version, option, words: &[&str], zero: f64| {
        let map = (0..20).map(|key| (key, zero)).collect();
        let argument: Argument = (option, words.iter().map(|&word| word.into()).collect(), map);
        let call = Call::new(name, |_| Ok(f64::NAN)).stored(version);
        let (is_nan, calls) =
            once(&folder.path().join("store"), argument, call, |n| n.is_nan()).unwrap();
        assert_eq!(is_nan, Some(true));
        calls
    };
    for expected in [1, 0] {
        assert_eq!(calls("f", "1", None, &["ab"], 0.0), expected);
        assert_eq!(calls("g", "1", None, &["ab"], 0.0), expected);
        assert_eq!(calls("f", "2", None, &["ab"], 0.0), expected);
        assert_eq!(calls("f", "1", Some(None), &["ab"], 0.0), expected);
        assert_eq!(calls("f", "1", None, &["a", "b"], 0.0), expected);
        assert_eq!(calls("f", "1", None, &["ab"], -0.0), expected);
    }
}

#[test]
fn what_could_be_read_back_wrongly_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    let lossy = once(&path, 1, Call::new("lossy", |_| Ok(Some(None::<u8>))).stored("1"), |_| ());
    assert!(lossy.unwrap_err().to_string().contains("its value cannot be stored"));

    #[derive(Serialize, Deserialize)]
    struct Nest(Vec<Nest>);
    let deep = Call::new("deep", |_| Ok((0..300).fold(Nest(vec![]), |inner, _| Nest(vec![inner]))));
    let unreadable = once(&path, 1, deep.stored("1"), |_| ()).unwrap_err();
    assert!(unreadable.to_string().contains("could not be read back"), "{unreadable}");

    once(&path, 1, Call::new("edited", |_| Ok(5)).stored("1"), |_| ()).unwrap();
    let edited = once(&path, 1, Call::new("edited", |_| Ok(String::new())).stored("1"), |_| ());
    assert!(edited.unwrap_err().to_string().ends_with("give the call a new version"));

    let mut solver = solver_on(&path);
    let n = solver.root().var::<u8>("n");
    solver.root().derive(n, 1);
    for captured in [1, 2] {
        solver.root().call(n, Call::new("twin", move |n| Ok(n + captured)).stored("1"));
    }
    assert!(
        solver.query().context().unwrap_err().to_string().contains("the same name and version")
    );
}

#[test]
fn failures_and_time_outs_are_not_stored() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    let verdict =
        |result: Option<Verdict>| Call::new("f", move |()| Ok(result.ok_or("broken")?)).stored("1");
    assert!(once(&path, (), verdict(None), |v| *v).is_err());
    for (result, expected) in [(Verdict::TimedOut, 1), (Verdict::Unknown, 1), (Verdict::Unknown, 0)]
    {
        assert_eq!(
            once(&path, (), verdict(Some(result)), |v| *v).unwrap(),
            (Some(result), expected)
        );
    }
}

#[test]
fn a_result_that_cannot_be_written_is_an_error_and_is_still_used() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    let mut solver = solver_on(&path);
    let n = solver.root().var::<u8>("n");
    solver.root().derive(n, 1);
    // SQLite refuses to write to a file that has been moved.
    let moves = move |_| Ok(fs::rename(&path, path.with_extension("moved"))?);
    solver.root().call(n, Call::new("moves", moves).stored("1"));
    assert!(matches!(solver.query().context(), Err(Error::Store(_))));
    assert!(solver.query().context().is_ok() && solver.stats().calls == 1);
}

#[test]
fn connections_that_race_to_make_and_fill_one_file_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let run = |first: u32, last: u32| {
        let mut solver = solver_on(&folder.path().join("store"));
        solver.set_executor(Threads::new(3));
        let n = solver.root().var::<u32>("n");
        solver.root().choose(n, first..last);
        solver.root().call(n, Call::new("double", |n| Ok(2 * n)).stored("1"));
        assert_eq!(solver.query().solutions().count().unwrap(), u64::from(last - first));
        solver.stats().calls
    };
    std::thread::scope(|scope| {
        (0..4).for_each(|at| _ = scope.spawn(move || run(10 * at, 10 * at + 20)))
    });
    assert_eq!(run(0, 50), 0);
}
