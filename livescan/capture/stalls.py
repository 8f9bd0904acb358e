"""Noticing that frames were lost while something happened, so that a page may have gone unseen."""

from collections import deque
from statistics import median

import cv2
import numpy as np

from livescan.imaging.picture import Picture

SHORTEST_STALL_S = 0.7
USUAL_STEPS = 3  # a slow camera's own gaps are no stalls
VIEW_PX = 480  # enough to tell two pages of prose apart
CHANGE, CHANGED_SHARE = 0.1, 0.0005  # as a natural logarithm, and of the view


class Stalls:
    def __init__(self) -> None:
        self._pictures: deque[Picture] = deque(maxlen=3)
        self._steps_s: deque[float] = deque(maxlen=9)
        self._time_s = np.inf

    def missed_s(self, picture: Picture, time_s: float) -> float:
        """The gap before this frame, if it is a stall and the view was changing before it or has changed in it."""
        step_s, self._time_s = time_s - self._time_s, time_s
        self._pictures.append(picture)
        usual_s = median(self._steps_s or [np.inf])
        if step_s > 0 and not picture.after_doze:
            self._steps_s.append(step_s)
        if step_s - SHORTEST_STALL_S * picture.after_doze <= max(SHORTEST_STALL_S, USUAL_STEPS * usual_s):
            return 0.0
        size = (VIEW_PX, max(VIEW_PX * picture.shape[0] // picture.shape[1], 1))
        views = [cv2.resize(each.image[..., 1], size, interpolation=cv2.INTER_AREA) for each in self._pictures]
        changes = np.diff(np.log(np.array(views, np.float32) + 40), axis=0)
        changes -= np.median(changes, axis=(1, 2), keepdims=True)  # the exposure
        is_changed = np.abs(changes) > CHANGE + 4 * np.median(np.abs(changes), axis=(1, 2), keepdims=True)
        return step_s if is_changed.mean((1, 2)).max() > CHANGED_SHARE else 0.0
