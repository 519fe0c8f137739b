"""Charts of plain arrays and labels, drawn with matplotlib if it is installed. Private to kalrec."""

from typing import TYPE_CHECKING

from kalrec._core.exports import deferred, public_dir

if TYPE_CHECKING:
    from kalrec.plot._contours import Surface as Surface
    from kalrec.plot._contours import search_chart as search_chart
    from kalrec.plot._correlations import Correlations as Correlations
    from kalrec.plot._correlations import correlogram_chart as correlogram_chart
    from kalrec.plot._correlations import diagnostics_chart as diagnostics_chart
    from kalrec.plot._figure import check_chart as check_chart
    from kalrec.plot._figure import save as save
    from kalrec.plot._fit import fit_chart as fit_chart
    from kalrec.plot._hydrograph import flow_fan as flow_fan
    from kalrec.plot._hydrograph import hydrograph as hydrograph
    from kalrec.plot._leads import leads_chart as leads_chart
    from kalrec.plot._loads import loads_chart as loads_chart
    from kalrec.plot._loads import residual_chart as residual_chart
    from kalrec.plot._projection import Fan as Fan
    from kalrec.plot._projection import fan_chart as fan_chart
    from kalrec.plot._statespace import Output as Output
    from kalrec.plot._statespace import Timeline as Timeline
    from kalrec.plot._statespace import forecast_chart as forecast_chart
    from kalrec.plot._statespace import run_chart as run_chart
else:
    __getattr__ = deferred(__name__)

__all__: list[str] = []
__dir__ = public_dir(__name__)
