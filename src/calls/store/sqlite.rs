//! The store's file. `docs/calls.md` specifies its format.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior, params};
use sha2::{Digest, Sha256};

use crate::calls::invocation::{Record, Records, StoreKey};
use crate::error::StoreError;

/// SQLite's `application_id`: "SUPP" in ASCII.
const APPLICATION_ID: i64 = 0x5355_5050;
/// SQLite's `user_version`. A change of the schema, the digest or the encoding needs a new one, and
/// a migration from every older one.
const FORMAT_VERSION: i64 = 1;
/// How long to wait for another process that is writing.
const LOCK_TIMEOUT: Duration = Duration::from_secs(60);

const SCHEMA: &str = "CREATE TABLE results (
    name TEXT NOT NULL,
    version TEXT NOT NULL,
    arguments BLOB NOT NULL,
    rejected INTEGER NOT NULL,
    result BLOB NOT NULL,
    checksum BLOB NOT NULL,
    PRIMARY KEY (name, version, arguments)
) STRICT";

/// The results of [stored calls](crate::Call::stored), in one SQLite file. Needs the feature `store`.
///
/// Each result is on disk before the engine hears of it. To resume a run, build the same problem
/// again with the same store. Threads, solvers and processes may share one.
///
/// ```
/// use suppose::{Call, Solver, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("results.db");
/// for expected_calls in [3, 0] {
///     let mut solver = Solver::new();
///     solver.set_store(Store::open(&path)?);
///     let mut cx = solver.root();
///     let n = cx.var::<u32>("n");
///     cx.choose(n, 1..=3);
///     cx.call(n, Call::new("root", |n| Ok(f64::from(n).sqrt())).stored("1"));
///
///     assert_eq!(solver.query().solutions().count()?, 3);
///     assert_eq!(solver.stats().calls, expected_calls);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Store {
    path: PathBuf,
    connection: Arc<Mutex<Connection>>,
}

/// What is wrong, for a message that starts with the path.
struct Fault(String);

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        Fault(match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => NO_STORE.into(),
            Some(ErrorCode::DatabaseCorrupt) => format!("is damaged: {error}"),
            Some(ErrorCode::DiskFull) => "cannot grow: the disk is full".into(),
            Some(ErrorCode::DatabaseBusy) => "is locked by another process".into(),
            Some(ErrorCode::CannotOpen) => "cannot be opened or created".into(),
            Some(ErrorCode::SystemIoFailure) => {
                format!("cannot be read or written (is the disk full?): {error}")
            }
            _ => format!("cannot be used: {error}"),
        })
    }
}

const NO_STORE: &str = "is not a store of suppose";

impl Store {
    /// Opens a store, and makes one if the file is absent or empty. A file that is something else,
    /// is damaged, or comes from a later release is refused and left as it is.
    pub fn open(path: impl AsRef<Path>) -> Result<Store, StoreError> {
        let path = path.as_ref().to_owned();
        match connect(&path) {
            Ok(connection) => Ok(Store { path, connection: Arc::new(Mutex::new(connection)) }),
            Err(Fault(problem)) => Err(StoreError::new(&path, &problem)),
        }
    }

    fn with<T>(&self, work: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T, StoreError> {
        let connection = self.connection.lock().unwrap_or_else(PoisonError::into_inner);
        work(&connection).map_err(|Fault(problem)| StoreError::new(&self.path, &problem))
    }
}

fn connect(path: &Path) -> Result<Connection, Fault> {
    // An absolute path cannot be taken for `:memory:` or for a URI.
    let path =
        std::path::absolute(path).map_err(|error| Fault(format!("cannot be opened: {error}")))?;
    let mut connection = Connection::open(&path)?;
    connection.busy_timeout(LOCK_TIMEOUT)?;
    // Otherwise merely closing someone else's database could write to it.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    if pragma(&connection, "application_id")? == 0 && path.metadata().is_ok_and(|m| m.len() == 0) {
        create(&mut connection)?;
    }
    check(&connection)?;
    connection.pragma_update(None, "synchronous", "EXTRA")?;
    Ok(connection)
}

