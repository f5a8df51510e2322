"""The methods by family, for lists that a user picks from."""

from collections.abc import Collection

GROUPS = {
    "Start here": ("auto",),
    "At true positions": ("kriging",),
    "Local prediction": ("wiener", "slope", "linear"),
    "Sparse in a transform": ("pocs", "fista", "sfista", "fbs-curvelet", "bregman", "sparsity"),
    "Low rank": ("mssa", "fbs-svd", "bregman-svt", "tops"),
    "With an image denoiser": ("pnp", "pnp-i", "consensus"),
}
UNLISTED = "Plug-ins"


def grouped(names: Collection[str]) -> dict[str, list[str]]:
    """Every name once, under its family's title."""
    groups = {title: [name for name in members if name in names] for title, members in GROUPS.items()}
    groups[UNLISTED] = [name for name in names if not any(name in members for members in GROUPS.values())]
    return {title: members for title, members in groups.items() if members}
