"""TSFP's extended Kalman filter, for models in continuous time."""
