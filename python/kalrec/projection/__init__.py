"""Weighted planning scenarios from a record, after Beard and Chang (1975)."""

from kalrec._core.exports import public_dir
from kalrec.projection._backtest import Backtest, backtest
from kalrec.projection._expected import expected_value
from kalrec.projection._model import MOST_TERMS as MOST_TERMS
from kalrec.projection._model import Order as Order
from kalrec.projection._model import title as title
from kalrec.projection._project import project, project_joint
from kalrec.projection._result import JointProjection, Projection
from kalrec.projection._scale import Scale as Scale
from kalrec.projection._scenarios import NAMES as NAMES
from kalrec.projection._scenarios import PROBABILITIES as PROBABILITIES
from kalrec.projection._scenarios import RANKS as RANKS
from kalrec.projection._series import LONGEST_RECORD as LONGEST_RECORD

__all__ = ["Backtest", "JointProjection", "Projection", "backtest", "expected_value", "project", "project_joint"]
__dir__ = public_dir(__name__)
