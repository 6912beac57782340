"""Pictures of parts of a PDF's pages. No script or form in the file is run."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable
from contextlib import closing, suppress
from io import BytesIO
from itertools import groupby
from pathlib import Path

from markupsafe import Markup
from PIL.Image import Image
from pypdfium2 import PdfDocument, PdfiumError

from repro.checks import Source

_SCALE = 3  # pixels to a point
_SHOWN = 1.6  # CSS pixels to a point, which makes ten-point type as large as the report's
_MARGIN = 3
_TALLEST = 200  # more than any formula
_LARGEST_PAGE = 2000
_IMAGE = Markup('<img class="printed" alt="As printed on page {}" width="{}" src="data:image/png;base64,{}">')


def _clipping(page: Image, source: Source) -> Markup:
    left, top, right, bottom = source.box
    sides = (left - _MARGIN, top - _MARGIN, right + _MARGIN, bottom + _MARGIN)
    x, y, x_end, y_end = (
        min(max(side * _SCALE, 0), most) for side, most in zip(sides, page.size * 2, strict=True)
    )
    if x_end - x < 1 or y_end - y < 1:
        return Markup()
    stream = BytesIO()
    page.crop((x, y, x_end, y_end)).quantize(16).save(stream, "PNG")
    return _IMAGE.format(
        source.page, round((x_end - x) * _SHOWN / _SCALE), b64encode(stream.getvalue()).decode()
    )


def clippings(path: Path, sources: Iterable[Source]) -> dict[Source, Markup]:
    """An <img> for each source. A page that cannot be drawn gives none."""
    found: dict[Source, Markup] = {}
    small = sorted((s for s in sources if s.box[3] - s.box[1] < _TALLEST), key=lambda source: source.page)
    with suppress(PdfiumError, OSError), closing(PdfDocument(path)) as document:
        for number, on_page in groupby(small, key=lambda source: source.page):
            page = document[number - 1]
            if max(page.get_size()) < _LARGEST_PAGE:
                image = page.render(_SCALE, grayscale=True, draw_annots=False, may_draw_forms=False).to_pil()
                found |= {source: _clipping(image, source) for source in on_page}
    return found
