//! Each file adds one kind of question to a [`Program`](super::Program).

pub(super) mod best;
pub(super) mod bounds;
pub(super) mod conflicts;
pub(super) mod givens;
pub(super) mod goals;
pub(super) mod nearest;
pub(super) mod objective;
pub(super) mod probability;
pub(super) mod proof;
pub(super) mod refutation;
pub(super) mod why_not;
