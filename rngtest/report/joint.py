"""Pictures."""

from rngtest.report.canvas import Painters

PAINTERS: Painters = {}
