"""A filled-in lab as a formal report. docs/report.md says how its cells are marked."""
