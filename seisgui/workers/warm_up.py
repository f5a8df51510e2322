"""Work that the first run would otherwise wait for."""

from collections.abc import Generator

import numpy as np

from seiscore.methods.registry import DEFAULT_METHOD


def compile_kernels() -> Generator[None, None, None]:
    """Run the default method on a tiny gather and a tiny cube, so that numba prepares its kernels."""
    from seiscore.methods.solver import Solver

    random = np.random.default_rng(0)
    for shape in ((24,), (6, 12)):
        delays = sum(np.indices(shape)) / 3
        data = np.sin((np.arange(64) - np.asarray(delays)[..., None]) / 2)
        for _ in Solver(data, random.random(shape) > 0.3, DEFAULT_METHOD, {}):
            yield
