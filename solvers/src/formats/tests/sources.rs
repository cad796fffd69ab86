//! From bytes to text: archives, encodings and invisible characters.

use std::io::Read;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::*;
use crate::formats::compression::unpack;
use crate::{Circuit, Clauses, FaultTrees, FeatureModel, Items, Observations, Program};

/// What `xz -0` makes of [`text`].
const XZ: &[u8] =
    b"\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\
    \x41\x9c\xe0\x07\x1a\x00\x2a\x5d\x00\x38\x08\x08\x67\x23\xbd\x95\x90\x12\x53\xcc\x23\xc3\
    \xa2\x3b\x4d\x85\x80\x05\x41\xec\x04\xfd\xb4\x57\xce\x23\x4d\x8e\x82\x91\x04\x44\xe7\xcd\
    \x62\xb8\x66\xe5\x17\x70\x00\x00\x00\x00\x3c\x7a\x29\x78\x67\x27\x91\x15\x00\x01\x46\x9b\
    \x0e\x00\x00\x00\x9e\x5c\x5d\x5c\xb1\xc4\x67\xfb\x02\x00\x00\x00\x00\x04\x59\x5a";

fn text() -> String {
    "p cnf 1 2\n1 0\n-1 0\n".to_owned() + &"c filler\n".repeat(200)
}

fn all_of(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    all_of(flate2::read::GzEncoder::new(bytes, Default::default()))
}

/// [`text`] in each format.
fn archives() -> [Vec<u8>; 4] {
    let text = text().into_bytes();
    let bzip2 = all_of(bzip2::read::BzEncoder::new(&*text, bzip2::Compression::fast()));
    [gzip(&text), XZ.to_vec(), bzip2, compress_to_vec(&*text, CompressionLevel::Fastest)]
}

fn read(bytes: &[u8]) -> Result<Source, InputError> {
    Source::read("test", bytes)
}

#[test]
fn all_members_of_an_archive_are_read() {
    for archive in archives() {
        assert_eq!(read(&archive).unwrap().text(), text());
        assert_eq!(read(&archive.repeat(3)).unwrap().text(), text().repeat(3));
    }
    let [gzip, xz, bzip2, zstd] = archives();
    let padded = |archive: &[u8]| [archive, &[0; 4], archive, &[0; 8]].concat();
    let skippable = [&b"\x50\x2a\x4d\x18\x02\0\0\0ab"[..], &zstd].concat().repeat(2);
    for archive in [padded(&gzip), padded(&xz), padded(&bzip2), skippable] {
        assert_eq!(read(&archive).unwrap().text(), text().repeat(2));
    }
    assert_eq!(read(b"BZh9 is text").unwrap().text(), "BZh9 is text");
}

#[test]
fn an_archive_that_is_cut_short_or_has_more_after_it_is_refused() {
    for archive in archives() {
        let twice = archive.repeat(2);
        let cuts = (10..twice.len()).filter(|&length| length != archive.len());
        let appended = [&archive[..], b"-1 0\n"].concat();
        for damaged in cuts.map(|length| &twice[..length]).chain([&*appended]) {
            let error = read(damaged).expect_err(&format!("{damaged:?}"));
            assert!(error.cause().contains("damaged or cut short"), "{error}");
        }
    }
}

#[test]
fn damaged_archives_are_refused_or_give_the_same_text() {
    const LIMIT: usize = 1 << 20;
    for archive in archives() {
        mutations::each_mutation(&archive, 500, |bytes| {
            // Without its first bytes it is no archive, or has no checksum. What is past the limit is
            // refused before its checksum is seen.
            if let Ok(content) = unpack(bytes.to_vec(), LIMIT)
                && bytes.starts_with(&archive[..8])
                && content.len() <= LIMIT
            {
                let is_intact = content.chunks(text().len()).all(|copy| copy == text().as_bytes());
                assert!(is_intact, "{bytes:02x?}");
            }
        });
    }
}

#[test]
fn unpacking_stops_at_the_limit() {
    for archive in archives() {
        assert_eq!(unpack(archive.clone(), text().len()).unwrap(), text().as_bytes());
        assert_eq!(unpack(archive.repeat(100), 5000).unwrap().len(), 5001);
    }
    let bomb = gzip(&[b' '; 1 << 20]).repeat(1000);
    assert!(read(&bomb).unwrap_err().to_string().contains("256 MiB a file; it holds after unpack"));
}

