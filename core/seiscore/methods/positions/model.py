"""What a study learns of a survey, which is all that its tiles share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seiscore.arrays import Floats, Indices, Samples
from seiscore.findings import Findings
from seiscore.processing.chain import ProcessingStep
from seiscore.processing.envelopes import dominant_period, refined
from seiscore.processing.positions import Metric
from seiscore.quality.blending import (
    KINDS,
    Blend,
    Prediction,
    fit_blend,
    local_energy,
    worth_running,
)
from seiscore.quality.metrics import decibels, trace_energy
from seiscore.quality.scores import Scored, scored
from seiscore.quality.station_holdout import NEAR_OFFSETS, STATION_HOLES

TILE_SAMPLES = 2**23  # of the recorded and the wanted traces together
FEWEST_TILE_TRACES, MOST_TILE_TRACES = 4_000, 40_000
OUTLIER = 10.0  # times the usual ratio of error to variance: such a hidden trace is at fault, not the method
# The patches have neither the survey's edges nor its worst traces. So good news is discounted, and what is
# not noise counts for more.
CAUTION = 1.3
DECISIVENESS = 1.5  # to start from: different methods' variances say less of each other than one method's do
AMPLE_COUNT = 60  # hidden traces that make half of the evidence that a blend needs
TRUSTED_COUNT = 8  # hidden traces that weigh as much as what was believed before them

Member = tuple[Samples, Samples]  # one method's traces, and their standard deviation


@dataclass(frozen=True, eq=False)
class Calibration:
    """Blends methods' traces, and makes their variances agree with the errors on hidden traces."""

    blend: Blend
    by_kind: tuple[float, ...] = (1.0,) * KINDS  # factors on the variance, which suit the median trace
    total: float = 1.0  # a further factor for all traces together, which the loudest decide
    gain: float = 1.0  # the factor that would have fitted all predictions best to the hidden traces

    @classmethod
    def fitted(
        cls, truth: Samples, members: Sequence[Member], kinds: Indices, noise_share: float
    ) -> "Calibration":
        window = round(dominant_period(truth, np.ones(len(truth), bool)))
        unit, predictions = _in_units(members, window)
        evidence = len(truth) / (len(truth) + AMPLE_COUNT)
        prior = replace(Blend.untested(window, [0] * len(members)), decisiveness=DECISIVENESS)
        for biases, member in zip(prior.biases, members, strict=True):
            biases[1:-1] = -DECISIVENESS * evidence * _by_kind(_log_ratios(truth, member), kinds)
        plain = cls(fit_blend(prior, truth / unit, predictions, kinds, holes=evidence * len(truth) / 4))
        traces, deviation = plain.blended(members, kinds)
        errors, expected = trace_energy(truth - traces), trace_energy(deviation) + 1e-300
        ratios = _log_ratios(truth, (traces, deviation))
        by_kind = np.exp(_by_kind(ratios, kinds))
        # Near offsets are tested farther out, where waves differ. Bad news counts little, and good none.
        by_kind[NEAR_OFFSETS] = max(by_kind[NEAR_OFFSETS] ** 0.25, 1)
        fair = (ratios <= np.log(OUTLIER) + np.median(ratios)) | (
            errors <= 2 * (trace_energy(traces) + expected)
        )
        weight = fair.sum() / (fair.sum() + TRUSTED_COUNT)
        total = (errors[fair].sum() / (expected * by_kind[kinds])[fair].sum()) ** weight
        centred, predicted = (
            one[fair].astype(np.float64) - truth.mean(dtype=np.float64) for one in (truth, traces)
        )
        gain = np.vdot(centred, predicted) / max(np.vdot(predicted, predicted), 1e-300)
        total = max(total, min(1.0, CAUTION * total)) * (CAUTION - (CAUTION - 1) * noise_share)
        return cls(
            plain.blend,
            tuple(by_kind.tolist()),
            float(total),
            float(np.clip(1 + weight * (gain - 1), 0.5, 1)),
        )

    @classmethod
    def of_two(cls, known: "Calibration | None") -> "Calibration":
        """For joining two methods' traces, from that of a blend, of one method or of none."""
        if known and len(known.blend.biases) == 2:
            return known
        return replace(known, blend=known.blend.among([0, 0])) if known else cls(Blend.untested(8, [0, 0]))

    def favouring(self, member: int, bias: float) -> "Calibration":
        biases = self.blend.biases.copy()
        biases[member, 0] += bias
        return replace(self, blend=replace(self.blend, biases=biases))

    def shares(self, members: Sequence[Member], kinds: Indices) -> list[float]:
        """Each member's mean weight."""
        return list(self.blend.weights(_in_units(members, self.blend.window)[1], kinds).mean(axis=(1, 2)))

    def worth_running(
        self, truth: Samples, members: Sequence[Member], kinds: Indices, prices_db: Sequence[float]
    ) -> list[int]:
        unit, predictions = _in_units(members, self.blend.window)
        return worth_running(self.blend, truth / unit, predictions, kinds, prices_db)

    def blended(self, members: Sequence[Member], kinds: Indices) -> Member:
        """A member has no part in the traces that it has left at zero, with no deviation."""
        unit, predictions = _in_units(members, self.blend.window)
        sounding = [deviation > 0 for _, deviation in members]
        for prediction, own in zip(predictions, sounding, strict=True):
            prediction.variance[~own.any(axis=1)] = 1e9 * (len(members) > 1)
        traces, variance = self.blend.apply(predictions, kinds.clip(0))
        variance *= np.array(self.by_kind, np.float32)[kinds, None]
        fine = refined(variance, self.blend.window, traces.shape[1]).clip(0) * np.any(sounding, axis=0)
        return traces * unit, np.sqrt(fine) * unit

    def finish(
        self,
        members: Sequence[Member],
        kinds: Indices,
        findings: Findings,
        timing: tuple[float, float] | None,
        *,
        matched: bool,
    ) -> Scored:
        traces, deviation = self.blended(members, kinds)
        holes = kinds >= 0
        error = self.total * trace_energy(deviation[holes]).sum()
        signal = (2 * self.gain - 1) * trace_energy(
            traces[holes] - traces.mean(dtype=np.float32)
        ).sum() + error
        findings = replace(findings, estimated_snr_db=decibels(signal, error) if error > 0 else None)
        return scored(traces, deviation, findings, kinds, STATION_HOLES, timing, matched=matched)


