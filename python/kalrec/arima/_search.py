import numpy as np
from kalrec.arima._climb import *
from kalrec.arima._starts import *
def highest_peak(surface, has_gaps, start):
    g = first_guesses(surface.p, surface.q)
    return climb(surface, g[np.nanargmin(surface.objective(g))] if g.size else g[0])
