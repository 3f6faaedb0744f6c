"""Draw the heat map of `nkindex colors --plot`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nkindex.plots import new_figure, short_label

MAX_PLOT_COLORS = 2000  # about one for each pixel

_MOST_LABELS = 60
_BASE_INCHES = 4
_INCHES_PER_LABEL = 0.12
_INCHES_PER_CHARACTER = 0.06
_COLOR_BAR_INCHES = 1


def order_by_likeness(jaccard: np.ndarray) -> list[int]:
    """Return an order of the colors that keeps clusters together, given their Jaccard indexes.

    Each next color is the one that is most like any color before it.
    """
    order = []
    likeness = np.zeros(len(jaccard))  # of each color to its most similar color in `order`
    for _ in range(len(jaccard)):
        color = int(likeness.argmax())
        order.append(color)
        likeness = np.maximum(likeness, jaccard[color])
        likeness[order] = -1  # so that no color is chosen twice
    return order


def plot_heat_map(jaccard: np.ndarray, names: Sequence[str], title: str, path: str) -> None:
    """Draw the matrix of the colors' Jaccard indexes into the file `path`.

    If there are many colors, only some of them are labelled.
    """
    order = order_by_likeness(jaccard)
    colors_per_label = math.ceil(len(names) / _MOST_LABELS)
    ticks = range(0, len(names), colors_per_label)
    labels = [short_label(names[order[tick]]) for tick in ticks]
    longest_label = max(map(len, labels))
    height = _BASE_INCHES + _INCHES_PER_LABEL * len(labels) + _INCHES_PER_CHARACTER * longest_label
    width = height + _COLOR_BAR_INCHES
    with new_figure(1, title, path, (width, height)) as (axes,):
        image = axes.imshow(jaccard[np.ix_(order, order)], vmin=0, vmax=1, cmap="viridis")
        style: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 8}
        axes.set_xticks(ticks, labels, rotation=90, **style)
        axes.set_yticks(ticks, labels, **style)
        axes.grid(False)
        axes.figure.colorbar(image, ax=axes, shrink=0.8, label="Jaccard index of the k-mers")
