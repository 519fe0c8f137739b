"""Loads and trends from sparse samples and daily flow. docs/loads.md states the model."""
