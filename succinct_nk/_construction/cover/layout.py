"""Lay a forest out in preorder: where each segment's letters and each parenthesis go.

A segment's *weight* is the k-mers in its subtree. Its heaviest child comes last, without
parentheses, and its other children, the *light* ones, start pendants. That keeps nesting within
log2(leaves), and most pendants short, so that `find_open` seldom has far to go. On a cycle, the
next segment of the cycle counts as the heaviest child.
"""

from typing import NamedTuple

import numpy as np

from succinct_nk._base import spill
from succinct_nk._base.native import Bytes, Numbers, Words, entry, kernel
from succinct_nk._base.native.ops import scratch_words
from succinct_nk._construction.cover.forest import ROOT, Forest
from succinct_nk._construction.graph.ends import array_for_ends
from succinct_nk._construction.graph.graph import write_segment_lengths

_NONE = -1  # no segment
_WEIGHED = 255  # in place of a count of unweighed children, once the segment itself is weighed
_DEEPEST = 66  # a light child has at most half its parent's weight; the cycle adds a level
_CLOSING, _OPENING = range(2)  # bit 0 of a mark


class Layout(NamedTuple):
    """Where the segments of a forest, and the parentheses, go in the necklace string."""

    ids: Words  # by segment: the id of the first k-mer in its direction
    marks: Words  # by parenthesis: twice the letters before it, plus one if it opens
    closed: int  # the number of closed necklaces


class _Children(NamedTuple):
    """The children of each segment: the heaviest, and a linked list of the light ones."""

    heaviest: Numbers  # by parent; _NONE for a leaf
    first_light: Numbers  # by parent
    next_light: Numbers  # by light child: the next one of the same parent


def lay_out(forest: Forest) -> Layout:
    """Return the position of each segment, and of each parenthesis, in the necklace string."""
    segments = len(forest.parents)
    children = _Children(*(array_for_ends(segments, segments, fill=_NONE) for _ in range(3)))
    weights = spill.empty(segments)
    unweighed = spill.zeros(segments, np.uint8)
    write_segment_lengths(forest.bounds, weights)
    _weigh_trees(forest.parents, unweighed, weights, children)
    on_cycles = _link_cycles(forest.parents, unweighed, children)

    ids = weights  # which are no longer needed
    write_segment_lengths(forest.bounds, ids, sign=-1)
    leaves = sum(int(np.count_nonzero(part == _NONE)) for part in spill.in_parts(children.heaviest))
    marks = spill.empty(2 * (leaves + on_cycles))  # a pair for each leaf, and one for each cycle
    mark_count = _lay_out_necklaces(forest.parents, unweighed, children, ids, marks)
    return Layout(ids=ids, marks=marks[:mark_count], closed=mark_count // 2 - leaves)


@kernel
def _pack_mark(letters: int, kind: int) -> int:
    """Return the mark for an _OPENING or _CLOSING parenthesis that has `letters` before it."""
    return (letters << 1) | kind


@kernel
def letters_before(mark: int) -> int:
    """Return how many letters of the necklace string come before an item of `Layout.marks`."""
    return mark >> 1


@kernel
def _add_child(children: _Children, parent: int, child: int, is_heaviest: bool) -> None:
    """List `child` under `parent`. If it is the heaviest, the one that was so becomes light."""
    light = child
    if is_heaviest:
        light = children.heaviest[parent]
        children.heaviest[parent] = child
    if light != _NONE:
        children.next_light[light] = children.first_light[parent]
        children.first_light[parent] = light


@entry
def _weigh_trees(parents: Numbers, unweighed: Bytes, weights: Words, children: _Children) -> None:
    """Sum `weights` from the leaves up, and list each weighed segment among its parent's children.

    `weights` starts as the k-mers of each segment alone. `unweighed` starts as zeros, counts each
    segment's unweighed children, and ends as _WEIGHED for all but the segments on a cycle.
    """
    for segment in range(len(parents)):
        if parents[segment] != ROOT:
            unweighed[parents[segment]] += 1
    for start in range(len(parents)):
        segment = start
        while segment != ROOT and unweighed[segment] == 0:
            unweighed[segment] = _WEIGHED
            parent = parents[segment]
            if parent != ROOT:
                heaviest = children.heaviest[parent]
                is_heaviest = heaviest == _NONE or weights[segment] > weights[heaviest]
                _add_child(children, parent, segment, is_heaviest)
                weights[parent] += weights[segment]
                unweighed[parent] -= 1
            segment = parent


@entry
def _link_cycles(parents: Numbers, unweighed: Bytes, children: _Children) -> int:
    """Make each segment on a cycle the heaviest child of its parent. Return how many there are.

    They are the segments that `unweighed` does not give as _WEIGHED.
    """
    on_cycles = 0
    for segment in range(len(parents)):
        if unweighed[segment] != _WEIGHED:
            _add_child(children, parents[segment], segment, is_heaviest=True)
            on_cycles += 1
    return on_cycles


@entry
def _lay_out_necklaces(
    parents: Numbers, unweighed: Bytes, children: _Children, ids: Words, marks: Words
) -> int:
    """Write the `ids` and `marks` of the closed necklaces, then the open. Return how many marks.

    Until a segment has its id, `ids` holds minus its length. `unweighed` is _WEIGHED for every
    segment that is not on a cycle.
    """
    mark_count = 0
    for doing_open in range(2):
        for segment in range(len(ids)):
            # A closed necklace may start from any segment of its cycle.
            can_be_root = parents[segment] == ROOT if doing_open else unweighed[segment] != _WEIGHED
            if can_be_root and ids[segment] < 0:
                mark_count = _lay_out_necklace(children, segment, ids, marks, mark_count)
    return mark_count


@kernel
def _lay_out_necklace(
    children: _Children, root: int, ids: Words, marks: Words, mark_count: int
) -> int:
    """Give ids in preorder to the segments of the necklace from `root`, and append its marks.

    The necklace itself has a pair of parentheses, as each pendant has. `marks` has `mark_count`
    items so far: return the new number. Until a segment has its id, `ids` holds minus its length.
    """
    # For each open parenthesis: the segment to return to, and its next light child.
    parent_stack = scratch_words(_DEEPEST)
    pendant_stack = scratch_words(_DEEPEST)
    depth = 0
    next_id = letters_before(marks[mark_count - 1]) if mark_count else 0
    segment = _NONE
    pendant = root  # the next light child of `segment` to lay out
    while pendant != _NONE or depth > 0:
        if pendant != _NONE:  # go down into a pendant
            marks[mark_count] = _pack_mark(next_id, _OPENING)
            mark_count += 1
            parent_stack[depth] = segment
            pendant_stack[depth] = children.next_light[pendant]
            depth += 1
            segment = pendant
        elif children.heaviest[segment] != _NONE and children.heaviest[segment] != root:
            segment = children.heaviest[segment]
        else:  # at a leaf, or all the way round the cycle: go back up
            marks[mark_count] = _pack_mark(next_id, _CLOSING)
            mark_count += 1
            depth -= 1
            segment = parent_stack[depth]
            pendant = pendant_stack[depth]
            continue
        length = -ids[segment]
        ids[segment] = next_id
        next_id += length
        pendant = children.first_light[segment]
    return mark_count
