//! The electrical axis in the frontal plane.

use crate::methods::preprocess::derived::LIMB_LEADS;

/// The direction in degrees (0 is left, 90 down) that best explains a wave's area in the limb
/// leads. It needs two of them.
pub(super) fn frontal(area: impl Fn(&str) -> Option<f32>) -> Option<f64> {
    let (mut normal, mut right) = ([[0.0; 2]; 2], [0.0; 2]);
    for (name, [one, two]) in LIMB_LEADS {
        let Some(area) = area(name) else { continue };
        // In Einthoven's triangle lead I lies at 0 degrees and lead II at 60.
        let direction = [f64::from(one + two / 2.0), f64::from(two) * 3_f64.sqrt() / 2.0];
        for i in 0..2 {
            right[i] += direction[i] * f64::from(area);
            (0..2).for_each(|j| normal[i][j] += direction[i] * direction[j]);
        }
    }
    let [[a, b], [_, d]] = normal;
    (a * d - b * b > 1e-6).then(|| {
        (a * right[1] - b * right[0])
            .atan2(d * right[0] - b * right[1])
            .to_degrees()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axis_is_at_right_angles_to_the_lead_without_area() {
        let axis =
            |areas: &[(&str, f32)]| frontal(|name| Some(areas.iter().find(|own| own.0 == name)?.1)).map(f64::round);
        assert_eq!(axis(&[("I", 0.0), ("aVF", 2.0)]), Some(90.0));
        assert_eq!(axis(&[("I", 1.0), ("II", 0.0), ("III", -1.0)]), Some(-30.0));
        assert_eq!(axis(&[("aVL", 0.0), ("aVR", 1.0)]), Some(-120.0));
        assert_eq!(axis(&[("II", 1.0)]), None);
    }
}
