"""All computation, free of Qt and VTK. Internal: programs import `dipolar` instead."""

__version__ = "0.2.0"
