"""Weighted planning scenarios from a record, after Beard and Chang (1975)."""

from kalrec.projection._backtest import Backtest, backtest
from kalrec.projection._expected import expected_value
from kalrec.projection._project import project, project_joint
from kalrec.projection._result import JointProjection, Projection

__all__ = ["Backtest", "JointProjection", "Projection", "backtest", "expected_value", "project", "project_joint"]
