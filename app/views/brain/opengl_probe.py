"""Run as a process of its own, this draws the 3D brain once and exits with 0 if that worked.

Poor OpenGL does not raise an error: it aborts the process. So the window lets another process try first.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[3])

    from PySide6.QtGui import QOpenGLContext
    from PySide6.QtWidgets import QApplication

    application = QApplication([])
    if not QOpenGLContext().create():
        sys.exit(1)

    from app.views.brain.solid import Brain3D
    from core.display.scene import Scene

    brain = Brain3D()
    brain.plotter.resize(120, 120)
    brain.show_scene(Scene(has_shells=True), None)
    picture = brain.plotter.grabFramebuffer()
    drawn = len({picture.pixel(x, picture.height() // 2) for x in range(picture.width())}) > 3
    brain.shut()
    sys.exit(0 if drawn else 1)
