//! A formula as a list of nodes, each of which reads only earlier ones. Equal nodes are one node.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::interval::Interval;
use crate::model::Map;
use crate::model::operation::Op;
use crate::program::{Bounds, Circle};

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Node {
    /// The first nodes are the inputs, in their order.
    Input(usize),
    Constant(Interval),
    /// Where a circle is cut open. Its number is that of the step that it came from.
    Tear(usize),
    Negate(usize),
    Add(usize, usize),
    Subtract(usize, usize),
    Multiply(usize, usize),
    /// To a constant power, held as the bits of a double.
    Power(usize, u64),
    Max(usize, usize),
    If {
        condition: usize,
        then: usize,
        otherwise: usize,
        seamless: bool,
    },
    /// Two ways to write one value. The `plainer` reads less often, but only the `written` one says where there is none.
    Same {
        written: usize,
        plainer: usize,
    },
    /// Worked out by the network's own code, which is slower.
    Other(Op),
}

/// `min(balance, limit)`, where the tape also has what is left of the balance. One switch decides both.
#[derive(Clone, Copy)]
pub struct Sweep {
    /// The `max` that is the negative of what is taken, and its operands.
    pub minus_taken: usize,
    pub minus_balance: usize,
    pub minus_limit: usize,
}

#[derive(Clone, Default)]
pub struct Tape {
    pub nodes: Map<Node, ()>,
    /// The value of each node that is a constant.
    pub constants: Vec<Option<Bounds>>,
    pub circles: Vec<Circle>,
    pub inputs: usize,
    /// By the node for what is left after a sweep.
    pub sweeps: FxHashMap<usize, Sweep>,
    /// The node for each of the steps that it was made from.
    pub node_of: Vec<usize>,
}

impl Node {
    pub fn operands(&self) -> SmallVec<[usize; 4]> {
        match *self {
            Node::Input(_) | Node::Constant(_) | Node::Tear(_) => SmallVec::new(),
            Node::Negate(a) | Node::Power(a, _) => smallvec![a],
            Node::Add(a, b) | Node::Subtract(a, b) | Node::Multiply(a, b) | Node::Max(a, b) => {
                smallvec![a, b]
            }
            Node::If {
                condition,
                then,
                otherwise,
                ..
            } => smallvec![condition, then, otherwise],
            Node::Same { written, plainer } => smallvec![written, plainer],
            Node::Other(ref op) => op
                .operands()
                .iter()
                .map(|&operand| operand as usize)
                .collect(),
        }
    }
}

impl Tape {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn node(&self, at: usize) -> &Node {
        self.nodes
            .get_index(at)
            .expect("an operand is an earlier node")
            .0
    }

    pub fn push(&mut self, node: Node) -> usize {
        let constant = if let Node::Constant(value) = node {
            Some(Bounds::of(value))
        } else {
            None
        };
        let (at, known) = self.nodes.insert_full(node, ());
        if known.is_none() {
            self.constants.push(constant);
        }
        at
    }

    pub fn constant(&mut self, value: Interval) -> usize {
        self.push(Node::Constant(value))
    }

    pub fn negate(&mut self, a: usize) -> usize {
        match *self.node(a) {
            Node::Negate(inner) => inner,
            Node::Constant(value) => self.constant(-value),
            _ => self.push(Node::Negate(a)),
        }
    }

    pub fn add(&mut self, a: usize, b: usize) -> usize {
        match (self.constants[a], self.constants[b]) {
            (Some(Bounds::ZERO), _) => b,
            (_, Some(Bounds::ZERO)) => a,
            _ => {
                let left = self
                    .after_sweep(a, b, false)
                    .or_else(|| self.after_sweep(b, a, false));
                left.unwrap_or_else(|| self.push(Node::Add(a.min(b), a.max(b))))
            }
        }
    }

    pub fn multiply(&mut self, a: usize, b: usize) -> usize {
        match (self.constants[a], self.constants[b]) {
            (Some(Bounds::ONE), _) => b,
            (_, Some(Bounds::ONE)) => a,
            _ if a == b => self.power(a, 2.0),
            _ => self.push(Node::Multiply(a.min(b), a.max(b))),
        }
    }

