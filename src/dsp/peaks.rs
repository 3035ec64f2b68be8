//! Where values are highest.

use multiversion::multiversion;

/// Local maxima are sought among so many values side by side: one for each bit of a `u32`.
const STRIP: usize = 32;

/// Where the parabola through three equally spaced values peaks, relative to the middle one.
pub(crate) fn parabolic_peak(left: f32, middle: f32, right: f32) -> f32 {
    let curvature = left - 2.0 * middle + right;
    if curvature < 0.0 {
        (0.5 * (left - right) / curvature).clamp(-0.5, 0.5)
    } else {
        0.0
    }
}

/// Where `values` are highest, with a fraction.
pub(crate) fn peak_position(values: &[f32]) -> Option<f32> {
    let best = argmax(values.iter().copied())?;
    let between = match values.get(best.wrapping_sub(1)..best + 2) {
        Some(&[left, middle, right]) => parabolic_peak(left, middle, right),
        _ => 0.0,
    };
    Some(best as f32 + between)
}

/// The index of the largest value; the first of equal ones.
pub(crate) fn argmax(values: impl IntoIterator<Item = f32>) -> Option<usize> {
    let mut values = values.into_iter().enumerate();
    let (mut best, mut largest) = values.next()?;
    for (index, value) in values {
        if value > largest {
            best = index;
            largest = value;
        }
    }
    Some(best)
}

/// The indices of the values above `floor` that are the largest within `reach` on either side.
#[multiversion(targets = "simd")]
pub(crate) fn local_maxima(values: &[f32], reach: usize, floor: f32) -> Vec<usize> {
    let is_maximum = |&i: &usize| {
        values[i] > floor
            && values[i + 1..].iter().take(reach).all(|&later| later <= values[i])
            && values[i.saturating_sub(reach)..i]
                .iter()
                .all(|&earlier| earlier < values[i])
    };
    let mut found = Vec::new();
    for start in (0..values.len()).step_by(STRIP) {
        let Some(around) = values.get(start.wrapping_sub(reach)..start + STRIP + reach) else {
            found.extend((start..values.len().min(start + STRIP)).filter(is_maximum));
            continue;
        };
        let mut bits = maxima_in_strip(around, reach, floor);
        while bits != 0 {
            found.push(start + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
    found
}

/// A bit for each local maximum in a strip, which `around` holds with `reach` more values on either side.
#[inline(always)]
fn maxima_in_strip(around: &[f32], reach: usize, floor: f32) -> u32 {
    let strip = &around[reach..][..STRIP];
    // The marks are numbers, since a branch would keep these loops from vectorising.
    let mut marks = [0_u32; STRIP];
    for lane in 0..STRIP {
        marks[lane] = u32::from(strip[lane] > floor);
    }
    for distance in 1..=reach {
        let earlier = &around[reach - distance..][..STRIP];
        let later = &around[reach + distance..][..STRIP];
        for lane in 0..STRIP {
            marks[lane] &= u32::from((earlier[lane] < strip[lane]) & (later[lane] <= strip[lane]));
        }
    }
    (0..STRIP).fold(0, |bits, lane| bits | marks[lane] << lane)
}
