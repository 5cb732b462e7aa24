"""A run's link to its caller: progress, stages, warnings, cancellation and the time limit."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace
from typing import Callable

from .errors import CancelledError


@dataclass(frozen=True)
class Monitor:
    """Reports progress from 0 to 1, and tells long loops when to stop."""

    progress: Callable[[float], object] | None = None
    cancelled: Callable[[], bool] | None = None
    warn: Callable[[str], object] = lambda message: None
    time_limit: float = math.inf
    started: float = field(default_factory=time.monotonic)
    announce: Callable[[str], object] = lambda stage: None

    def check(self) -> None:
        if self.cancelled is not None and self.cancelled():
            raise CancelledError("The run was cancelled.")

    def report(self, fraction: float) -> None:
        self.check()
        if self.progress is not None:
            self.progress(min(fraction, 1.0))

    def remaining(self) -> float:
        return self.started + self.time_limit - time.monotonic()

    def expired(self) -> bool:
        self.check()
        return self.remaining() <= 0

    def time_used(self) -> float:
        """The share of the time limit that has gone; 0 without a limit."""
        return (time.monotonic() - self.started) / max(self.time_limit, 1e-9)

    def within(self, step: str) -> Monitor:
        """A monitor whose stages are announced as those of one step of the run."""
        return replace(self, announce=lambda stage: self.announce(f"{step}: {stage}"))

    def part(self, start: float, end: float, time_share: float = 1.0) -> Monitor:
        """A monitor for a step that fills start..end of the bar and a share of the time left."""
        return replace(
            self,
            progress=lambda fraction: self.report(start + (end - start) * fraction),
            time_limit=self.remaining() * time_share,
            started=time.monotonic(),
        )
