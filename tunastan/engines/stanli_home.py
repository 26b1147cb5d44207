"""Imports stanli, and notes the thread that did.

stanli 0.24 sets up Stan's autodiff memory only on the thread that loads it. A gradient on any other crashes Python.
"""

import sys
import threading

THREAD = threading.main_thread() if "stanli" in sys.modules else threading.current_thread()

import stanli  # noqa: E402

__all__ = ["THREAD", "stanli"]
