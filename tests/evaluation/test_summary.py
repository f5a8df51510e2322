from dataclasses import replace

import numpy as np
import pytest

from seiscore.evaluation.summary import breakdown_table, finding_rows
from seiscore.findings import Breakdown, Findings
from seiscore.jobs.recipe import Recipe
from seiscore.quality.verdict import POOR_DB, expectation, poor_below_db

RAW = Findings(
    summary=f"Used kriging. {expectation(0.2)}",
    estimated_snr_db=0.2,
    typical_snr_db=9.4,
    estimate_basis="1,170 hidden traces",
    breakdown=(
        Breakdown("hole", ("single traces", "whole shots"), (0, 1), "", (12.2, 8.1)),
        Breakdown("offset", ("under 6 m", "6 to 20 m", "over 20 m"), (3, 13, 30), "m", (1.0, 9.0, np.nan)),
    ),
)


def table(findings):
    return {row.name.strip(): row for row in finding_rows(Recipe(), findings)}


def test_the_verdict_follows_the_typical_trace_and_is_given_once():
    rows = table(RAW)
    assert [(name, row.verdict) for name, row in rows.items() if row.verdict] == [("Typical trace", "good")]
    assert [name for name, row in rows.items() if "poor" in row.text] == ["under 6 m"]
    assert (rows["whole shots"].text, rows["Note"].text) == ("8 dB", "Used kriging.")
    assert "strongest" in rows["All traces"].text
    assert "strongest" not in table(replace(RAW, estimated_snr_db=8.0))["All traces"].text
    assert breakdown_table(RAW)[1] == [["under 6 m", "1 dB"], ["6 to 20 m", "9 dB"], ["over 20 m", "–"]]


def test_noise_and_faint_traces_are_named_only_where_they_matter():
    assert not {"Noise", "Amplitude"} & table(replace(RAW, noise_share=0.05, amplitude_ratio=0.9)).keys()
    rows = table(replace(RAW, noise_share=0.6, amplitude_ratio=0.5))
    assert "60%" in rows["Noise"].text
    assert "--amplitude matched" in rows["Amplitude"].text


def test_older_and_unscored_runs_claim_no_typical_trace():
    assert table(Findings(estimated_snr_db=1.0))["All traces"].verdict == "poor"
    assert not any(row.verdict for row in table(Findings()).values())


def test_a_noisy_trace_is_poor_where_its_signal_alone_is():
    signal, noise, missed = 10 ** (POOR_DB / 10), 3.0, 1.0
    measured = 10 * np.log10((signal + noise) / (missed + noise))
    assert poor_below_db(noise / (missed + noise)) == pytest.approx(measured)
