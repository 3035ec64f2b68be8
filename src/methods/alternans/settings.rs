//! What a pipeline may set.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::estimates::Method;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Settings {
    /// The methods to run.
    #[schemars(length(min = 1))]
    pub methods: Vec<Method>,
    /// The beats of a window. A record with fewer, but at least 48, is one window.
    #[schemars(range(min = 48, max = 1024))]
    pub window_beats: u32,
    /// A smaller alternans is negative however clear it is.
    #[schemars(range(min = 0))]
    pub min_uv: f64,
    /// Above this noise a window without alternans is not negative, but too noisy to tell.
    #[schemars(range(min = 0))]
    pub max_noise_uv: f64,
    /// Whether the even and the odd beats may change places within a window, as in ABBA.
    pub follow_reversals: bool,
    /// Gives `spectral` the book's verdict: a window is positive when K is over 3, whatever its amplitude and noise, and
    /// a lead when its median K is.
    pub k_alone: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            methods: Method::ALL.into(),
            window_beats: 128,
            min_uv: 5.0,
            max_noise_uv: 8.0,
            follow_reversals: true,
            k_alone: false,
        }
    }
}

impl Settings {
    pub(super) fn decides_by_k(&self, method: Method) -> bool {
        self.k_alone && method == Method::Spectral
    }
}
