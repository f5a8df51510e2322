"""How a job is cut into tiles, which is part of its recipe, and where the tiles run, which is not."""

from dataclasses import dataclass

from seiscore.parameters import parameter


@dataclass(frozen=True)
class TileOptions:
    tile_traces: int | None = parameter(
        None,
        "Traces in one tile, with its margins. A tile beside a wide hole may be larger. A smaller grid is "
        "solved as one tile. By default it depends on the number of axes and the trace length.",
        low=16,
        advanced=True,
    )
    tile_margin: int | None = parameter(
        None,
        "The overlap of each tile with its neighbours. By default it depends on the number of axes and the "
        "width of the holes.",
        low=0,
        unit="traces",
        advanced=True,
    )


@dataclass(frozen=True)
class Execution:
    """Nothing here changes a byte of the output."""

    workers: int | None = parameter(
        None, "The number of cores to use on this computer. By default, all.", low=1, high=4096
    )
    memory: float | None = parameter(
        None,
        "The memory limit on this computer. A run that exceeds it is stopped. By default there is no limit, "
        "and the tiles in progress share half of this computer's memory.",
        low=0.01,
        unit="GB",
    )
    scheduler: str | None = parameter(
        None, "Address of a Dask scheduler that you trust, such as tcp://host:8786, to send the tiles to."
    )
    tls_ca_file: str | None = parameter(None, "The CA certificate, for a tls:// scheduler.", advanced=True)
    tls_cert: str | None = parameter(None, "Your certificate, for a tls:// scheduler.", advanced=True)
    tls_key: str | None = parameter(None, "Your private key, unless the certificate holds it.", advanced=True)
