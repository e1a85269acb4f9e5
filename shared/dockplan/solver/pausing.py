"""Keeps the garbage collector out of the time box."""

import gc


class CollectorPause:
    """Building thousands of objects can set off a full collection that outlasts the whole box.

    A class, because leaving a generator's block allocates, and would start that very collection.
    """

    def __init__(self, wanted: bool = True) -> None:
        self._resumes = wanted and gc.isenabled()

    def __enter__(self) -> None:
        if self._resumes:
            gc.disable()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._resumes:
            gc.enable()
