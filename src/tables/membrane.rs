//! The tables of the membrane models. They belong to no record.

table! {
    /// One row for each `resting-potential` stage.
    RestingRow in "resting_potentials" keyed by Stage {
        /// Potassium outside the cell.
        k_out_mm: f64,
        /// Sodium's permeability over potassium's.
        na_share: f64,
        /// Nernst's potential of potassium.
        nernst_k_mv: f64,
        /// Of sodium.
        nernst_na_mv: f64,
        /// Of chloride.
        nernst_cl_mv: f64,
        /// Goldman's potential.
        goldman_mv: f64,
        /// That of the parallel conductances.
        parallel_mv: f64,
    }
}

table! {
    /// One row for each `action-potential` stage.
    ActionPotentialRow in "action_potentials" keyed by Stage {
        /// `nerve`, `atrial`, `ventricular` or `book-ventricular`.
        cell: String,
        /// The pulse's current.
        stimulus_ua_cm2: f64,
        /// The least current at which such a pulse fires the resting cell; null if none up to 400 or the stimulus does.
        threshold_ua_cm2: Option<f64>,
        /// How many action potentials there were.
        firings: i64,
        /// From the first pulse's start to the first of them.
        latency_ms: Option<f64>,
        /// The resting potential.
        rest_mv: f64,
        /// The peak of the first, or the highest potential.
        peak_mv: f64,
        /// The steepest rise until then.
        upstroke_v_s: f64,
        /// The first one's duration until it has fallen by half.
        apd50_ms: Option<f64>,
        /// Until it has fallen by nine tenths.
        apd90_ms: Option<f64>,
    }
}

table! {
    /// One row for each of up to 4,000 times of an `action-potential` stage. Outward currents are positive.
    TraceRow in "membrane_traces" keyed by Stage {
        /// The time. The first pulse starts at 5 ms.
        time_ms: f64,
        /// The membrane potential.
        potential_mv: f64,
        /// The current into the cell.
        stimulus_ua_cm2: f64,
        /// The potassium current.
        k_ua_cm2: f64,
        /// The sodium current.
        na_ua_cm2: f64,
        /// The calcium current.
        ca_ua_cm2: f64,
        /// The leak.
        leak_ua_cm2: f64,
        /// Potassium's activation.
        n: f64,
        /// Sodium's activation.
        m: f64,
        /// Sodium's inactivation.
        h: f64,
        /// Calcium's activation; null in a nerve.
        d: Option<f64>,
        /// Calcium's inactivation; likewise.
        f: Option<f64>,
    }
}

table! {
    /// One row for each `reentry-ring` stage.
    RingRow in "rings" keyed by Stage {
        /// `block`, `one pass`, `decay` or `sustained` to the end of the time; `unfinished` if that was too short to tell.
        outcome: String,
        /// The whole turns that the wave made.
        turns: i64,
        /// The time of the last turn; null if no cell was activated twice.
        turn_ms: Option<f64>,
        /// The ring's length.
        length_mm: f64,
        /// The share of it that is affected.
        affected_share: f64,
        /// The velocity from cell to cell in the normal stretch.
        velocity_m_s: Option<f64>,
        /// In the affected one.
        affected_velocity_m_s: Option<f64>,
    }
}

table! {
    /// One row for each cell of a ring.
    RingCellRow in "ring_cells" keyed by Stage {
        /// Its place from the stimulus, from 0.
        cell: i32,
        /// Whether it is in the affected stretch.
        affected: bool,
        /// When it was activated.
        activations_ms: Vec<f32>,
        /// The time between its potentials.
        step_ms: f64,
        /// Its potential from the stimulus on.
        potentials_mv: Vec<f32>,
    }
}
