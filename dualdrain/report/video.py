"""A flood played on its map, as MP4 or GIF."""

import contextlib
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

import imageio_ffmpeg
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg

from dualdrain.analysis import Scenario
from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.problems import DualdrainError
from dualdrain.report.exports.target import SEAL
from dualdrain.report.figures.flood_map import SIZE_IN, FloodMap
from dualdrain.report.figures.style import Style
from dualdrain.report.frames import choose_frames, time_span

PLAY_S, PEAK_S = 12.0, 3.0  # the storm, then the peak envelope


@dataclass(frozen=True)
class Format:
    dpi: int
    frames_per_s: int
    options: str  # for ffmpeg

    @property
    def size(self) -> str:
        return "x".join(str(round(inches * self.dpi)) for inches in SIZE_IN)


FORMATS = {
    # H.264 in 4:2:0 with its index first is what PowerPoint, phones and browsers all play.
    ".mp4": Format(
        150,
        20,
        "-vf scale=out_color_matrix=bt709,format=yuv420p,"
        "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709 "
        "-c:v libx264 -profile:v high -level 4.0 -preset veryfast -crf 18 "
        f"-movflags +faststart -metadata comment={SEAL}",
    ),
    # One palette and no dithering, so that a frame holds only the pixels that changed.
    ".gif": Format(
        75, 8, "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none:diff_mode=rectangle -loop 0"
    ),
}


def frame_minutes(hydrographs: pd.DataFrame, count: int) -> Floats:
    """Return the time of each frame. With more steps than frames, the clock hurries through quiet spells."""
    start, end = time_span(hydrographs)
    shown = hydrographs.loc[start:end]
    minutes = shown.index.to_numpy(dtype=float)[choose_frames(shown, count)]
    return np.interp(np.linspace(0, len(minutes) - 1, count), np.arange(len(minutes)), minutes)


def render_frames(flood_map: FloodMap, minutes: Iterable[float | None]) -> Iterator[bytes]:
    """Yield the map at each time as RGBA. The base map and the marks over the water are drawn only once."""
    figure = flood_map.figure
    canvas = cast(FigureCanvasAgg, figure.canvas)
    for artist in (*flood_map.water, *flood_map.marks, *flood_map.notes):
        artist.set_animated(True)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba()).reshape(-1, 4)
    base = pixels.copy()
    pixels[:] = 0
    for artist in flood_map.marks:
        figure.draw_artist(artist)
    marked = np.flatnonzero(pixels[:, 3])
    opacity = pixels[marked, 3:].astype(np.float32) / 255
    marks = pixels[marked, :3] * opacity + 0.5
    for minute in minutes:
        flood_map.show(minute)
        pixels[:] = base
        for artist in flood_map.water:
            figure.draw_artist(artist)
        pixels[marked, :3] = marks + pixels[marked, :3] * (1 - opacity)
        for artist in flood_map.notes:
            figure.draw_artist(artist)
        yield pixels.tobytes()


def _encode(frames: Iterable[bytes], path: Path, kind: Format) -> None:
    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError:
        raise DualdrainError(Message("machine.no_ffmpeg")) from None
    source = f"-v error -f rawvideo -pix_fmt rgba -s {kind.size} -r {kind.frames_per_s} -i pipe:0"
    command = [program, *source.split(), *kind.options.split(), str(path.absolute())]
    with tempfile.TemporaryFile() as log:
        # If ffmpeg stops early the pipe breaks, and its own message says why.
        with (
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as ffmpeg,
        ):
            cast(IO[bytes], ffmpeg.stdin).writelines(frames)
        if ffmpeg.wait():
            log.seek(0)
            reason = log.read().decode(errors="replace") or Message("machine.check_disk")
            raise DualdrainError(Message("machine.video", reason=reason))


def write_video(
    scenario: Scenario, style: Style, path: Path, progress: Callable[[float], None] = lambda _: None
) -> None:
    """Write an animation to a new file, in the format of its suffix. `progress` gets the share done."""
    kind = FORMATS[path.suffix]
    minutes = frame_minutes(scenario.dual.hydrographs, round(PLAY_S * kind.frames_per_s))

    def frames() -> Iterator[bytes]:
        for number, frame in enumerate(render_frames(FloodMap(scenario, style, kind.dpi), [*minutes, None])):
            yield from [frame] * (1 if number < len(minutes) else round(PEAK_S * kind.frames_per_s))
            progress(number / len(minutes))

    _encode(frames(), path, kind)
    if path.suffix == ".gif":  # ffmpeg writes no comment in a GIF, so one goes in before its closing byte
        path.write_bytes(path.read_bytes()[:-1] + bytes([0x21, 0xFE, len(SEAL)]) + SEAL.encode() + b"\0;")
