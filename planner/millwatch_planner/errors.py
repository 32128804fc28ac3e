"""The ways in which a request to the planner can fail. Messages are written for the user."""

__all__ = ["ClusterError", "InputError", "NoSolutionError"]


class InputError(ValueError):
    """A file, a problem or an argument is wrong. The message says where, and what to do."""


class NoSolutionError(Exception):
    """The input is well formed, but no plan keeps all its rules. The message names the cause."""


class ClusterError(Exception):
    """The cluster that was named cannot take the search. The message says why, and what to do."""
