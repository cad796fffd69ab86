//! Choices, equality, demons and intervals in one solver.
