//! Rule files.

pub(crate) mod syntax;
