import numpy as np
import pytest

from seiscore import InputError, reconstruct
from seiscore.methods.consensus import equilibrium
from seiscore.methods.prestack import agents
from seiscore.methods.registry import find_method
from seiscore.methods.solver import caution
from seiscore.parallel import limited_threads
from seiscore.quality.metrics import snr_db

FAMILY = ("sparsity", "pnp", "pnp-i", "consensus")


def shots(samples_a_shot=0.3, shape=(13, 11, 96), lost=(3, 6, 9)):
    """Three curved events, 12 samples in period, and the mask of some lost shots."""
    shot, receiver, time = np.indices(shape)
    delay = samples_a_shot * (shot - shape[0] / 2) + 0.1 * (receiver - 4) ** 2
    phases = [(np.pi / 12 * (time - delay - share * shape[2])) ** 2 for share in (0.33, 0.48, 0.66)]
    cube = sum(size * (1 - 2 * p) * np.exp(-p) for size, p in zip((1, -0.6, 0.8), phases, strict=True))
    return cube.astype(np.float32), ~np.isin(shot[..., 0], lost)


def test_the_equilibrium_of_proximal_agents_minimises_their_weighted_sum():
    def towards(centre, stiffness):
        def agent(copy):
            yield 0.5
            return (copy + stiffness * centre) / (1 + stiffness)

        return agent

    centres, stiffness, weights = np.random.default_rng(0).standard_normal((3, 5)), [0.5, 1, 4], [1, 3, 0.2]
    run = equilibrium(list(map(towards, centres, stiffness)), weights, np.zeros(5), 0.7)
    means = (mean for mean in run if mean is not None)
    last = [next(means) for _ in range(60)][-1]
    np.testing.assert_allclose(last, np.average(centres, 0, np.multiply(weights, stiffness)), atol=1e-8)


@pytest.mark.parametrize(("method", "least"), list(zip(FAMILY, (3, 15, 15, 25), strict=True)))
def test_lost_shots_are_rebuilt(method, least):
    cube, live = shots()
    assert snr_db(cube, reconstruct(cube, live, method).data, ~live) > least


def test_lost_lines_may_lie_along_either_axis():
    cube, live = shots()
    across = reconstruct(cube.swapaxes(0, 1), live.T, "consensus", iterations=3).data.swapaxes(0, 1)
    np.testing.assert_allclose(across, reconstruct(cube, live, "consensus", iterations=3).data, atol=1e-4)


def test_flattening_rescues_events_that_are_aliased_from_shot_to_shot():
    cube, live = shots(5.0, (13, 9, 200))
    flat, plain = (reconstruct(cube, live, "consensus", flatten=flag, iterations=8) for flag in (True, False))
    assert "flattened" in flat.summary
    assert snr_db(cube, flat.data, ~live) > max(15, snr_db(cube, plain.data, ~live) + 10)


def test_a_weight_of_zero_switches_an_agent_off():
    cube, live = shots()
    settings = [{"agents": ["wavelet", "receiver-slices"]}, {"time_slice_weight": 0}, {}]
    without, unweighted, everything = (
        reconstruct(cube, live, "consensus", iterations=3, **s) for s in settings
    )
    np.testing.assert_array_equal(without.data, unweighted.data)
    assert not np.array_equal(without.data, everything.data)
    assert "time slices" not in without.summary
    with pytest.raises(InputError, match="needs a prior"):
        reconstruct(cube, live, "consensus", agents=["wavelet"], wavelet_weight=0)


def test_a_cube_in_pieces_is_the_same_for_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(agents, "LARGEST_WAVELET_BLOCK", 4000)
    cube, live = shots()
    results = []
    for threads in (1, 3):
        with limited_threads(threads):
            results.append(reconstruct(cube, live, "consensus", iterations=5).data)
    np.testing.assert_array_equal(*results)
    assert snr_db(cube, results[0], ~live) > 20


@pytest.mark.parametrize("name", FAMILY)
def test_cautions_name_a_better_choice(name):
    method = find_method(name)
    live, defaults = shots(lost=(3, 6, 10))[1], method.options({})
    assert caution(method, live, defaults) is None
    assert "Use consensus" in caution(method, live, method.options({"preset": "paper"}))
    assert "Use auto" in caution(method, shots(lost=range(3, 9))[1], defaults)
    assert "Use auto" in caution(method, live[:, 0], defaults)


def test_marine_shots_reach_12_db_and_lead_sparsity(shared):
    with np.load(shared / "cases" / "marine-lost-shots.npz") as case:
        truth, live = case["data"][:, 48:80], case["live"][:, 48:80]
    ours, baseline = (
        snr_db(truth, reconstruct(truth, live, m).data, ~live) for m in ("consensus", "sparsity")
    )
    assert ours > max(12, baseline + 2)
