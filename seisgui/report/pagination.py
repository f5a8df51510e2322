"""Shares blocks out among pages. Plots shrink or grow a little, so that no page is left almost empty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

PageT = TypeVar("PageT")

SCALES = (1.0, 0.94, 1.06, 0.88, 1.12, 0.82, 1.2, 0.76, 1.3, 0.7)  # of the plots, the best first
LARGEST_SCALE = 1.35
FULL_ENOUGH = 0.65


@dataclass(frozen=True)
class PageBlock(Generic[PageT]):
    height: float
    draw: Callable[[PageT, float, float], object]  # given its page, its top and its final height
    elastic: bool = False
    leads: bool = False  # it must be on the page of the next block
    header: "PageBlock[PageT] | None" = None  # to repeat above it, should it start a page

    def height_at(self, scale: float) -> float:
        return self.height * scale if self.elastic else self.height


def paginate(blocks: Sequence[PageBlock[PageT]], room: float) -> list[list[tuple[PageBlock[PageT], float]]]:
    """The blocks of each page, with their heights."""

    def emptiest(pages: list[list[tuple[PageBlock[PageT], float]]]) -> float:
        return min(FULL_ENOUGH, *(sum(height for _, height in page) / room for page in pages))

    layouts = ([_stretched(page, room) for page in _broken(blocks, scale, room)] for scale in SCALES)
    return max(layouts, key=emptiest)


def _broken(blocks: Sequence[PageBlock[PageT]], scale: float, room: float) -> list[list[PageBlock[PageT]]]:
    pages: list[list[PageBlock[PageT]]] = [[]]
    together: list[PageBlock[PageT]] = []
    for block in blocks:
        together.append(block)
        if block.leads and block is not blocks[-1]:
            continue
        if pages[-1] and sum(one.height_at(scale) for one in (*pages[-1], *together)) > room:
            pages.append([header] if (header := together[0].header) else [])
        pages[-1] += together
        together = []
    return pages


def _stretched(page: list[PageBlock[PageT]], room: float) -> list[tuple[PageBlock[PageT], float]]:
    elastic = sum(block.height for block in page if block.elastic)
    rigid = sum(block.height for block in page) - elastic
    scale = min(LARGEST_SCALE, (room - rigid) / elastic) if elastic else 1.0
    return [(block, block.height_at(scale)) for block in page]
