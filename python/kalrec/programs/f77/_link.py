"""Compile a user's Fortran, and link it with the entry points that it calls."""

import ctypes
import tempfile
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from kalrec._core.errors import InputError
from kalrec._core.files.output import check_output, write
from kalrec._core.files.paths import file_path
from kalrec.legacy import routines
from kalrec.programs.f77._calls import DUMP_FLAG, read_calls
from kalrec.programs.f77._compiler import Compiler, Symbol
from kalrec.programs.f77._entries import PRECISIONS, Entry
from kalrec.programs.f77._objects import Objects, modules_used

_ALL_DOUBLE = ("-fdefault-real-8", "-fdefault-double-8", "-freal-4-real-8")
# The entry points of FINDD, GTSIMP and IDENTN call these, and the program supplies them.
_IMSL = {"ftarps", "ftauto", "ftcast", "ftgen1", "ftmaps", "ftrdif", "ggnor", "mdch"}


def link(
    sources: str | PathLike[str] | Sequence[str | PathLike[str]],
    output: str | PathLike[str],
    *,
    precision: str | None = None,
) -> Path:
    """Build a Fortran program that calls the ported routines by their manuals' calling sequences.

    Every call is checked against the routine's arguments, and the routine is linked in the precision of its calls. A
    routine that the program defines itself is used in place of kalrec's. This needs gfortran, on the path or in ``FC``.

    Parameters
    ----------
    sources : path or sequence of paths
        The main program and any other files. They are in fixed form, unless a name ends in ``.f90`` or the like.
    output : path
        The program to write. An existing file is replaced only if the build succeeds. On Windows, ``.exe`` is added
        to a name that lacks it.
    precision : {"single", "double"}, optional
        Needed only for a routine that the program passes to another and never calls by name.

    Returns
    -------
    pathlib.Path
        The absolute path of the program.

    Examples
    --------
    >>> import pathlib, subprocess, tempfile
    >>> from kalrec.programs.f77 import link
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     main = pathlib.Path(folder, "main.f")
    ...     _ = main.write_text("      CALL CHECK(1, 0.5, IER)\\n      PRINT *, IER\\n      END\\n")
    ...     int(subprocess.check_output([link(main, main.with_name("main"))]))
    0
    """
    paths = [file_path("sources", each) for each in (sources if isinstance(sources, list | tuple) else [sources])]
    program = file_path("output", output)
    if not paths:
        raise InputError("sources must name at least one Fortran file")
    if not (precision is None or (isinstance(precision, str) and precision in PRECISIONS)):
        raise InputError(f"precision must be 'single' or 'double', not {precision!r:.60}")
    if program.suffix.lower() in (".f", ".for", ".f77", ".f90"):
        raise InputError(f"{program} is the name of a source file: give the program another name")
    check_output(program, inputs=paths)
    _check_sources(paths)
    compiler = Compiler()
    if compiler.for_windows and program.suffix.lower() != ".exe":
        program = program.with_name(f"{program.name}.exe")
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch, "program.exe")
        _build(compiler, paths, built, precision)
        write(program, built.read_bytes(), inputs=paths)
        program.chmod(built.stat().st_mode)
    return program.absolute()


def load_shared(source: Path, module: str) -> tuple[ctypes.CDLL, dict[str, Symbol]]:
    """Load a file of subroutines, with every real in double precision, and the module of ours that calls them.

    Returns the names that the file defines, too.
    """
    _check_sources([source])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        built = Path(scratch, "model.so")
        defined = _build(Compiler(), [source], built, "double", [*_ALL_DOUBLE, "-fPIC"], host=module)
        try:
            return ctypes.CDLL(str(built)), defined
        except OSError as error:
            raise InputError(f"{source} cannot be loaded: {str(error).removeprefix(f'{built}: ')}") from None


def _check_sources(sources: list[Path]) -> None:
    for source in sources:
        if not source.is_file():
            raise InputError(f"there is no file {source}")
        if b"\r" in (content := source.read_bytes().strip()) and b"\n" not in content:
            raise InputError(f"{source} ends its lines with CR alone, which gfortran ignores: save it with LF or CRLF")


def _build(
    compiler: Compiler,
    sources: list[Path],
    built: Path,
    precision: str | None,
    flags: Sequence[str] = (),
    *,
    host: str | None = None,
) -> dict[str, Symbol]:
    """A program or, with the module `host`, a shared library."""
    ours = Objects(compiler, built.parent)
    text = "\n".join(source.read_text(encoding="latin-1") for source in sources)
    if ours.add_modules(modules_used(text)):
        flags = [*flags, f"-I{ours.folder}"]

    theirs = [built.with_name(f"{number}.o") for number in range(len(sources))]
    defined: dict[str, Symbol] = {}
    wanted: set[str] = set()
    for source, target in zip(sources, theirs, strict=True):
        compiler.compile_users(source, target, [*flags, f"{DUMP_FLAG}={target.stem}.tree"])
        symbols = compiler.symbols(target)
        defined |= {name: symbol for name, symbol in symbols.items() if symbol.defined}
        wanted |= symbols.keys()
    wanted -= defined.keys()

    trees = {source: target.with_suffix(".tree") for source, target in zip(sources, theirs, strict=True)}
    calls = read_calls({source: tree.read_text(encoding="latin-1") for source, tree in trees.items() if tree.exists()})
    for name in sorted(wanted & ours.entries.keys()):
        its_calls = [call for call in calls if call.routine == name]
        ours.add_entry(name, Entry.read(ours.entries[name]).precision(its_calls, precision))

    if host:
        ours.add_modules([host])
    # Windows would not find the runtime's DLLs: Python does not look along PATH, and FC need not be on it.
    kind = [*["-shared"] * bool(host), *["-static"] * compiler.for_windows]
    if complaint := compiler.run([*kind, *theirs, *ours.needed, "-o", built], built.parent):
        raise InputError(
            f"{sources[0]} cannot be linked. {_advice(wanted - ours.entries.keys() | _IMSL, complaint)}\n{complaint}"
        )
    return defined


def _advice(unknown: set[str], complaint: str) -> str:
    """What the linker's complaint means."""
    missing = sorted(name.upper() for name in unknown if f"{name}_" in complaint)
    if not missing:
        return "The files must hold one main program, and define each routine once."
    advice = f"Neither it nor kalrec defines {', '.join(missing)}: add the files that do."
    if known := sorted({routine.name for routine in routines()}.intersection(missing)):
        advice += (
            f" kalrec has no entry point for {', '.join(known)}, nor for any routine that shared COMMON blocks with its"
            f" program, printed or came from IMSL: `kalrec explain {known[0]}` shows what takes its place."
        )
    return advice
