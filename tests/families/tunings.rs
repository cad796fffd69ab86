//! Runs a property with the usual thresholds, and with those that make rare paths common.

use proptest::test_runner::TestCaseResult;

pub fn under_both_tunings(mut property: impl FnMut() -> TestCaseResult) -> TestCaseResult {
    property()?;
    suppose::testing::stressed(property)
}
