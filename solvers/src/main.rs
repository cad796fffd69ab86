//! The `suppose` command.

fn main() {
    suppose_solvers::command::run(&[], std::env::args_os().skip(1).collect())
}
