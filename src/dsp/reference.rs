//! The values that tests/reference/make.py took from SciPy, PyWavelets and statsmodels.

pub(crate) fn values(name: &str) -> Vec<f32> {
    let all: serde_json::Value = serde_json::from_str(include_str!("../../tests/reference/values.json")).unwrap();
    serde_json::from_value(all[name].clone()).unwrap()
}

#[track_caller]
pub(crate) fn assert_matches(found: &[f32], name: &str) {
    let expected = values(name);
    assert_eq!(found.len(), expected.len(), "{name}");
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= 1e-5 * b.abs().max(1.0),
            "{name}[{index}] is {a}, not {b}"
        );
    }
}
