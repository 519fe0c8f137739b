"""From estimates to forecasts, fills, paths and totals."""