    pub fn power(&mut self, a: usize, exponent: f64) -> usize {
        match *self.node(a) {
            Node::Constant(value) if exponent == -1.0 => self.constant(Interval::ONE / value),
            _ if exponent == 1.0 => a,
            _ => self.push(Node::Power(a, exponent.to_bits())),
        }
    }

    /// What a node is one over.
    pub fn inverse_of(&self, node: usize) -> Option<usize> {
        match *self.node(node) {
            Node::Power(inner, exponent) if f64::from_bits(exponent) == -1.0 => Some(inner),
            _ => None,
        }
    }

    /// Dividing by a ratio, as by a price per share, is multiplying by its own divisor.
    pub fn divide(&mut self, a: usize, b: usize) -> usize {
        let inverse = self.power(b, -1.0);
        let written = self.multiply(a, inverse);
        let Node::Multiply(first, second) = *self.node(b) else {
            return written;
        };
        for (top, under) in [(first, second), (second, first)] {
            if let Some(bottom) = self.inverse_of(under) {
                let over_top = self.power(top, -1.0);
                let share = self.multiply(a, over_top);
                let plainer = self.multiply(share, bottom);
                return self.push(Node::Same { written, plainer });
            }
        }
        written
    }

    pub fn max(&mut self, a: usize, b: usize) -> usize {
        self.push(Node::Max(a.min(b), a.max(b)))
    }

    pub fn min(&mut self, a: usize, b: usize) -> usize {
        let [minus_a, minus_b] = [a, b].map(|operand| self.negate(operand));
        let larger = self.max(minus_a, minus_b);
        self.negate(larger)
    }

    /// What a node is the negative of, if the tape has that.
    fn negative_of(&self, a: usize) -> Option<usize> {
        match *self.node(a) {
            Node::Negate(inner) => Some(inner),
            Node::Constant(value) => self.nodes.get_index_of(&Node::Constant(-value)),
            _ => self.nodes.get_index_of(&Node::Negate(a)),
        }
    }

    /// `a + b`, or `a - b` if it `subtracts`, where `b` is a `min` or a `max` of `a` itself.
    ///
    /// A sweep takes `min(balance, cash)` from the balance. Written as what is left, the balance is read only once.
    fn what_is_left(&mut self, a: usize, b: usize, subtracts: bool) -> Option<usize> {
        let (larger, is_taken_away) = match *self.node(b) {
            Node::Negate(inner) => (inner, !subtracts),
            _ => (b, subtracts),
        };
        let Node::Max(first, second) = *self.node(larger) else {
            return None;
        };
        // `a - max(a, c)` is the negative of a sweep from `-a`.
        let minus_balance = if is_taken_away {
            a
        } else {
            self.negative_of(a)?
        };
        let (_, minus_limit) = [(first, second), (second, first)]
            .into_iter()
            .find(|(own, _)| *own == minus_balance)?;
        let balance = self.negate(minus_balance);
        let limit = self.negate(minus_limit);
        let difference = self.subtract(balance, limit);
        let zero = self.constant(Interval::ZERO);
        let left = self.max(zero, difference);
        if left > larger {
            self.sweeps.insert(
                left,
                Sweep {
                    minus_taken: larger,
                    minus_balance,
                    minus_limit,
                },
            );
        }
        Some(if is_taken_away {
            self.negate(left)
        } else {
            left
        })
    }

    /// The `max(cash, 0)` in a sweep such as `min(max(cash, 0), debt)`.
    fn floored_in(&self, cash: usize, sweep: usize) -> Option<usize> {
        let larger = if let Node::Negate(inner) = *self.node(sweep) {
            inner
        } else {
            sweep
        };
        let Node::Max(first, second) = *self.node(larger) else {
            return None;
        };
        [first, second].into_iter().find_map(|operand| match *self.node(operand) {
            Node::Negate(floored) if matches!(*self.node(floored), Node::Max(a, b) if a == cash || b == cash) => {
                Some(floored)
            }
            _ => None,
        })
    }

