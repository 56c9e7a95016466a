"""How a run says where it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from skyshare_core.threads import parallel_map

T = TypeVar("T")

Progress = Callable[[str, float], None]
"""Gets the stage in words and the fraction of the run done. An exception raised in it stops the run."""


@dataclass(frozen=True)
class Stage:
    """A stretch of the progress bar."""

    progress: Progress | None = None
    name: str = ""
    first: float = 0.0
    last: float = 1.0

    def tick(self, fraction: float) -> None:
        if self.progress:
            self.progress(self.name, self.first + fraction * (self.last - self.first))

    def part(self, first: float, last: float, name: str = "") -> "Stage":
        width = self.last - self.first
        part = Stage(self.progress, name or self.name, self.first + first * width, self.first + last * width)
        part.tick(0)
        return part

    def each(self, work: Callable[[int], T], count: int) -> list[T]:
        """`work` on 0 to count - 1, on all cores."""
        return parallel_map(work, range(count), self.tick)


QUIET = Stage()
