"""Statistics of series with gaps."""

from kalrec.stats._describe import Description, describe
from kalrec.stats._regress import Regression, regress
from kalrec.stats._skill import Skill, skill

__all__ = ["Description", "Regression", "Skill", "describe", "regress", "skill"]
