//! What the compiler can check of the public API.

use std::fmt::Debug;

use suppose::equality::{Demons, Equality, Equation, Match, Pattern};
use suppose::intervals::{Constraint, IntervalError, Intervals, Relation};
use suppose::posets::{ConvexSpace, Inclusion, LowerSet, UpperSet};
use suppose::terms::{BindError, Bindings, Generalization, ParseError, Term, View};
use suppose::*;

const fn shareable<T: Debug + Send + Sync>() {}
const fn error<T: std::error::Error + Send + Sync + 'static>() {}

const _: () = {
    shareable::<(Solver, Query, Solutions, SetStream, Context, Cx, Network, Budget)>();
    shareable::<(OwnedSolutions, OwnedSetStream, Solution, AnyTrigger<u8>)>();
    shareable::<(Node, Class<u8>, Var<u8>, AnyClass, Keyed<u8, u8>, Installed<()>)>();
    shareable::<(Assumption, Assumptions, Env, Envs, Sets, Count, WorkingLabel)>();
    shareable::<(Proof, Step, Case, Reason, Stats, RuleStats, RuleFailure, Strategy, Order)>();
    shareable::<(Term, View, Bindings, Generalization)>();
    shareable::<(Equality, Equation, Demons, Pattern, Match, Intervals, Constraint, Relation)>();
    shareable::<(UpperSet<Inclusion>, LowerSet<Inclusion>, ConvexSpace<Inclusion>)>();
    shareable::<(Call<u8, u8>, Value<u8>, Verdict, SetTest, Job, Threads, Store)>();
    error::<Reject>();
    error::<StoreError>();
    error::<Error>();
    error::<IntervalError>();
    error::<ParseError>();
    error::<BindError>();
};