    /// The same, where the balance may first have been floored or added to.
    fn after_sweep(&mut self, a: usize, b: usize, subtracts: bool) -> Option<usize> {
        if let Some(left) = self.what_is_left(a, b, subtracts) {
            return Some(left);
        }
        if let Some(floored) = self.floored_in(a, b)
            && let Some(left) = self.what_is_left(floored, b, subtracts)
        {
            let shortfall = self.subtract(a, floored);
            return Some(self.add(shortfall, left));
        }
        let Node::Add(first, second) = *self.node(a) else {
            return None;
        };
        for (swept, added) in [(first, second), (second, first)] {
            if let Some(left) = self.what_is_left(swept, b, subtracts) {
                return Some(self.add(left, added));
            }
        }
        None
    }

    pub fn subtract(&mut self, a: usize, b: usize) -> usize {
        match (self.constants[a], self.constants[b]) {
            (_, Some(Bounds::ZERO)) => a,
            (Some(Bounds::ZERO), _) => self.negate(b),
            _ => self
                .after_sweep(a, b, true)
                .unwrap_or_else(|| self.push(Node::Subtract(a, b))),
        }
    }

    /// Whether each node has no bearing on some `roots` or on any circle.
    pub fn unread_by(&self, roots: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut is_unread = vec![true; self.len()];
        for root in roots.chain(self.circles.iter().flat_map(|circle| circle.span.clone())) {
            is_unread[root] = false;
        }
        for at in (0..self.len()).rev() {
            if !is_unread[at] {
                for operand in self.node(at).operands() {
                    is_unread[operand] = false;
                }
            }
        }
        is_unread
    }

    /// Whether each node is read more than once. On a long tape only those count that a `max` reads.
    pub fn shared(&self) -> Vec<bool> {
        const SHORT: usize = 400;
        let mut readers = vec![0_usize; self.len()];
        let mut counts = vec![self.len() <= SHORT; self.len()];
        for (at, node) in self.nodes.keys().enumerate().rev() {
            for operand in node.operands() {
                readers[operand] += 1;
                counts[operand] |= matches!(node, Node::Max(..))
                    || (counts[at] && matches!(node, Node::Negate(_)));
            }
        }
        for &result in self.circles.iter().flat_map(|circle| &circle.results) {
            // Its tear reads it too.
            readers[result] += 1;
        }
        readers
            .into_iter()
            .zip(counts)
            .map(|(readers, counts)| counts && readers > 1)
            .collect()
    }

    /// The inputs, among the first 64, that each node reads, and those in which it is not linear.
    pub fn dependence(&self) -> Vec<Dependence> {
        let mut all: Vec<Dependence> = Vec::with_capacity(self.len());
        for node in self.nodes.keys() {
            let mut own = Dependence::default();
            for operand in node.operands() {
                own.reads |= all[operand].reads;
                own.bends |= all[operand].bends;
            }
            match *node {
                Node::Input(at) if at < 64 => own.reads = 1 << at,
                Node::Tear(_) => {
                    own = Dependence {
                        reads: u64::MAX,
                        bends: u64::MAX,
                    }
                }
                Node::Negate(_) | Node::Add(..) | Node::Subtract(..) | Node::Same { .. } => {}
                Node::Multiply(a, b) => own.bends |= all[a].reads & all[b].reads,
                Node::If { condition, .. } => own.bends |= all[condition].reads,
                _ => own.bends = own.reads,
            }
            all.push(own);
        }
        all
    }
}

/// A bit for each input.
#[derive(Clone, Copy, Default)]
pub struct Dependence {
    reads: u64,
    bends: u64,
}

impl Dependence {
    pub fn may_read(self, input: usize) -> bool {
        input >= 64 || self.reads >> input & 1 == 1
    }

    pub fn may_bend(self, input: usize) -> bool {
        input >= 64 || self.bends >> input & 1 == 1
    }
}
