"""The one exception that drmp raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the fix."""
