"""Writing a plot to the file that the user named."""

from pathlib import Path

from matplotlib.figure import Figure

from agent.errors import InputError


def save_figure(figure: Figure, path: Path) -> None:
    try:
        figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
