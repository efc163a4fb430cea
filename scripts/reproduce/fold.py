"""Draw docs/images/fold.png: a simulated EMG, and the image that it folds into."""

import numpy as np
from scipy.signal import butter, sosfilt

from sigfold.contracts import Context
from sigfold.pages.figures import COLOURS, house_style, new_figure
from sigfold.preprocess.segmenters import Square
from sigfold.study.images.stages import draw_matrix, reach_of

SIDE, FS = 96, 2000
MARKED = (20, 50, 77)


def simulated() -> np.ndarray:
    """Three contractions."""
    noise = sosfilt(
        butter(3, (25, 160), "bandpass", fs=FS, output="sos"), np.random.default_rng(0).normal(size=SIDE**2)
    )
    place = np.arange(SIDE**2) / SIDE
    force = sum(level * np.exp(-(((place - at) / 9) ** 4)) for at, level in zip(MARKED, (0.6, 1, 0.45), strict=True))
    return np.rint(1500 * noise * (0.06 + force)).astype(np.int32)


def main() -> None:
    x = simulated()
    matrix, times = Square().fold(x[None], Context()).matrix.astype(float), np.arange(len(x)) / FS
    with house_style():
        figure = new_figure(2.9, width=9)
        signal, image = figure.subplots(1, 2, width_ratios=(2.1, 1))
        signal.plot(times, x, color="#555555", linewidth=0.4)
        signal.set(title=f"A signal is cut into segments of {SIDE} samples", xlabel="Time (s)", yticks=[])
        signal.margins(x=0)
        draw_matrix(image, matrix, reach_of(matrix), "gray")
        image.set(title="Each becomes a column of an image", xlabel="Segment", ylabel="Sample")
        for column, colour in zip(MARKED, COLOURS, strict=False):
            signal.axvspan(*times[[column * SIDE, (column + 1) * SIDE]], color=colour, alpha=0.55, zorder=3)
            image.axvspan(column - 0.7, column + 0.7, edgecolor=colour, fill=False, linewidth=1.3)
        figure.savefig("docs/images/fold.png", dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    main()
