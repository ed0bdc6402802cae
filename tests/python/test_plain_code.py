"""Text and lists are chosen with ``if``, and never by multiplying them by a condition."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PREDICATES = {"bool", "any", "all", "isinstance", "startswith", "endswith"}


def is_text(node):
    return isinstance(node, ast.JoinedStr) or (
        isinstance(node, ast.Constant) and isinstance(node.value, str)
    )


def is_words(node):
    """Nobody repeats words, so what multiplies them is a condition, whatever it is called."""
    if isinstance(node, ast.Constant):
        return is_text(node) and len(node.value) > 1 and any(map(str.isalpha, node.value))
    return isinstance(node, ast.JoinedStr)


def is_condition(node):
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func).rpartition(".")[2]
        return name in PREDICATES or name.startswith(("is_", "has_"))
    if isinstance(node, ast.BoolOp):
        return any(map(is_condition, node.values))
    return isinstance(node, ast.Compare) or (
        isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    )


def multiplied_by_a_condition(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for what, by in ((node.left, node.right), (node.right, node.left)):
                is_sequence = is_text(what) or isinstance(what, ast.List | ast.Tuple)
                if is_words(what) or (is_sequence and is_condition(by)):
                    yield node.lineno


@pytest.mark.parametrize("folder", ["python", "bench"])
def test_nothing_is_multiplied_by_a_condition(folder):
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in sorted((ROOT / folder).rglob("*.py"))
        for line in multiplied_by_a_condition(path.read_text(encoding="utf-8"))
    ]
    assert found == [], "write it out with if and else"


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("' or False' * off", True),
        ("many * f' ({n})'", True),
        ("'s' * (n != 1)", True),
        ("f\"a{'...' * (not short)}\"", True),
        ("[name] * bool(names)", True),
        ("(-1,) * path.is_file()", True),
        ("' ' * (width + 2)", False),
        ("['eeg'] * len(names)", False),
        ("[0] * (n or 1)", False),
        ("power * (freqs > 0)", False),
    ],
)
def test_the_check_tells_conditions_from_counts(source, found):
    assert bool(list(multiplied_by_a_condition(source))) == found
