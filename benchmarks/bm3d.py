"""Our BM3D beside the `bm3d` package: quality, and speed on the same number of threads.

The package is licensed for non-commercial use, so it is not a dependency: `pip install bm3d` to run this.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from skimage import data as pictures

from benchmarks.common import best_seconds, load_case, print_table
from seiscore.arrays import Samples
from seiscore.parallel import thread_count
from seiscore.priors.bm3d import bm3d
from seiscore.quality.metrics import psnr_db

NOISE_SHARES = (0.3, 1.0)  # of the image's standard deviation


def images() -> dict[str, Samples]:
    marine = load_case("marine-lost-shots").truth
    return {
        "photograph": pictures.camera()[100:356, 150:406].astype(np.float32),
        "salt-stack": load_case("salt-stack").truth[128:384, 128:384],
        "viking-shot": load_case("viking-shot").truth,
        "marine shot": marine[8],
        "marine receiver slice": marine[:, 64],
    }


def rows() -> Iterator[tuple[object, ...]]:
    try:
        import bm3d as package
    except ImportError:
        sys.exit("This benchmark needs the bm3d package: pip install bm3d")
    profile = package.BM3DProfile()
    profile.num_threads = thread_count()

    rng = np.random.default_rng(0)
    for name, image in images().items():
        clean = (image - image.min()) / np.ptp(image)  # the package expects values from 0 to 1
        for share in NOISE_SHARES:
            sigma = share * float(clean.std())
            noisy = (clean + sigma * rng.standard_normal(clean.shape)).astype(np.float32)
            runs = partial(bm3d, noisy, sigma), partial(package.bm3d, noisy, sigma, profile)
            ours, theirs = (psnr_db(clean, run()) for run in runs)
            our_time, their_time = best_seconds(runs[0]), best_seconds(runs[1], repeats=1)
            size = " × ".join(map(str, clean.shape))
            yield name, size, share, ours, theirs, ours - theirs, 1000 * our_time, their_time / our_time


def main() -> None:
    header = (
        "Image",
        "Size",
        "Noise",
        "Our PSNR, dB",
        "Package, dB",
        "Difference",
        "Our ms",
        "Times as fast",
    )
    print_table(header, rows())


if __name__ == "__main__":
    main()
