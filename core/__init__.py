"""All computation, free of Qt and VTK. Internal: programs import `dipolar` instead."""
