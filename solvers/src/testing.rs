//! For the project's own tests, behind the feature `testing`. It is no part of the stable API.

use crate::tuning::{CURRENT, Tuning};

/// Runs `test` with the stressed thresholds of both the solvers and the engine, so that small
/// inputs take the rare paths. It applies to the work that the calling thread does.
pub fn stressed<T>(test: impl FnOnce() -> T) -> T {
    struct Restore(Tuning);

    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0);
        }
    }

    let _restore = Restore(CURRENT.replace(Tuning::STRESSED));
    suppose::testing::stressed(test)
}

/// Runs `test` with the usual thresholds, and again [`stressed`].
pub fn plain_and_stressed(mut test: impl FnMut()) {
    test();
    stressed(test);
}

#[test]
fn the_second_run_is_stressed_and_the_stress_ends_with_it() {
    let mut seen = Vec::new();
    let mut look = || seen.push(Tuning::current().max_pairwise_members);
    plain_and_stressed(&mut look);
    look();
    let tunings = [Tuning::DEFAULT, Tuning::STRESSED, Tuning::DEFAULT];
    assert_eq!(seen, tunings.map(|tuning| tuning.max_pairwise_members));
}
