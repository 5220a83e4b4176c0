"""What the lessons share: their set-up, explorers and self-checking exercises."""

from fishlib.course.exercises import check
from fishlib.course.explorers import choice, explore, slider
from fishlib.course.kernel import setup
from fishlib.course.uploads import upload

__all__ = ["check", "choice", "explore", "setup", "slider", "upload"]
