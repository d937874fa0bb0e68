"""Intensity-duration-frequency (IDF) curves. Intensity is in mm/h, duration in min and T in years."""

import re
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from dualdrain.hydraulics.sections import Floats
from dualdrain.messages import Message
from dualdrain.settings import Settings

_TERM = re.compile(r"\s*(\w+)\s*=\s*([+-]?\d*[.,]?\d+(?:e[+-]?\d+)?)\s*(?:[,;\s]|$)\s*", re.IGNORECASE)


def temez_intensity(duration_min: ArrayLike, *, daily_mm: float, ratio: float) -> Floats:
    """Return the intensity by Témez's curve (Spanish instruction 5.2-IC).

    `ratio` is the wettest hour's intensity over the day's mean: 8 to 12, by region.

    >>> float(temez_intensity(60, daily_mm=96, ratio=10).round(6))
    40.0
    """
    hours = np.asarray(duration_min, dtype=float) / 60
    return daily_mm / 24 * ratio ** ((28**0.1 - hours**0.1) / (28**0.1 - 1))


class Idf(Settings):
    """i = k·T^m / (d^e + b)^n, or else Témez's curve from `daily_mm` and `ratio`.

    The formula holds Talbot (k, b), Montana (k, n), Sherman (k, b, n) and Keifer–Chu (k, b, e).
    It may be written as text: "k=156.28,m=0.3132,n=0.5263".
    """

    k: float | None = Field(None, gt=0, le=1e9)
    """The scale, for i in mm/h and d in minutes."""
    m: float = Field(0, ge=0, le=2)
    """The power of the return period T; 0 for a curve of one return period."""
    n: float = Field(1, gt=0, le=5)
    """The power of the denominator."""
    b: float = Field(0, ge=0, le=1e6)
    """Added to the duration."""
    e: float = Field(1, gt=0, le=5)
    """The power of the duration."""
    daily_mm: float | None = Field(None, gt=0, le=2000)
    """For Témez's curve: the daily depth of the return period."""
    ratio: float | None = Field(None, gt=1, le=24)
    """For Témez's curve: I1/Id, from the regional map."""
    years: float | None = Field(None, gt=0)
    """The return period, of a curve that holds for only one."""
    from_min: float | None = Field(None, gt=0)
    """The shortest duration that the curve was fitted to. A shorter step gets a warning."""
    to_min: float | None = Field(None, gt=0)
    """The longest. A longer storm gets a warning."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        terms = [(key.lower(), float(value.replace(",", "."))) for key, value in _TERM.findall(data)]
        if _TERM.sub("", data) or len(dict(terms)) < len(terms):
            raise ValueError(Message("rain.not_a_curve", text=data))
        return dict(terms)

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        formula = self.k is not None and self.daily_mm is None and self.ratio is None
        temez = self.k is None and self.daily_mm and self.ratio and (self.m, self.b) == (0, 0)
        if not (formula or temez) or ((self.b, self.n, self.e) == (0, 1, 1) and formula):
            raise ValueError(Message("rain.curve_terms"))
        return self

    def __str__(self) -> str:
        return ",".join(f"{key}={value:.6g}" for key, value in self.model_dump(exclude_defaults=True).items())

    def intensity(self, duration_min: ArrayLike, return_period: ArrayLike = 1.0) -> Floats:
        """Return the mean intensity over positive durations."""
        if self.daily_mm and self.ratio:
            return temez_intensity(duration_min, daily_mm=self.daily_mm, ratio=self.ratio)
        scale = np.asarray(return_period, dtype=float) ** self.m * (self.k or 0)
        return scale / (np.asarray(duration_min, dtype=float) ** self.e + self.b) ** self.n

    def depth(self, duration_min: ArrayLike, return_period: float = 1.0) -> Floats:
        """Return the depth (mm) over durations, which is none over no time."""
        minutes = np.asarray(duration_min, dtype=float)
        return self.intensity(np.where(minutes > 0, minutes, 1), return_period) * minutes.clip(0) / 60
