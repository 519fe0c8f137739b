"""CORRCAL and KALMAN (Damsleth, 1987): a dialogue and two files in, the printed report out."""
