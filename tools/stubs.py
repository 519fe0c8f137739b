"""Write the type stub of an extension from its .pyf signatures. The build runs this, with NumPy at hand.

python stubs.py SIGNATURES.pyf STUB.pyi
"""

import keyword
import sys
from pathlib import Path
from typing import Any

from numpy.f2py import crackfortran

SCALARS = {"integer": "int", "logical": "int", "real": "float", "double precision": "float", "character": "str | bytes"}
HEADER = "from collections.abc import Callable\nfrom typing import Any\n\nimport numpy.typing as npt\n"


def stub(signatures: Path) -> str:
    """A class of static methods for each Fortran module in `signatures`."""
    crackfortran.verbose, crackfortran.quiet = 0, 1
    lines = [HEADER]
    for extension in crackfortran.crackfortran([str(signatures)]):
        for module in (block for interface in extension["body"] for block in interface["body"]):
            if module["block"] == "module":
                lines += [f"class {module['name']}:", *(_method(routine) for routine in module["body"]), ""]
    return "\n".join(lines)


def _method(routine: dict[str, Any]) -> str:
    required, optional, results = [], [], []
    for name in routine["args"]:
        variable = routine["vars"][name]
        intent, is_array = set(variable.get("intent", ["in"])), "dimension" in variable
        scalar = SCALARS.get(variable.get("typespec"), "Any")
        if "out" in intent:
            results.append("npt.NDArray[Any]" if is_array else scalar.removeprefix("str | "))  # f2py returns bytes
        if "hide" in intent or not (intent & {"in", "inout", "inplace"} or "out" not in intent):
            continue
        is_callback = name in routine["externals"]
        hint = "Callable[..., Any]" if is_callback else "npt.ArrayLike" if is_array else scalar
        argument = f"{name}{'_' * keyword.iskeyword(name)}: {hint}"
        if "optional" in variable.get("attrspec", []):
            optional.append(f"{argument} = ...")
        else:
            required.append(argument)
    if routine["block"] == "function":
        results.insert(0, "Any")
    returned = "None" if not results else results[0] if len(results) == 1 else f"tuple[{', '.join(results)}]"
    return f"    @staticmethod\n    def {routine['name']}({', '.join(required + optional)}) -> {returned}: ..."


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(stub(Path(sys.argv[1])), encoding="utf-8")
