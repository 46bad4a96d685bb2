"""The parts of `explore.function`: its controls, its calls, and the panels of what they return."""
