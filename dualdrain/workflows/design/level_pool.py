"""Level-pool routing of many trial outlets at once, by the storage-indication method (HEC-22, chapter 10)."""

import numpy as np

from dualdrain.hydraulics.sections import Floats


def route(
    inflows_m3s: Floats, step_s: float, volumes_m3: Floats, ratings_m3s: Floats, start_m3: float
) -> tuple[Floats, Floats]:
    """Return the outflow and the volume at each step, with a row for each rating of outflow at `volumes_m3`.

    >>> flows, held = route(np.ones(500), 60, np.array([0, 1000.0]), np.array([[0, 2.0]]), 0)
    >>> float(flows[0, -1].round(3)), float(held[0, -1].round())
    (1.0, 500.0)
    """
    indications, rows = 2 * volumes_m3 / step_s + ratings_m3s, np.arange(len(ratings_m3s))
    flows, held = np.zeros((2, len(rows), len(inflows_m3s)))
    held[:, 0] = start_m3
    for step in range(1, len(inflows_m3s)):
        now = inflows_m3s[step - 1] + inflows_m3s[step] + 2 * held[:, step - 1] / step_s - flows[:, step - 1]
        above = (indications < now[:, None]).sum(axis=1).clip(1, len(volumes_m3) - 1)
        low, high = indications[rows, above - 1], indications[rows, above]
        share = ((now - low) / np.maximum(high - low, 1e-12)).clip(0)
        flows[:, step] = (1 - share) * ratings_m3s[rows, above - 1] + share * ratings_m3s[rows, above]
        held[:, step] = (1 - share) * volumes_m3[above - 1] + share * volumes_m3[above]
    return flows, held
