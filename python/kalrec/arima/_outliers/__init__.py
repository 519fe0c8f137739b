"""Spikes, level shifts and temporary changes."""
