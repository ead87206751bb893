"""Running out of room for real."""

from contextlib import contextmanager

import pytest


@contextmanager
def room_for(size):
    """No file of this process may grow past ``size`` bytes: the system refuses the write, as on a full disk.

    That includes the files in which pytest captures output, so print nothing inside.
    """
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of files")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
