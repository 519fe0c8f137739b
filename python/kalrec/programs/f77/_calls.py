"""The types of the arguments in each of a program's calls, read from gfortran's dump of its syntax tree.

The dump has a numbered node for each expression and each type, as in ``@15 call_expr type: @9 fn : @20 0 : @21``.
`-fc-prototypes-external` would be shorter to read, but it describes one call of a routine at best, and often none.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

DUMP_FLAG = "-fdump-tree-original-raw"

INTEGER, REAL, DOUBLE, PROCEDURE = "INTEGER", "REAL", "DOUBLE PRECISION", "an EXTERNAL routine"
_SIZED = {("integer", 32): INTEGER, ("integer", 8): "CHARACTER", ("real", 32): REAL, ("real", 64): DOUBLE}
_OTHERS = {"function": PROCEDURE, "boolean": "LOGICAL", "complex": "COMPLEX", "record": "a derived type"}

Nodes = dict[str, dict[str, str]]


class Argument(NamedTuple):
    """`type` is None where the dump hides it, as it does for an array that is copied for the call."""

    type: str | None
    takes: frozenset[str] = frozenset()  # the types of a routine's own arguments, if the same file defines it


class Call(NamedTuple):
    routine: str
    caller: str
    arguments: list[Argument]


def read_calls(dump: str) -> Iterator[Call]:
    for unit in re.split(r"^;; Function ", dump, flags=re.MULTILINE):
        caller = unit.partition(" ")[0] if not unit.lstrip().startswith("@") else ""
        # Some versions write no heading, and only start the numbers afresh.
        for tree in re.split(r"^(?=@1 )", unit, flags=re.MULTILINE):
            nodes = _nodes(tree)
            for node in nodes.values():
                if node["kind"] == "call_expr" and (routine := _called(nodes, node)):
                    given = (nodes.get(value, {}) for key, value in node.items() if key.isdigit())
                    yield Call(routine, caller, [_argument(nodes, each.get("type", "")) for each in given])


def _nodes(tree: str) -> Nodes:
    return {
        number: dict(re.findall(r"(op \d|\w+) *: (\S+)", fields)) | {"kind": kind}
        for number, kind, fields in re.findall(r"^(@\d+) +(\w+)(.*(?:\n .*)*)", tree, flags=re.MULTILINE)
    }


def _called(nodes: Nodes, call: dict[str, str]) -> str | None:
    node = nodes.get(call.get("fn", ""), {})
    while "op 0" in node:
        node = nodes[node["op 0"]]
    return nodes[node["name"]].get("strg") if node.get("kind") == "function_decl" and "name" in node else None


def _argument(nodes: Nodes, number: str) -> Argument:
    node = nodes.get(number, {"kind": "void"})
    while inner := node.get("ptd") or node.get("refd") or node.get("elts"):
        node = nodes[inner]
    kind = node["kind"].removesuffix("_type")
    if kind in ("integer", "real"):
        bits = int(node["prec"])
        return Argument(_SIZED.get((kind, bits), f"{kind.upper()}*{bits // 8}"))
    takes, link = set(), node.get("prms")
    while link:
        takes.add(_argument(nodes, nodes[link].get("valu", "")).type or "")
        link = nodes[link].get("chan")
    return Argument(_OTHERS.get(kind), frozenset(takes))
