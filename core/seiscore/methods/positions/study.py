"""Fits a method to a few patches of a survey, and tests it on hidden traces there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from seiscore.arrays import Indices, Mask, Samples
from seiscore.errors import InputError
from seiscore.findings import Findings
from seiscore.methods.base import Method
from seiscore.methods.positions.model import Calibration, Member, SurveyModel
from seiscore.methods.positions.patches import StudyPatches, choose_patches
from seiscore.methods.solver import Solver
from seiscore.parallel import serial_blas
from seiscore.processing.chain import TraceBlock
from seiscore.processing.corrections import Corrections, Moveout
from seiscore.processing.decimation import Decimation
from seiscore.processing.envelopes import dominant_period
from seiscore.processing.positions import Ends, Metric, neighbourhood_radius
from seiscore.processing.station_filters import StationFilters
from seiscore.quality.blending import mean_error_db
from seiscore.quality.metrics import trace_energy
from seiscore.quality.scores import hidden_spectra
from seiscore.quality.station_holdout import StationHoldout, hold_out, hole_kinds
from seiscore.work import Work, part, reported, within

PATCHES = {"quick": 4, "standard": 6, "thorough": 10}
FEWEST_TO_TEST = 12  # recorded traces
LONG_RECORD = 700  # samples: longer ones get fewer patches, down to half
HOLES_PER_PATCH = 25  # a survey with few holes gets few patches
COSTLIER_DB = 0.05  # that a later model must gain over an earlier one, in the error that is not noise
NOISY = 0.55  # the share of the error that must be noise, for later models to be tried
READ_SAMPLES = 2**21


@dataclass(frozen=True, eq=False)
class HiddenTest:
    hidden: Indices  # every recorded trace that was withheld, rising
    tested: Indices  # those of them that were predicted
    kinds: Indices  # of hole
    truth: Samples  # (tested, samples), in the data's units
    predicted: Member  # not yet calibrated
    noise_share: float  # of the method's error


@dataclass(frozen=True, eq=False)
class Study:
    model: SurveyModel
    corrections: Corrections
    test: HiddenTest | None
    findings: Findings  # what the blind score was measured against, and what the test showed

    def tested_on(self, truth: Samples, predicted: Samples, dt: float) -> Findings:
        """The findings, for these final predictions of hidden traces."""
        assert self.test
        plot, bands = hidden_spectra(truth, predicted, dt)
        signal, own = (
            trace_energy(self.test.truth) + 1e-300,
            trace_energy(self.test.truth - self.test.predicted[0]),
        )
        noise = self.test.noise_share * np.median(own / signal)
        error = np.median(trace_energy(truth - predicted) / (trace_energy(truth) + 1e-300))
        share = float(min(noise / (error + 1e-30), 1)) if noise else None
        return replace(self.findings, plots=(plot,), breakdown=(bands,), noise_share=share)

    def explaining(self, tiles: Findings) -> Findings:
        """The findings of the tiles, with those of the study."""
        own, title, scored = self.findings, self.findings.method_used, tiles.estimated_snr_db is not None
        return replace(
            tiles,
            summary=f"Used {title[0].lower()}{title[1:]}. {self.corrections.summary}".strip(),
            method_used=own.method_used,
            corrections_used=own.corrections_used,
            estimate_basis=own.estimate_basis if scored or not self.test else tiles.estimate_basis,
            plots=own.plots,
            noise_share=own.noise_share,
            breakdown=(
                *(part for part in tiles.breakdown if part.by != "frequency"),
                *own.breakdown * scored,
            ),
        )

    def for_output(self, *, corrected: bool, on_stations: bool) -> SurveyModel:
        """`corrected` leaves NMO and statics applied. Only traces `on_stations` get station filters."""
        restored = {Moveout: not corrected, StationFilters: on_stations}
        steps = (
            replace(step, restored=restored[type(step)])
            if isinstance(step, Moveout | StationFilters)
            else step
            for step in self.model.steps
        )
        return replace(self.model, steps=tuple(steps))


def study_survey(
    method: Method[Any],
    parameters: Mapping[str, Any],
    read: Callable[[Indices], Samples],
    recorded: Ends,
    targets: Ends,
    timing: tuple[float, float],
    corrections: Corrections,
) -> Work[Study]:
    """`read` gives the `recorded` traces at rising indices. `timing` is the start time and the interval."""
    if not len(recorded):
        raise InputError("No live trace has both a source and a receiver position.")
    return within(
        lambda: serial_blas, _study(method, parameters, read, recorded, targets, timing, corrections)
    )


def as_list(recorded: Ends, wanted: Ends) -> tuple[Ends, Indices, Indices]:
    """Both in one list, and the place of each trace in it. Results then do not depend on the file's order."""
    both = recorded + wanted
    order = both.order()
    places = np.argsort(order)
    return both[order], places[: len(recorded)], places[len(recorded) :]


