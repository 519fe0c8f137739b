"""Forecasts from a mixture of models, and the rolling test of any forecasts."""