def _log_ratios(truth: Samples, member: Member) -> Floats:
    """Of each trace's error to the error that was expected."""
    return np.asarray(np.log(trace_energy(truth - member[0]) / (trace_energy(member[1]) + 1e-300) + 1e-9))


def _by_kind(values: Floats, kinds: Indices) -> Floats:
    """The median for each kind of hole. That of few traces leans to the median of all, and that to zero."""

    def shrunk(some: Floats, towards: float) -> float:
        share = len(some) / (len(some) + TRUSTED_COUNT)
        return float(towards + share * (np.median(some) - towards)) if len(some) else towards

    return np.array([shrunk(values[kinds == kind], shrunk(values, 0)) for kind in range(KINDS)])


def _in_units(members: Sequence[Member], window: int) -> tuple[np.float32, list[Prediction]]:
    """Keeps squares within single precision."""
    unit = np.float32(max(float(deviation.max(initial=0)) for _, deviation in members) or 1)
    return unit, [
        Prediction(traces / unit, local_energy(deviation / unit, window)) for traces, deviation in members
    ]


@dataclass(frozen=True, eq=False)
class SurveyModel:
    steps: tuple[ProcessingStep, ...]  # resampling, then NMO and statics, then the method's own
    samples: int  # of a trace at its longest, before or after the steps
    metric: Metric
    reach: float  # metres: the typical radius of a neighbourhood, in that metric
    model: Any = None  # what the method fitted
    calibration: Calibration | None = None  # None if nothing could be tested, or if a blend will follow

    @property
    def tile_traces(self) -> int:
        return most_tile_traces(self.samples)


def most_tile_traces(samples: int) -> int:
    """Recorded and wanted together."""
    return min(max(TILE_SAMPLES // samples, FEWEST_TILE_TRACES), MOST_TILE_TRACES)
