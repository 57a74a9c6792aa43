//! The rate of return of an ordinary investment: money goes out, and then it comes back. There is at most one such
//! rate, and it rises with each flow, so the least and the greatest flows give its bounds.

use crate::function::Shape;
use crate::interval::Interval;
use crate::interval::yields::{DatedFlow, MARGINS, dated, is_investment};
use crate::model::operation::Op;
use crate::program::Bounds;

/// The flows that an operation is the rate of return of, given its operands.
pub fn flows_of(op: &Op, operands: &[Bounds]) -> Option<Vec<DatedFlow>> {
    if let Op::Call(function, _) = op
        && function.shape() == Shape::DatedRate
    {
        let intervals: Vec<Interval> = operands.iter().map(|operand| operand.interval()).collect();
        return Some(dated(&intervals));
    }
    periodic_flows(op, operands).map(periodic)
}

/// The operands that are flows, if an operation is their rate of return for each period.
pub fn periodic_flows<'a>(op: &Op, operands: &'a [Bounds]) -> Option<&'a [Bounds]> {
    match op {
        Op::Call(function, _) if function.shape() == Shape::GuessedRate => {
            let (guess, flows) = operands.split_last()?;
            if guess.is_total() { Some(flows) } else { None }
        }
        _ => op.flows().map(|_| operands),
    }
}

fn periodic(flows: &[Bounds]) -> Vec<DatedFlow> {
    flows
        .iter()
        .zip(0..)
        .map(|(flow, period)| DatedFlow {
            amount: flow.interval(),
            years: Interval::int(period),
        })
        .collect()
}

fn worth(flows: &[f64], discount: f64) -> Bounds {
    flows.iter().rev().fold(Bounds::ZERO, |later, &flow| {
        later * Bounds::point(discount) + Bounds::point(flow)
    })
}

/// Empty if nothing comes back, and `None` if the root could not be pinned down.
fn root(flows: &[f64]) -> Option<Bounds> {
    if flows.iter().all(|&flow| flow <= 0.0) {
        return Some(Bounds::EMPTY);
    }
    let is_past = |discount: f64| {
        flows
            .iter()
            .rev()
            .fold(0.0, |later, flow| later * discount + flow)
            > 0.0
    };
    // Positive doubles are in the order of their bits.
    let mut short = 0_u64;
    let mut past = f64::MAX.to_bits();
    while past - short > 1 {
        let middle = short.midpoint(past);
        if is_past(f64::from_bits(middle)) {
            past = middle
        } else {
            short = middle
        }
    }
    let around = MARGINS.map(|margin| {
        Bounds::point(f64::from_bits(past)) * Bounds::new(1.0 - margin, 1.0 + margin)
    });
    let discount = around.into_iter().find(|near| {
        near.is_bounded() && worth(flows, near.lo).hi < 0.0 && worth(flows, near.hi).lo > 0.0
    })?;
    Some(discount.power(-1.0) - Bounds::ONE)
}

pub fn of_return(flows: &[Bounds]) -> Option<Bounds> {
    if !flows
        .iter()
        .all(|flow| flow.is_total() && flow.is_bounded())
        || !is_investment(&periodic(flows))
    {
        return None;
    }
    let least = root(&flows.iter().map(|flow| flow.lo).collect::<Vec<_>>())?;
    let greatest = root(&flows.iter().map(|flow| flow.hi).collect::<Vec<_>>())?;
    Some(if least.is_empty() {
        Bounds::new(-1.0, greatest.hi).or_undefined(true)
    } else {
        least.hull(greatest)
    })
}
