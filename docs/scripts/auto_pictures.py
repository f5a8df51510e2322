"""Draw the before-and-after picture of docs/auto.md: ``python docs/scripts/auto_pictures.py``."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import seiscore
from seiscore.demos import make_demo
from seiscore.quality.metrics import snr_db

TARGET = Path(__file__).resolve().parents[1] / "images" / "auto_shot.png"
ERROR_GAIN = 5


def main() -> None:
    demo = make_demo("shot")
    recorded, dt = demo.survey.traces[:].reshape(demo.truth.shape), demo.survey.dt
    result = seiscore.reconstruct(recorded, dt=dt)
    true_snr = snr_db(demo.truth, result.data, ~recorded.any(axis=-1))
    panels = {
        "Before": recorded,
        f"After: {true_snr:.1f} dB, blind {result.estimated_snr_db:.1f} dB": result.data,
        f"Error × {ERROR_GAIN}": ERROR_GAIN * (result.data - demo.truth),
        f"Uncertainty × {ERROR_GAIN}": ERROR_GAIN * result.uncertainty,
    }
    clip = np.quantile(np.abs(demo.truth), 0.98)
    extent = (0.5, len(recorded) + 0.5, recorded.shape[1] * dt, 0)
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    for axes, (title, values) in zip(figure.subplots(1, 4, sharey=True), panels.items(), strict=True):
        axes.imshow(values.T, cmap="gray_r", vmin=-clip, vmax=clip, aspect="auto", extent=extent)
        axes.set_title(title, fontsize=10)
        axes.set_xlabel("Channel")
    figure.axes[0].set_ylabel("Time (s)")
    figure.savefig(TARGET, dpi=90)
    with Image.open(TARGET) as picture:
        grey = picture.convert("L").quantize(32)
    grey.save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
