"""What stands on a typeset page. Lengths are points from its top left corner, with the text upright."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

AXIS = 0.26  # the height of a fraction bar above the baseline, in ems
OPENING, CLOSING, BARS = "([{⟨⌊⌈", ")]}⟩⌋⌉", "|‖"
OPERATORS = "∑∏∫∬∮⋃⋂"
PICTURE = "\ufffc"
UNKNOWN = "\ufffd"


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top


@dataclass(slots=True, eq=False)
class Mark:
    """A glyph, or something `built` of glyphs, whose `text` is then LaTeX.

    An ordinary glyph has a box of standard height. A `loose` mark, such as a fraction or a tall bracket, has
    the box of its ink, and a `size` that does not tell whether it is a script. Marks on one line of a formula
    share their `axis`. `math` is true of a font that is used for nothing else.
    """

    text: str
    left: float
    top: float
    right: float
    bottom: float
    axis: float
    size: float
    italic: bool = False
    bold: bool = False
    math: bool = False
    loose: bool = False
    built: bool = False
    typed: bool = False  # in a typewriter face, like a program
    doubt: str = ""

    @property
    def centre(self) -> float:
        return (self.left + self.right) / 2

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def baseline(self) -> float:
        return self.axis + AXIS * self.size


@dataclass
class Page:
    """`rules` are level lines, `posts` upright ones, `strokes` short slanted ones, and `drawings` the rest.

    `turns` is the number of quarter turns by which the page was set upright.
    """

    number: int
    width: float
    height: float
    turns: int = 0
    marks: list[Mark] = field(default_factory=list)
    rules: list[Box] = field(default_factory=list)
    posts: list[Box] = field(default_factory=list)
    strokes: list[Box] = field(default_factory=list)
    drawings: list[Box] = field(default_factory=list)
    scanned: bool = False

    def shown(self, box: Box) -> tuple[float, ...]:
        """A box as it lies on the page that a viewer shows."""
        width, height = self.width, self.height
        for _ in range(-self.turns % 4):
            box, width, height = turned(box, height), height, width
        return tuple(round(side, 1) for side in box)


def turned(box: Box, height: float) -> Box:
    """The box after a page of that height has made a quarter turn clockwise."""
    return Box(height - box.bottom, box.left, height - box.top, box.right)


def around(parts: Sequence[Mark | Box]) -> Box:
    return Box(
        min([part.left for part in parts]),
        min([part.top for part in parts]),
        max([part.right for part in parts]),
        max([part.bottom for part in parts]),
    )


def shared_height(one: Mark | Box, other: Mark | Box) -> float:
    """Negative where there is a gap between them."""
    return min(one.bottom, other.bottom) - max(one.top, other.top)


def usual_size(marks: Iterable[Mark]) -> float:
    sizes = Counter([mark.size for mark in marks])
    return sizes.most_common(1)[0][0] if sizes else 10.0


def doubt_of(marks: Iterable[Mark]) -> str:
    return next((mark.doubt for mark in marks if mark.doubt), "")


class Sheet:
    """Marks that can be looked up by place, and replaced by what is built of them."""

    _BAND = 8

    def __init__(self, marks: Iterable[Mark]) -> None:
        self._present: dict[Mark, None] = {}
        self._bands: defaultdict[int, list[Mark]] = defaultdict(list)
        for mark in marks:
            self.add(mark)

    def __iter__(self) -> Iterator[Mark]:
        return iter(list(self._present))

    def __contains__(self, mark: Mark) -> bool:
        return mark in self._present

    def add(self, mark: Mark) -> None:
        self._present[mark] = None
        for band in range(int(mark.top // self._BAND), int(mark.bottom // self._BAND) + 1):
            self._bands[band].append(mark)

    def replace(self, parts: Iterable[Mark], whole: Mark) -> None:
        for part in parts:
            self._present.pop(part, None)
        self.add(whole)

    def touching(self, left: float, top: float, right: float, bottom: float) -> list[Mark]:
        found = {
            mark: None
            for band in range(int(top // self._BAND), int(bottom // self._BAND) + 1)
            for mark in self._bands.get(band, ())
            if mark.right >= left and mark.left <= right and mark.bottom >= top and mark.top <= bottom
        }
        return [mark for mark in found if mark in self._present]
