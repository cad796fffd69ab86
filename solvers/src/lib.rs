//! Ready solvers on the `suppose` engine.
