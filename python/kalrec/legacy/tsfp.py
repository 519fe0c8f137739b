"""The routines of TSFP Version 2 (Georgakakos, 1984). The manual prints no listing, so all are reconstructed."""

__all__: list[str] = []
