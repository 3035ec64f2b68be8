//! The values that tests/reference/make.py took from SciPy, PyWavelets and statsmodels.

pub(crate) fn values(name: &str) -> Vec<f32> {
    let by_name: serde_json::Value = serde_json::from_str(include_str!("../../tests/reference/values.json")).unwrap();
    serde_json::from_value(by_name[name].clone()).unwrap()
}

#[track_caller]
pub(crate) fn assert_matches(found: &[f32], name: &str) {
    let expected = values(name);
    assert_eq!(found.len(), expected.len(), "{name}");
    for (index, (value, wanted)) in found.iter().zip(expected).enumerate() {
        assert!(
            (value - wanted).abs() <= 1e-5 * wanted.abs().max(1.0),
            "{name}[{index}] is {value}, not {wanted}"
        );
    }
}