def _study(
    method: Method[Any],
    parameters: Mapping[str, Any],
    read: Callable[[Indices], Samples],
    recorded: Ends,
    targets: Ends,
    timing: tuple[float, float],
    corrections: Corrections,
) -> Work[Study]:
    (start, dt), samples = timing, read(np.zeros(1, np.int64)).shape[1]
    count = round(PATCHES[parameters.get("effort", "standard")] * np.clip(LONG_RECORD / samples, 0.5, 1))
    patches = yield from choose_patches(recorded, targets, min(count, 2 + len(targets) // HOLES_PER_PATCH))
    traces = yield from part(_read(read, patches.rows, samples), 0, 0.05)
    ends = recorded[patches.rows]
    holdout, hidden = _hide(patches, ends, targets[patches.holes])
    tested = patches.cores[hidden[patches.cores] & traces[patches.cores].any(axis=1)]
    wanted = np.isin(np.arange(len(ends)), tested)

    few = TraceBlock(traces, ~hidden, dt, start, on_grid=False)
    decimation = Decimation(Decimation().fit(few).factor)
    coarse = decimation.fit(few).apply(few.take(np.arange(1)))
    widest = ends + patches.farthest
    margins = corrections.margins(
        widest.source, widest.receiver, coarse.data.shape[1], coarse.dt, coarse.start_time
    )
    steps = (decimation, Moveout(corrections, margins), *method.steps)
    model = SurveyModel(steps, max(samples, coarse.data.shape[1] + sum(margins)), Metric(), 1.0)

    # The statics of hidden stations are forgotten, as those of lost ones are unknown.
    forgetful = Moveout(corrections.forgetting(holdout.sources, holdout.receivers), margins)
    blind = replace(model, steps=(decimation, forgetful, *method.steps))
    solver = Solver(
        traces,
        ~hidden,
        method.name,
        parameters,
        dt=dt,
        start_time=start,
        ends=ends,
        wanted=wanted,
        study=blind,
    )
    yield from part(solver.prepare(), 0.05, 0.1)
    fits = (
        (yield from part(method.fit(solver.problem(), solver.options), 0.1, 0.55)) if method.fit else [None]
    )
    best, least = None, np.inf
    for number, fit in enumerate(fits if len(tested) else ()):
        solver.study = replace(blind, model=fit)
        progress = reported((step for step in solver), lambda step: step.progress)
        yield from part(progress, *(0.55 + 0.43 * (number + np.arange(2)) / len(fits)))
        answer = solver.answer(tested)
        error = mean_error_db(traces[tested], answer.traces, round(dominant_period(traces, wanted)))
        if best is None or error < least - COSTLIER_DB * (1 - (answer.findings.noise_share or 0)):
            best, least = (fit, answer), error
        if (answer.findings.noise_share or 0) < NOISY:
            break
    chosen = best[0] if best else fits[0]
    metric = getattr(chosen, "metric", Metric())
    tree = KDTree(metric.coordinates(ends[~hidden]))
    model = replace(
        model,
        model=chosen,
        metric=metric,
        reach=neighbourhood_radius(tree, metric.coordinates(ends[patches.cores[::8]])),
    )
    findings = Findings(method_used=method.title, corrections_used=_described(corrections, solver))
    if best is None or (deviation := best[1].deviation) is None:
        reason = (
            f"{method.name} gives no uncertainty"
            if best
            else f"fewer than {FEWEST_TO_TEST} recorded traces are too few to hide any"
        )
        return Study(model, corrections, None, replace(findings, estimate_basis=reason))

    withheld = [patches.rows[hidden]]
    for first, some in recorded.chunks():
        withheld.append(first + np.flatnonzero(holdout.hides(some.source, some.receiver)))
        yield 0.99
    answer, kinds = best[1], hole_kinds(ends[~hidden], ends[tested])
    test = HiddenTest(
        np.unique(np.concatenate(withheld)),
        patches.rows[tested],
        kinds,
        traces[tested],
        (answer.traces, deviation),
        answer.findings.noise_share or 0.0,
    )
    calibration = Calibration.fitted(test.truth, [test.predicted], kinds, test.noise_share)
    basis = f"{len(tested)} recorded traces, tested by hiding {holdout.description}"
    study = Study(
        replace(model, calibration=calibration), corrections, test, replace(findings, estimate_basis=basis)
    )
    return replace(
        study, findings=study.tested_on(test.truth, calibration.blended([test.predicted], kinds)[0], dt)
    )


def _described(corrections: Corrections, solver: Solver) -> str:
    filtered = any(isinstance(step, StationFilters) and step.kinds for step in solver.chain.steps)
    return "; ".join(["amplitudes levelled", *["station filters"] * filtered, *corrections.in_brief()])


def _read(read: Callable[[Indices], Samples], rows: Indices, samples: int) -> Work[Samples]:
    traces, rising = np.empty((len(rows), samples), np.float32), np.argsort(rows)
    batches = np.array_split(rising, min(traces.size // READ_SAMPLES + 1, len(rows)))
    for number, batch in enumerate(batches):
        traces[batch] = read(rows[batch])
        yield (number + 1) / len(batches)
    return traces


def _hide(patches: StudyPatches, ends: Ends, holes: Ends) -> tuple[StationHoldout, Mask]:
    cores = patches.cores if len(ends) >= FEWEST_TO_TEST else patches.cores[:0]
    holdout = hold_out(ends.source, ends.receiver, cores, holes.source, holes.receiver)
    hidden = holdout.hides(ends.source, ends.receiver)
    hidden[holdout.traces] = True
    return holdout, hidden
