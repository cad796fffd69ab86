//! The list form of a label: an upper set of environments, kept as its minimal members (Gunter,
//! Ngair and Subramanian, "The Common Order-Theoretic Structure of Version Spaces and ATMSs").

use super::Env;
use super::index::Index;
use crate::tuning::Tuning;

/// A growing set of environments, none of which contains another.
#[derive(Clone, Debug)]
pub(crate) struct Antichain(Form);

#[derive(Clone, Debug)]
enum Form {
    Scanned(Vec<Env>),
    Indexed(Box<Index>),
}

impl Antichain {
    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Scanned(members) => members.len(),
            Form::Indexed(index) => index.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The members, oldest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Env> + Clone {
        let (scanned, indexed): (&[Env], &[Option<Env>]) = match &self.0 {
            Form::Scanned(members) => (members, &[]),
            Form::Indexed(index) => (&[], index.slots()),
        };
        scanned.iter().chain(indexed.iter().flatten())
    }

    /// Whether some member is a subset of `env`.
    #[inline]
    pub fn covers(&self, env: &Env) -> bool {
        self.subset_of(env).is_some()
    }

    /// Some member that is a subset of `env`.
    #[inline]
    pub fn subset_of(&self, env: &Env) -> Option<&Env> {
        match &self.0 {
            Form::Scanned(members) => members.iter().find(|member| member.is_subset(env)),
            Form::Indexed(index) => index.subset_of(env),
        }
    }

    /// Adds `env` and drops its supersets, unless it is covered. Says whether it was added.
    pub fn insert(&mut self, env: Env) -> bool {
        if self.covers(&env) {
            return false;
        }
        match &mut self.0 {
            Form::Indexed(index) => index.insert(env),
            Form::Scanned(members) => {
                // On so short a list, comparing sizes first would cost as much as this test.
                members.retain(|member| !env.is_subset(member));
                if members.len() < 2 {
                    members.reserve_exact(1);
                }
                members.push(env);
                if members.len() > Tuning::current().sets.unindexed_members {
                    self.0 = Form::Indexed(Box::new(Index::new(members.drain(..))));
                }
            }
        }
        true
    }
}

impl Default for Antichain {
    fn default() -> Self {
        Antichain(Form::Scanned(Vec::new()))
    }
}

impl FromIterator<Env> for Antichain {
    fn from_iter<I: IntoIterator<Item = Env>>(envs: I) -> Self {
        let mut antichain = Antichain::default();
        for env in envs {
            antichain.insert(env);
        }
        antichain
    }
}
