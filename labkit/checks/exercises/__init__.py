"""The exercises, one file for each lesson and lab. `checks/exercise.py` says how to add one."""
