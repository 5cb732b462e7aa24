from .mapped import MappedProblem as Study  # noqa: F401
