//! For the project's own tests, behind the feature `testing`. It is no part of the stable API.

use crate::tuning::{CURRENT, Tuning};

/// Runs `test` with every threshold so low that small problems take the engine's rare paths:
/// searches change method at every step, labels come from diagrams, conflicts are found one by
/// one, learned clauses are deleted at once, and the budget is checked at every step.
///
/// It applies to the work that the calling thread does.
pub fn stressed<T>(test: impl FnOnce() -> T) -> T {
    struct Restore(&'static Tuning);

    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0);
        }
    }

    let _restore = Restore(CURRENT.replace(&Tuning::STRESSED));
    test()
}

/// Runs `test` with the usual thresholds, and again [`stressed`].
pub fn plain_and_stressed(mut test: impl FnMut()) {
    test();
    stressed(test);
}
