"""The things that a view can show: input, truth, runs, and what is derived from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from seiscore.arrays import Samples
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.processing.flow import GainStep, parse_step
from seiscore.quality.verdict import poor_below_db
from seisgui.model.documents import Document, Run
from seisgui.model.sorting import STACKS
from seisgui.model.traces import Traces
from seisgui.model.view import View


@dataclass(frozen=True)
class Layer:
    title: str
    traces: Traces
    less: Traces | None = None  # set for a difference
    marked_like: Traces | None = None  # if `traces` cannot say what each one is
    signed: bool = True
    note: str = ""
    only_recorded: bool = False
    similarity: bool = False  # of the difference and `less`, in place of the difference itself
    own_scale: bool = False  # its units are not the others', so it cannot share their clip

    @property
    def identity(self) -> object:
        """Equal for layers that hold the same samples."""
        return self.traces.identity, self.less and self.less.identity, self.only_recorded, self.similarity

    @property
    def marking(self) -> Traces:
        return self.marked_like or self.traces

    @property
    def short_title(self) -> str:
        return "Result" if self.title.startswith("Result: ") else self.title

    def read(self, cut: Callable[[Traces], Samples]) -> Samples:
        if self.less is None:
            return cut(self.traces)
        first, second = cut(self.traces), cut(self.less)
        if not self.similarity:
            return first - second
        from seiscore.quality.similarity import local_similarity  # it loads SciPy

        recorded = first.any(axis=-1, keepdims=True)
        return local_similarity(second * recorded, (first - second) * recorded)


def similarity_layer(recorded: Traces, denoised: Traces) -> Layer:
    """High where the noise that was removed holds signal."""
    note = "result and removed noise"
    return Layer("Local similarity", recorded, denoised, denoised, False, note, True, similarity=True)


def run_traces(run: Run, min_snr: float | None) -> Traces:
    if run.outcome is None:
        return Traces(run.dataset, run.traces)
    return outcome_traces(run.dataset, run.recipe, run.outcome, min_snr)


def outcome_traces(dataset: Dataset, recipe: Recipe, outcome: Outcome, min_snr: float | None) -> Traces:
    snr_db = outcome.trace_snr_db
    removed = outcome.corrections if recipe.design and recipe.design.corrected else None
    poor_db = poor_below_db(outcome.noise_share)
    return Traces(
        dataset, outcome.traces, snr_db, None if snr_db is None else min_snr, False, removed, poor_db
    )


def base_layers(document: Document, min_snr: float | None) -> dict[str, Layer]:
    """What the first two views can show, by key."""
    recorded, selected = Traces(document.dataset), document.selected
    runs = {
        run: Layer(run.name, run_traces(run, min_snr))
        for run in document.runs
        if (run.outcome or run.active) and document.can_show(run)
    }
    sorter = document.shown_sorter
    binned = sorter and sorter.regular and document.sort in ("cmp", "offset", "tile")
    title = "Processed input" if document.flow_views else "Input"
    layers = {"input": Layer(title + ", binned" * bool(binned), recorded)}
    if document.flow_views:
        gained = any(isinstance(parse_step(entry), GainStep) for entry in document.dataset.survey.processing)
        layers["raw"] = Layer("Before processing", Traces(document.flow_views[0]), own_scale=gained)
    if selected in runs:
        layers["result"] = replace(runs[selected], title=f"Result: {selected.name}")
    if document.true_traces and not (selected and document.extended_by(selected)):
        layers["truth"] = Layer(
            "Truth", Traces(document.dataset, document.true_traces, alone=True), None, recorded
        )
    if len(document.runs) > 1:
        layers |= {f"run:{run.number}": layer for run, layer in runs.items()}
    return layers


def derived_layers(
    first: Layer, second: Layer, truth: Layer | None, run: Run | None, *, stacked: bool
) -> dict[str, Layer]:
    """What the third view can show beside these two. `run` is the one in the second view."""
    layers, result = {}, second.traces
    if truth and run:
        layers["error"] = Layer("Error", result, truth.traces, note="result − truth")
    layers["difference"] = Layer("Difference", result, first.traces, second.marking, note="view 2 − view 1")
    if not (run and run.outcome) or stacked:
        return layers
    recorded = Traces(run.dataset)
    if (spread := run.outcome.uncertainty) is not None:
        deviations = replace(result, made=spread, alone=True)
        layers["uncertainty"] = Layer("Uncertainty", deviations, None, result, signed=False, note="1σ")
    if run.counts[1]:
        layers["removed"] = Layer("Removed noise", recorded, result, result, only_recorded=True)
        layers["similarity"] = similarity_layer(recorded, result)
    if run.leakage:
        predicted = Traces(run.dataset, run.leakage.predicted)
        layers["leakage"] = Layer("Leakage", recorded, predicted, result, only_recorded=True)
    return layers


@dataclass(frozen=True)
class LayerChoice:
    """One view's menu, and which entry it shows."""

    options: dict[str, Layer]
    key: str

    @property
    def layer(self) -> Layer:
        return self.options[self.key]


def choices(document: Document, view: View, min_snr: float | None = None) -> list[LayerChoice]:
    """The views that have something to show: only the first until there is something to compare."""
    base = base_layers(document, min_snr)
    first = LayerChoice(base, view.first if view.first in base else "input")
    second_key = view.second if view.second in base and (view.first != "raw" or "raw" in base) else "result"
    if second_key not in base:
        return [first]
    second = LayerChoice(base, second_key)
    if second_key == "result" and document.selected and first.key == f"run:{document.selected.number}":
        first = LayerChoice(base, "input")  # a run beside itself shows nothing
    numbered = {f"run:{run.number}": run for run in document.runs}
    run = document.selected if second_key == "result" else numbered.get(second_key)
    stacked = document.sort in STACKS
    derived = derived_layers(first.layer, second.layer, base.get("truth"), run, stacked=stacked)
    if document.flow_views and (first.key, second.key) == ("raw", "input"):
        derived = {"difference": Layer("Difference", Traces(document.flow_views[1]), note="removed")}
    usual = "error" if "error" in derived and first.key == "input" and not stacked else "difference"
    return [first, second, LayerChoice(derived, view.third if view.third in derived else usual)]
