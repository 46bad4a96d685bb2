"""What a student sees after typing ``lk.NAME??``."""

import ast
import inspect

import pytest

import labkit as lk

TAUGHT = [name for name in lk.__all__ if name.startswith("threshold_")] + [
    "binarize",
    "classify",
    "contours",
    "correlate",
    "detection_errors",
    "edge_image",
    "fill",
    "first_difference",
    "otsu_table",
    "page_steps",
    "shape_number",
    "trace",
    "trace_steps",
]


@pytest.mark.parametrize("name", TAUGHT)
def test_under_25_lines_follow_the_docstring(name):
    (function,) = ast.parse(inspect.getsource(getattr(lk, name))).body
    assert ast.get_docstring(function)
    assert function.end_lineno - function.body[0].end_lineno < 25