fn create(connection: &mut Connection) -> Result<(), Fault> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Another process may have been quicker.
    if pragma(&transaction, "application_id")? == 0 {
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", FORMAT_VERSION)?;
        transaction.execute(SCHEMA, [])?;
    }
    Ok(transaction.commit()?)
}

/// Reads the whole file once, so that damage is found before anything is written to it.
fn check(connection: &Connection) -> Result<(), Fault> {
    if pragma(connection, "application_id")? != APPLICATION_ID {
        return Err(Fault(NO_STORE.into()));
    }
    let version = pragma(connection, "user_version")?;
    if version != FORMAT_VERSION {
        return Err(Fault(format!(
            "has format version {version}, and this release reads only version {FORMAT_VERSION}"
        )));
    }
    let check_contents = || {
        let finding: String =
            connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
        let mut all = connection
            .prepare("SELECT name, version, arguments, rejected, result, checksum FROM results")?;
        let mut rows = all.query([])?;
        let mut is_whole = finding == "ok";
        while let Some(row) = rows.next()? {
            is_whole &= verified(row)?.is_some();
        }
        Ok::<bool, rusqlite::Error>(is_whole)
    };
    match check_contents() {
        Ok(true) => Ok(()),
        Ok(false) => Err(Fault(DAMAGED.into())),
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
            Err(error.into())
        }
        Err(error) => Err(Fault(format!("is damaged: {error}"))),
    }
}

const DAMAGED: &str = "is damaged: its contents fail their checks";

fn pragma(connection: &Connection, name: &str) -> rusqlite::Result<i64> {
    connection.pragma_query_value(None, name, |row| row.get(0))
}

/// SQLite checks the structure of its file, but not the bytes of a row.
fn checksum(
    name: &str,
    version: &str,
    arguments: &[u8],
    rejected: bool,
    result: &[u8],
) -> [u8; 32] {
    let mut hash = Sha256::new();
    for part in [name.as_bytes(), version.as_bytes(), arguments, &[u8::from(rejected)], result] {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().into()
}

/// The record in a row with every column, unless its checksum is wrong.
fn verified(row: &rusqlite::Row<'_>) -> rusqlite::Result<Option<Record>> {
    let (name, version, arguments): (String, String, Vec<u8>) =
        (row.get(0)?, row.get(1)?, row.get(2)?);
    let (rejected, result, sum): (bool, Vec<u8>, Vec<u8>) = (row.get(3)?, row.get(4)?, row.get(5)?);
    Ok(match rejected {
        _ if sum != checksum(&name, &version, &arguments, rejected, &result) => None,
        true => String::from_utf8(result).ok().map(Record::Rejected),
        false => Some(Record::Value(result)),
    })
}

impl Records for Store {
    fn get(&self, key: &StoreKey) -> Result<Option<Record>, StoreError> {
        self.with(|connection| {
            let mut select = connection.prepare_cached(
                "SELECT name, version, arguments, rejected, result, checksum FROM results
                 WHERE name = ?1 AND version = ?2 AND arguments = ?3",
            )?;
            let row = select.query_row(params![&*key.name, &*key.version, key.arguments], verified);
            row.optional()?.map(|record| record.ok_or_else(|| Fault(DAMAGED.into()))).transpose()
        })
    }

    fn put(&self, key: &StoreKey, record: &Record) -> Result<(), StoreError> {
        let (rejected, result) = match record {
            Record::Value(bytes) => (false, &bytes[..]),
            Record::Rejected(reason) => (true, reason.as_bytes()),
        };
        let sum = checksum(&key.name, &key.version, &key.arguments, rejected, result);
        self.with(|connection| {
            // If another process has made the same call meanwhile, its result stays.
            let mut insert = connection
                .prepare_cached("INSERT OR IGNORE INTO results VALUES (?1, ?2, ?3, ?4, ?5, ?6)")?;
            insert.execute(params![
                &*key.name,
                &*key.version,
                key.arguments,
                rejected,
                result,
                sum
            ])?;
            Ok(())
        })
    }
}
