"""A model with its data and options, checked once and then run for any parameters."""

from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran import callbacks
from kalrec._fortran.hamming import error_weights, substeps
from kalrec.statespace._nonlinear import kernel, noise, periods
from kalrec.statespace._nonlinear.failure import RunError, cause
from kalrec.statespace._nonlinear.kernel import Case, Integrator, Mode, Sizes, Track
from kalrec.statespace._nonlinear.noise import Rows
from kalrec.statespace._nonlinear.options import Hamming, Hamming1984, RunOptions, Scaled
from kalrec.statespace._nonlinear.system import System

_MOST_VALUES = 2**31 - 1  # in one array, which the Fortran indexes with default integers
_WORKSPACE = 32  # the integrator's largest array, in covariance matrices: 12 stages of two, rounded up
_DEFAULT_TOL = 1e-6
_LEAST_TOL = 1e-14  # rounding errors alone are about this large
_LATEST_TIME = 1e300  # so that sums of times cannot overflow
_MEANINGS = {
    "x0": "the state one step before the first row",
    "p0": "the covariance of x0",
    "q": "the spectral density of the system noise",
    "r": "the covariance of the observation noise",
}


class Problem:
    """The rows of all periods are joined in `z`, `u`, `time` and `period`, as they are in a track."""

    def __init__(
        self, model: System, z: Any, inputs: Any, options: RunOptions, *, steps: int | None = None, beyond: int = 0
    ) -> None:
        unknown = sorted(options.keys() - RunOptions.__optional_keys__)
        if unknown:
            raise TypeError(f"unexpected option {unknown[0]!r}: runs take {', '.join(RunOptions.__annotations__)}")
        self.model = model if options.get("params") is None else model.with_params(options["params"])
        self.options: dict[str, Any] = dict(options)
        dt = checks.real_array("dt", options.get("dt", 1.0))
        self.table = periods.tabulate(
            z,
            inputs,
            output_names=model.output_names,
            input_names=model.input_names,
            steps=steps,
            beyond=beyond,
            regular=dt.ndim == 0,
            freq=options.get("freq"),
        )
        self.periods = periods.cut(self.table, options.get("periods"), options.get("average", 1))
        self._dt, self._clock = _steps_and_clock(dt, len(self.table.z))
        self._weight = options.get("input_weight", 1.0)
        self.rows = join([period.last_rows for period in self.periods])
        self.time = self._clock[self.rows]
        self.period = np.repeat(np.arange(len(self.periods)), [period.rows for period in self.periods])
        self.u = join([period.take(self.table.u) for period in self.periods])
        self._z = self.table.z
        if z is None and model.output_names:
            self._z = np.full((len(self._z), len(model.output_names)), np.nan)
        self._sizes: Sizes | None = None
        if not self._z.shape[1]:
            self._z = np.full((len(self._z), self._count_outputs()), np.nan)
        self.z = join([period.take(self._z) for period in self.periods])
        self.output_names = self.table.output_names or model.output_names or numbered("z", self.z.shape[1])

    @property
    def p(self) -> Floats:
        """The model's own parameters."""
        return np.array(list(self.model.params.values()), dtype=np.float64)

    def counted(self, warmup: int) -> Any:
        """Which rows lie after the first `warmup` of their period."""
        warmup = checks.integer("warmup", warmup, 0)
        counted = join([np.arange(period.rows) >= warmup for period in self.periods])
        if np.isnan(self.z[counted]).all():
            raise InputError("there is no observation" + f" after the warm-up of {warmup} rows" * (warmup > 0))
        return counted

    def cases(self, p: Floats, mode: Mode, **overrides: Any) -> list[Case]:
        """What the Fortran needs for each period."""
        options = self.options | overrides
        return [self._case(period, p, mode, options) for period in self.periods]

    def tracks(self, cases: list[Case], mode: Mode, leads: int = 0) -> list[Track]:
        """Run each period."""
        tracks = []
        for period, case in zip(self.periods, cases, strict=True):
            track, row, fault = kernel.run(case, mode, leads)
            if fault:
                step = int(period.last_rows[row])
                raise RunError(step, float(case.time[row]), cause(fault, case, track, row), self.table.label(step))
            tracks.append(track)
        return tracks

    def run(self, cases: list[Case], mode: Mode, leads: int = 0) -> Track:
        """Run each period, and join the tracks."""
        return Track(*map(join, zip(*self.tracks(cases, mode, leads), strict=True)))

    def _case(self, period: periods.Period, p: Floats, mode: Mode, options: dict[str, Any]) -> Case:
        model, z, raw_u = self.model, period.take(self._z), period.take(self.table.u)
        u = noise.blend(raw_u, self._weight)
        defaults = model._defaults(z, u, p)

        def setting(name: str, needed: bool = False) -> tuple[Any, Rows]:
            value = options.get(name)
            value = value.noise if isinstance(value, Scaled) else value
            if value is not None:
                return value(p.copy()) if callable(value) else value, Rows(len(self._z), period.take)
            if needed and name not in defaults:
                raise InputError(f"give {name}, {_MEANINGS[name]}")
            return defaults.get(name, 0.0), Rows(period.rows, np.asarray)

        x0 = checks.nonempty_vector("x0", setting("x0", needed=True)[0]).copy()
        n, m, k = x0.size, z.shape[1], u.shape[1]
        if max(n, m) ** 2 * (period.rows if mode else 1) > _MOST_VALUES or _WORKSPACE * n * n > _MOST_VALUES:
            raise InputError(f"{n:,} states and {m:,} outputs over {period.rows:,} rows need too much memory")
        bounds = model._bounds_for(x0)
        wide_u, wide_p = model._derive_inputs(u, p), np.concatenate([p, model._constants])
        time, span = self._clock[period.last_rows], period.take(self._dt) * period.average
        if self._sizes is None or self._sizes.states != n:
            self._sizes = self._measure(n, m, k, time[0], x0, wide_u[0], wide_p)

        def noise_setting(name: str) -> tuple[Any, Rows]:
            return setting(name, mode >= Mode.FILTER and name != "input_sd") if mode else (0.0, Rows(0, np.asarray))

        (q, q_rows), (r, r_rows), (input_sd, input_rows) = (
            noise_setting("q"),
            noise_setting("r"),
            noise_setting("input_sd"),
        )
        p0 = noise.covariances("p0", noise_setting("p0")[0], n)[0]
        q = noise.system_noise(q, n, q_rows, raw_u, self._weight)
        r = noise.observation_noise(r, m, r_rows)
        if isinstance(options.get("q"), Scaled):
            q = noise.scaled(q, options["q"].factors)
        if isinstance(options.get("r"), Scaled):
            r = r.scaled(options["r"].factors)
        return Case(
            model=model,
            sizes=self._sizes,
            p=wide_p,
            bounds=bounds,
            z=z,
            u=wide_u,
            time=time,
            span=span,
            x0=x0,
            p0=p0,
            q=q,
            r=r,
            input_variance=noise.input_variances(input_sd, k, input_rows),
            integrator=self._integrator(n),
        )

    def _measure(self, n: int, m: int, k: int, *point: Any) -> Sizes:
        """Count the quantities, and make sure that compiled functions agree with all the sizes."""
        model, nq = self.model, 0
        if model.quantity_names and "quantities" in model._functions:
            nq = len(model.quantity_names)
        elif "quantities" in model._functions:
            nq = self._count("quantities", *point)
        t, x, u, p = point
        if (n, m, k, nq) not in model._checked_sizes:
            callbacks.check_compiled(model._functions, (n, m, k, nq), t, x, u, p, model._statistical)
            model._checked_sizes.add((n, m, k, nq))
        return Sizes(n, m, k, nq)

    def _count(self, name: str, t: float, x: Floats, u: Floats, p: Floats) -> int:
        count = callbacks.count_values(name, self.model._functions[name], t, x, u, p, self.model._statistical)
        if not count:
            raise InputError(f"{name} gives no values")
        return count

    def _count_outputs(self) -> int:
        x0 = self.options.get("x0")
        if x0 is None:
            raise InputError(f"give x0, {_MEANINGS['x0']}")
        x = checks.nonempty_vector("x0", x0(self.p) if callable(x0) else x0)
        return self._count("observe", self.time[0], x, self.u[0], np.concatenate([self.p, self.model._constants]))

    def _integrator(self, n: int) -> Integrator:
        rule, tol = self.options.get("integrator"), self.options.get("tol")
        tol = checks.positive("tol", _DEFAULT_TOL if tol is None else tol)
        if isinstance(rule, Hamming):
            weights = error_weights("weights", rule.weights, n)
            return Integrator(tol, substeps("substeps", rule.substeps), weights, isinstance(rule, Hamming1984))
        if rule is not None:
            raise InputError(f"integrator must be None or a Hamming(), not {rule!r:.60}")
        if not _LEAST_TOL <= tol < 1:
            raise InputError(f"tol is relative, and must be at least {_LEAST_TOL:g} and below 1, not {tol:g}")
        return Integrator(tol, 0.0, np.ones(n), False)


def join(parts: Any) -> Any:
    """The periods' arrays end to end."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def numbered(stem: str, count: int) -> tuple[str, ...]:
    """Names for columns that have none."""
    return tuple(f"{stem}[{i}]" for i in range(count))


def _steps_and_clock(dt: Floats, rows: int) -> tuple[Floats, Floats]:
    """The step before each row, and each row's time."""
    if dt.ndim == 0:
        steps = np.full(rows, checks.positive("dt", float(dt)))
    else:
        steps = checks.vector("dt", dt, size=rows).copy()
        if steps.min() < 0:
            raise InputError(f"dt cannot be negative, but it is {steps.min():g} at row {steps.argmin()}")
    if steps.max() > _LATEST_TIME / rows:
        raise InputError(f"dt is too large: {steps.max():g}")
    return steps, dt * np.arange(1, rows + 1) if dt.ndim == 0 else np.cumsum(steps)
