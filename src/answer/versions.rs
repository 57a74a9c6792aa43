//! The answers that compare two cases, or two versions of a workbook.

use serde::Serialize;

use crate::answer::Value;
use crate::interval::decimal::Format;

#[derive(Clone, Debug, Serialize)]
pub struct Bridge {
    pub name: String,
    pub from: f64,
    pub to: f64,
    pub steps: Vec<BridgeStep>,
    pub method: &'static str,
    #[serde(skip)]
    pub format: Format,
}

impl Bridge {
    /// One of its numbers, to the last place that its ends are shown to.
    pub fn shown(&self, x: f64) -> Value {
        let largest = self
            .steps
            .iter()
            .map(|step| step.effect.abs())
            .fold(self.from.abs().max(self.to.abs()), f64::max);
        let unit = 10_f64.powf(
            largest.max(f64::MIN_POSITIVE.sqrt()).log10().floor() + 1.0 - self.format.digits as f64,
        );
        Value::estimate((x / unit).round() * unit, self.format)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct BridgeStep {
    pub name: String,
    pub cell: Option<String>,
    pub effect: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Diff {
    pub changes: Vec<CellChange>,
    pub figures: Vec<Compared>,
}

#[derive(Clone, Debug, Serialize)]
pub struct CellChange {
    pub kind: &'static str,
    pub name: String,
    pub cell: Option<String>,
    pub was_at: Option<String>,
    #[serde(serialize_with = "plain")]
    pub old: Option<Value>,
    #[serde(serialize_with = "plain")]
    pub new: Option<Value>,
    /// Its sheet and its row, by which text puts changes together.
    #[serde(skip)]
    pub row: Option<(usize, u32)>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Compared {
    pub name: String,
    #[serde(serialize_with = "plain")]
    pub old: Option<Value>,
    #[serde(serialize_with = "plain")]
    pub new: Option<Value>,
}

fn plain<S: serde::Serializer>(value: &Option<Value>, serializer: S) -> Result<S::Ok, S::Error> {
    value.as_ref().map(Value::plain).serialize(serializer)
}