#[test]
fn the_extension_under_an_archives_tells_the_format() {
    let clauses = Clauses::parse(&Source::read("a.b/x.WCNF.gz", &*gzip(b"3 1 0")).unwrap());
    assert_eq!(clauses.unwrap().weights, [3]);
    assert!(
        ["wcnf", "wcnf.gz", "a.wcnf.txt"]
            .iter()
            .all(|n| !Source::new(*n, "").has_extension("wcnf"))
    );
}

#[test]
fn other_encodings_are_declared_or_guessed_with_a_warning() {
    let guessed = read(b"a\r\nPr\xfcfung \x80").unwrap();
    assert_eq!(guessed.text(), "a\nPrüfung €");
    assert_eq!(guessed.warnings()[0].line(), Some(2));
    let declared = read(b"<?xml version='1.0' encoding='KOI8-R'?><a>\xc4\xc1</a>").unwrap();
    assert!(declared.text().ends_with("<a>да</a>") && declared.warnings().is_empty());
    let resaved = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><é/>";
    assert_eq!(read(resaved.as_bytes()).unwrap().text(), resaved);
}

#[test]
fn what_is_not_text_is_refused() {
    for (bytes, line, words) in [
        (&b"\xc3\xa9\r\nb\xe9c"[..], Some(2), "UTF-8"),
        (b"\xef\xbb\xbfa\n\xe9", Some(2), "UTF-8"),
        (b"\xff\xfea\0\n\0\0\xd8", Some(2), "UTF-16"),
        (b"ab\0", Some(1), "zero byte"),
        (&gzip(&[&[b'a'; 257][..], b"ustar  \0"].concat()), None, "tar archive"),
        (b"PK\x03\x04", None, "workbook"),
    ] {
        let error = read(bytes).unwrap_err();
        assert!(error.line() == line && error.cause().contains(words), "{error}");
    }
    assert_eq!(
        read(b"ab\0").unwrap_err().cause(),
        "this is not a text file: it holds <U+0000 zero byte>"
    );
    assert!(Source::read("test", std::io::repeat(b' ')).unwrap_err().cause().contains("256 MiB"));
}

/// Wherever such a character is put, it is named in the error or else in a warning.
#[test]
fn every_reader_names_an_invisible_character() {
    type Reader = fn(Source) -> Result<Vec<InputError>, InputError>;
    const GATE: &str = "INPUT(a)\nOUTPUT(y)\ny = NOT(a)";
    let features: Reader = |s| Ok(FeatureModel::parse(&s)?.warnings().to_vec());
    let readers: [(&str, Reader); 8] = [
        (GATE, |s| Ok(Circuit::parse(&s)?.warnings().to_vec())),
        ("a,y\n1,0", |s| {
            Ok(Observations::parse(&s, &Circuit::parse(&source(GATE))?)?.warnings().to_vec())
        }),
        ("p cnf 2 1\n1 -2 0", |s| Ok(Clauses::parse(&s)?.warnings().to_vec())),
        ("features\n A\n  or\n   B\nconstraints\n !B", features),
        (
            "<featureModel><struct><feature name='A'/></struct>\n\
            <constraints><rule><var>A</var></rule></constraints></featureModel>",
            features,
        ),
        (
            "<opsa-mef><define-gate name='g'><not><event name='h'/></not></define-gate>\n\
            <define-gate name='h'><constant value='true'/></define-gate></opsa-mef>",
            |s| Ok(FaultTrees::parse(&[s], 1.0)?.warnings().to_vec()),
        ),
        ("one\ntwo", |s| Ok(Items::parse(&s)?.warnings().to_vec())),
        ("assume a.\np(1) :- a.", |s| Ok(Program::load(s)?.warnings().to_vec())),
    ];
    let characters = [
        ('\u{200b}', "U+200B"),
        ('\u{a0}', "U+00A0"),
        ('\u{ad}', "U+00AD"),
        ('\u{feff}', "U+FEFF"),
        ('\u{fe0f}', "U+FE0F"),
    ];
    let mut missed = Vec::new();
    for (text, reader) in readers {
        assert_eq!(reader(source(text)), Ok(Vec::new()));
        for (at, (c, code)) in (1..=text.len()).flat_map(|at| characters.map(|c| (at, c))) {
            let damaged = format!("{}{c}{}", &text[..at], &text[at..]);
            let said = reader(source(&damaged)).unwrap_or_else(|error| vec![error]);
            if !said.iter().any(|message| message.to_string().contains(code)) {
                missed.push(format!("{damaged:?}: {}", said[0]));
            }
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
    assert!(source("❤\u{fe0f}").warnings().is_empty());
    assert!(source("می\u{200c}خواهم").warnings().is_empty());
}
