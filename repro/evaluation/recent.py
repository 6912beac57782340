"""A dictionary of results that cannot outgrow its limit."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeVar

T = TypeVar("T")


class Recent(dict[Hashable, T]):
    """Emptied when it is full, so that a lookup costs no more than in any dictionary."""

    def __init__(self, most: int) -> None:
        self.most = most

    def __setitem__(self, label: Hashable, value: T) -> None:
        if len(self) >= self.most:
            self.clear()
        super().__setitem__(label, value)
