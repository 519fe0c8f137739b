"""The model that a deck runs: a built-in one, or the user's Python file."""

import inspect
import math
import runpy
from itertools import cycle
from pathlib import Path
from typing import Any

from kalrec._core.errors import InputError, warn
from kalrec.hydrology import NAMES, from_parms
from kalrec.programs.tsfp._cards.model import ModelCards
from kalrec.programs.tsfp._records import RIVER_RECORD
from kalrec.statespace import Model

_FUNCTIONS = ("drift", "observe", "drift_jacobian", "observe_jacobian", "quantities")


def own_record(source: str | Path, version: int) -> str | None:
    """The record that RDT1 reads for each of the manual's models."""
    return {"station-precipitation": "sp", "hydrometeorological": RIVER_RECORD[version]}.get(str(source))


def default_name(cards: ModelCards) -> str:
    """Section 6 calls PRECS for one state and FLOWS for several."""
    return "station-precipitation" if cards.sizes["N"] == 1 else "hydrometeorological"


def load_model(source: str | Path, cards: ModelCards) -> tuple[Model, int]:
    """The model with the deck's parameters, and the place in PARMS of the first that it takes."""
    first = len(cards.options)
    if isinstance(source, Path):
        model = _from_file(source, cards)
        _check_arguments(source, model)
        first = cards.counts["NMPARM"] - len(model.params)
    elif source not in NAMES:
        raise InputError(f"the model must be a file ending in .py or .f, or one of {', '.join(NAMES)}, not {source!r}")
    else:
        try:
            model = from_parms(source, list(cards.options), list(cards.parameters), cfvmx=cards.accuracy["CFVMX"])
        except InputError as error:
            raise cards.counts.error(
                "NMPARM",
                f"cards {cards.number(16)} and {cards.number(17)} do not suit the {source} model: {error}. "
                "Name the model if it is another",
            ) from None

    for field, names in (("N", model.state_names), ("INPT", model.input_names), ("M", model.output_names)):
        if names and len(names) != cards.sizes[field]:
            raise cards.sizes.error(field, f"must be {len(names)} for this model: {', '.join(names)}")
    for state, (low, high) in zip(range(len(cards.x0)), cycle(model.state_bounds.tolist())):
        cards.x0.within(state, low if low > -math.inf else None, high if high < math.inf else None)
    return model, first


def _from_file(path: Path, cards: ModelCards) -> Model:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    defined = runpy.run_path(str(path))
    parms = [*cards.options, *cards.parameters]
    model: Any = defined.get("model")
    if model is None and len(models := [each for each in defined.values() if isinstance(each, Model)]) == 1:
        (model,) = models
    if model is None and {"drift", "observe"} <= defined.keys():
        return Model(params=cards.named_parms, **{name: defined[name] for name in _FUNCTIONS if name in defined})
    if callable(model):
        model, parms = model(list(cards.options), cards.accuracy["CFVMX"]), cards.parameters
    if not isinstance(model, Model):
        raise InputError(
            f"{path} must define drift(t, x, u, p) and observe(t, x, u, p), or model: "
            "a kalrec.statespace.Model, or a function of the options and CFVMX that returns one"
        )
    if len(parms) != len(model.params) == len(cards.parameters):
        warn(f"the model in {path} has no parameters for card {cards.number(16)}'s options, so they have no effect")
        parms = cards.parameters
    if len(parms) != len(model.params):
        raise cards.counts.error("NMPARM", f"the model has {len(model.params)} parameters: {', '.join(model.params)}")
    return model.with_params(dict(zip(model.params, parms, strict=True)))


def _check_arguments(path: Path, model: Model) -> None:
    """A function that cannot be called would fail outside the file, with no line to show."""
    wanted = ["t", "x", "u", "p", *["cov"] * model.statistical]
    for name, function in model.functions.items():
        if inspect.isfunction(function):
            try:
                inspect.signature(function).bind(*wanted)
            except TypeError:
                raise InputError(f"{path}: {name} must take the arguments {', '.join(wanted)}") from None
