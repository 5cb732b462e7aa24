"""The height of the ground under points and lines."""

from .relief import Profile, Relief

__all__ = ["Profile", "Relief"]
