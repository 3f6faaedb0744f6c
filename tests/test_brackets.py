"""Nobody should need a table of precedence to read a kernel.

Python binds a sum tighter than a shift, a shift tighter than a mask, and a mask tighter than a
comparison, which C does not. So the source brackets each operand where two of those meet.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHIFTS = ast.LShift, ast.RShift
BIT_OPERATORS = (*SHIFTS, ast.BitAnd, ast.BitOr, ast.BitXor)


def operands_that_need_brackets(node):
    if isinstance(node, ast.Compare):
        for operand in node.left, *node.comparators:
            if isinstance(operand, ast.BinOp) and isinstance(operand.op, BIT_OPERATORS):
                yield operand
    elif isinstance(node, ast.BinOp) and isinstance(node.op, BIT_OPERATORS):
        for operand in node.left, node.right:
            if isinstance(operand, ast.BinOp):
                is_chain = type(operand.op) is type(node.op) and not isinstance(node.op, SHIFTS)
                if not is_chain:
                    yield operand


def bare_operands(source):
    """Yield the operands that need brackets and have none."""
    lines = source.encode().splitlines()  # `ast` counts columns in bytes
    for node in ast.walk(ast.parse(source)):
        for operand in operands_that_need_brackets(node):
            # The text from the start of the whole expression to the start of the operand.
            before = lines[node.lineno - 1 : operand.lineno]
            before[-1] = before[-1][: operand.col_offset]
            before[0] = before[0][node.col_offset :]
            code = b"".join(line.partition(b"  #")[0] for line in before)
            if not code.rstrip().endswith(b"("):
                yield operand


@pytest.mark.parametrize(
    ("source", "bare"),
    [
        ("position + 3 >> shift + 2", ["position + 3", "shift + 2"]),
        ("(position + 3) >> (shift + 2)", []),
        ("f(word >> 8 & 3)", ["word >> 8"]),
        ("word & (mask) - 1", ["mask - 1"]),
        ("flags & 4 != 0", ["flags & 4"]),
        ("word >> 5 << 1", ["word >> 5"]),
        ("a | b | c", []),
        ("start + 1 < stop", []),
    ],
)
def test_the_check_finds_missing_brackets(source, bare):
    assert [ast.unparse(operand) for operand in bare_operands(source)] == bare


def test_the_source_has_its_brackets():
    paths = [
        path for part in ("succinct_nk", "cli", "bench") for path in (ROOT / part).rglob("*.py")
    ]
    assert paths
    missing = [
        f"{path.relative_to(ROOT)}:{operand.lineno}: {ast.unparse(operand)}"
        for path in paths
        for operand in bare_operands(path.read_text(encoding="utf-8"))
    ]
    assert missing == []
