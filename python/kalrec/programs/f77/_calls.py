"""The types of the arguments in each of a program's calls, read from gfortran's dump of its syntax tree.

The dump has a numbered node for each expression and each type, as in ``@15 call_expr type: @9 fn : @20 0 : @21``.
`-fc-prototypes-external` would be shorter to read, but it describes one call of a routine at best, and often none.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

DUMP_FLAG = "-fdump-tree-original-raw"

INTEGER, REAL, DOUBLE, PROCEDURE = "INTEGER", "REAL", "DOUBLE PRECISION", "an EXTERNAL routine"
_SIZED = {("integer", 32): INTEGER, ("integer", 8): "CHARACTER", ("real", 32): REAL, ("real", 64): DOUBLE}
_OTHERS = {"function": PROCEDURE, "boolean": "LOGICAL", "complex": "COMPLEX", "record": "a derived type"}

Node = dict[str, str]
Nodes = dict[str, Node]


class Argument(NamedTuple):
    """`type` is None where the dump hides it, as it does for an array that is copied for the call."""

    type: str | None
    reads: set[str | None]  # if it is one of the program's routines, the types of the arguments that it uses


class Call(NamedTuple):
    routine: str
    source: Path
    arguments: list[Argument]


def read_calls(dumps: Mapping[Path, str]) -> list[Call]:
    """All the calls in a program, from the dump of each of its files."""
    # Each routine numbers its nodes afresh.
    trees = [(source, _nodes(tree)) for source, dump in dumps.items() for tree in re.split(r"(?m)^(?=@1 )", dump)]
    reads: dict[str | None, set[str | None]] = {}
    for _, nodes in trees:
        for node in nodes.values():
            for operand in _operands(nodes, node):
                if operand.get("kind") == "parm_decl" and (owner := _routine(nodes, nodes[operand["scpe"]])):
                    reads.setdefault(owner, set()).add(_type(nodes, operand))
    calls = []
    for source, nodes in trees:
        for node in nodes.values():
            if node["kind"] == "call_expr" and (routine := _routine(nodes, nodes.get(node.get("fn", ""), {}))):
                given = _operands(nodes, node)
                arguments = [Argument(_type(nodes, each), reads.get(_routine(nodes, each), set())) for each in given]
                calls.append(Call(routine, source, arguments))
    return calls


def _nodes(tree: str) -> Nodes:
    return {
        number: dict(re.findall(r"(op \d|\w+) *: (\S+)", fields)) | {"kind": kind}
        for number, kind, fields in re.findall(r"(?m)^(@\d+) +(\w+)(.*(?:\n .*)*)", tree)
    }


def _operands(nodes: Nodes, node: Node) -> list[Node]:
    """Those of an operator, or the arguments of a call."""
    return [nodes.get(value, {}) for key, value in node.items() if key.removeprefix("op ").isdigit()]


def _routine(nodes: Nodes, node: Node) -> str | None:
    """The name of the routine that a node stands for or points to."""
    while "op 0" in node:
        node = nodes.get(node["op 0"], {})
    return nodes[node["name"]].get("strg") if node.get("kind") == "function_decl" and "name" in node else None


def _type(nodes: Nodes, value: Node) -> str | None:
    node = nodes.get(value.get("type", ""), {"kind": "void"})
    while inner := node.get("ptd") or node.get("refd") or node.get("elts"):
        node = nodes[inner]
    kind = node["kind"].removesuffix("_type")
    if kind in ("integer", "real"):
        bits = int(node["prec"])
        return _SIZED.get((kind, bits), f"{kind.upper()}*{bits // 8}")
    return _OTHERS.get(kind)
