"""A figure that shows itself in a notebook. matplotlib's own does so only once pyplot has been used."""

import io

from matplotlib.figure import Figure


class Chart(Figure):
    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()
