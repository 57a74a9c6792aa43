//! What is said of a list of samples.

use crate::sample::Draw;
use crate::sample::quantiles::Quantiles;

/// The standard score that has 2.5% above it.
const SCORE_FOR_95: f64 = 1.959_963_984_540_054;

/// A figure's values in the samples where it has one.
pub struct Sorted {
    pub values: Vec<f64>,
    /// The number of the sample that each came from.
    pub samples: Vec<u32>,
}

impl Sorted {
    pub fn of(values: &[f64], samples: &[u32]) -> Sorted {
        let mut pairs = Vec::with_capacity(values.len());
        for (&value, &sample) in values.iter().zip(samples) {
            if value.is_finite() {
                pairs.push((value, sample));
            }
        }
        pairs.sort_unstable_by(|(value, sample), (other, other_sample)| {
            value.total_cmp(other).then(sample.cmp(other_sample))
        });
        let (values, samples) = pairs.into_iter().unzip();
        Sorted { values, samples }
    }

    /// Between the two nearest values, as a spreadsheet's `PERCENTILE` is.
    pub fn percentile(&self, share: f64) -> f64 {
        let Some(last) = self.values.len().checked_sub(1) else {
            return f64::NAN;
        };
        let place = share * last as f64;
        let below = self.values[place.floor() as usize];
        below + place.fract() * (self.values[place.ceil() as usize] - below)
    }

    pub fn mean(&self) -> f64 {
        // Adding up what differs from the median loses fewer digits.
        let median = self.percentile(0.5);
        median
            + self.values.iter().map(|value| value - median).sum::<f64>() / self.values.len() as f64
    }

    pub fn deviation(&self) -> f64 {
        let mean = self.mean();
        let squares: f64 = self.values.iter().map(|value| (value - mean).powi(2)).sum();
        (squares / (self.values.len().max(2) - 1) as f64).sqrt()
    }

    /// How many values fall in each of some equal bins from `lo` to `hi`. The end bins take what lies beyond.
    pub fn histogram(&self, lo: f64, hi: f64, bins: usize) -> Vec<usize> {
        let mut counts = vec![0; bins];
        for value in &self.values {
            counts[(((value - lo) / (hi - lo) * bins as f64) as usize).min(bins - 1)] += 1;
        }
        counts
    }

    /// The rank of each value. Equal values share the mean of theirs.
    pub fn ranks(&self) -> Vec<f64> {
        let mut ranks = Vec::with_capacity(self.values.len());
        for equal in self.values.chunk_by(|a, b| a == b) {
            let rank = ranks.len() as f64 + (equal.len() - 1) as f64 / 2.0;
            ranks.resize(ranks.len() + equal.len(), rank);
        }
        ranks
    }

    /// Spearman's correlation with an input. If every sample counts, the share below a draw is as good as its rank,
    /// and needs no sorting.
    pub fn rank_correlation(&self, ranks: &[f64], draw: &Draw, has_every_sample: bool) -> f64 {
        if has_every_sample && !matches!(draw.quantiles, Quantiles::Alternatives(_)) {
            return correlation(
                ranks
                    .iter()
                    .copied()
                    .zip(self.samples.iter().map(|&sample| draw.share(sample))),
            );
        }
        let values: Vec<f64> = self
            .samples
            .iter()
            .map(|&sample| draw.value(sample))
            .collect();
        let places: Vec<u32> = (0..values.len() as u32).collect();
        let input = Sorted::of(&values, &places);
        correlation(
            input
                .samples
                .iter()
                .map(|&place| ranks[place as usize])
                .zip(input.ranks()),
        )
    }
}

/// Pearson's, or zero if either side is constant.
fn correlation(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let [mut count, mut x, mut y, mut xx, mut yy, mut xy] = [0.0; 6];
    for (a, b) in pairs {
        count += 1.0;
        x += a;
        y += b;
        xx += a * a;
        yy += b * b;
        xy += a * b;
    }
    let spread = ((xx - x * x / count) * (yy - y * y / count)).sqrt();
    if spread > 0.0 {
        (xy - x * y / count) / spread
    } else {
        0.0
    }
}

/// The 95% interval for a share (Wilson 1927), which has some width even if no sample is on one side.
pub fn wilson(hits: usize, count: usize) -> [f64; 2] {
    let count = count as f64;
    let share = hits as f64 / count;
    let padding = SCORE_FOR_95.powi(2) / count;
    let middle = (share + padding / 2.0) / (1.0 + padding);
    let radius = (padding * (share * (1.0 - share) + padding / 4.0)).sqrt() / (1.0 + padding);
    [
        (middle - radius).clamp(0.0, share),
        (middle + radius).clamp(share, 1.0),
    ]
}
