//! A workbook's *layout*: what its translation takes for granted.
//!
//! Most formulas mean the same whatever their inputs are. One that builds a reference, an array or a text is laid
//! out for the values that its arguments have now, and each of those is *pinned*. When a pin no longer holds, the
//! workbook is laid out again. Where that cannot help, the answer says so.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::errors::Errors;
use super::id::VarId;
use super::operation::{Op, evaluate_rounded, variables_in};
use super::tag::Tag;
use crate::interval::Interval;

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub pins: Vec<Pin>,
    pub watched: Watched,
    pub guards: Vec<Guard>,
    /// The cells that were laid out as another type than the file gives them.
    pub retyped: Vec<Retyped>,
    /// The cells whose number stands for a truth value.
    pub truths: Arc<FxHashSet<VarId>>,
}

/// The variables that can change how some pins stand.
#[derive(Clone, Debug, Default)]
pub struct Watched {
    variables: FixedBitSet,
    /// One error may turn into another far upstream, with no change to the value that a pin reads.
    everything: bool,
}

impl Watched {
    pub fn by(pins: &[Pin]) -> Watched {
        let mut watched = Watched::default();
        for pin in pins {
            watched.everything |= matches!(pin, Pin::Errors { .. });
            for var in pin.variables() {
                watched.variables.grow_and_insert(var.at());
            }
        }
        watched
    }

    pub fn has_any(&self, variables: &[VarId]) -> bool {
        self.everything
            || variables
                .iter()
                .any(|var| self.variables.contains(var.at()))
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Retyped {
    pub cell: VarId,
    pub tag: Tag,
}

#[derive(Clone, Debug)]
pub enum Pin {
    /// A part of a formula stays within some values. If they are none, it stays an error.
    Within {
        steps: Box<[Op]>,
        allowed: Interval,
        /// What it was when it was pinned. That may be outside them, if it had too many values to lay out.
        seen: Interval,
    },
    /// A part of a formula is no other error than these.
    Errors {
        steps: Box<[Op]>,
        allowed: Errors,
        seen: Errors,
    },
    /// Each of many variables stays within its values.
    Cells(Arc<[(VarId, Interval)]>),
}

/// A cell whose translation holds only while something else does.
#[derive(Clone, Debug)]
pub struct Guard {
    pub cell: VarId,
    pub kind: GuardKind,
    /// By their places in the layout.
    pub pins: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum GuardKind {
    /// It is live, and follows its pins when it is laid out again.
    LaidOut,
    /// The same, but it is a text that no formula reads, so it can wait until it is asked for.
    Caption,
    /// It is in a data table, which copies all that its formula rests on. That waits until it is asked for.
    Dormant,
    /// It has been asked for.
    Awake,
    /// It keeps its saved value, which is right while its pins hold.
    Frozen,
    /// The same, but what it reads is not known, so any change may matter.
    FrozenOnEveryInput,
    FrozenWithNoValue,
}

/// Whether a value is one that a pin allows.
pub fn is_allowed(value: Interval, allowed: Interval) -> bool {
    if value.is_empty() {
        return !allowed.is_total();
    }
    !allowed.is_empty() && value.is_within(allowed) && (allowed.undefined || !value.undefined)
}

/// How a pin stands with some values.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum PinState {
    Holds,
    /// Another layout may mend it.
    Moved,
    /// It is as it was when it was laid out, and did not hold then.
    Broken,
}

impl PinState {
    fn of(holds: bool, is_as_seen: bool) -> PinState {
        match (holds, is_as_seen) {
            (true, _) => PinState::Holds,
            (false, true) => PinState::Broken,
            (false, false) => PinState::Moved,
        }
    }
}

impl Pin {
    pub fn state(
        &self,
        value_of: impl Fn(VarId) -> Interval,
        errors_of: impl Fn(VarId) -> Errors,
    ) -> PinState {
        let mut results = Vec::new();
        match self {
            Pin::Within {
                steps,
                allowed,
                seen,
            } => {
                let value = match **steps {
                    [Op::Variable(var)] => value_of(var),
                    _ => evaluate_rounded(steps, &mut results, value_of),
                };
                PinState::of(is_allowed(value, *allowed), value == *seen)
            }
            Pin::Errors {
                steps,
                allowed,
                seen,
            } => {
                evaluate_rounded(steps, &mut results, value_of);
                let errors = Errors::of_formula(steps, &results, errors_of);
                PinState::of(errors.is_within(*allowed), errors == *seen)
            }
            Pin::Cells(cells) => PinState::of(
                cells
                    .iter()
                    .all(|&(var, allowed)| is_allowed(value_of(var), allowed)),
                false,
            ),
        }
    }

    pub fn variables(&self) -> Vec<VarId> {
        match self {
            Pin::Within { steps, .. } | Pin::Errors { steps, .. } => variables_in(steps).collect(),
            Pin::Cells(cells) => cells.iter().map(|&(var, _)| var).collect(),
        }
    }
}

impl GuardKind {
    pub fn is_frozen(self) -> bool {
        matches!(
            self,
            GuardKind::Frozen | GuardKind::FrozenOnEveryInput | GuardKind::FrozenWithNoValue
        )
    }
}
