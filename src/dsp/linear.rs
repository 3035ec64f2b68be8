//! Linear interpolation.

/// The value at a position between samples; NaN outside.
pub(crate) fn interpolate(values: &[f32], position: f32) -> f32 {
    let index = position as usize;
    let fraction = position - index as f32;
    match values.get(index..).filter(|_| position >= 0.0) {
        Some([left, right, ..]) => left + (right - left) * fraction,
        Some([last]) if fraction == 0.0 => *last,
        _ => f32::NAN,
    }
}
