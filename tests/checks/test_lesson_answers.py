"""In every lesson, each folded answer passes its check and each stub reads "not attempted"."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

import labkit as lk
from labkit.checks.exercise import registry

LESSONS = sorted((Path(__file__).parents[2] / "notebooks").glob("[0-9]*.ipynb"))
CHECK = re.compile(r"""lk\.check\(\s*["']([^"']+)["'],\s*(\w+)""")
ANSWER = re.compile(r"<details>.*?```python\n(.*?)```.*</details>", re.DOTALL)


def exercises(lesson):
    """(name, function name, the code cells up to the stub, the cell after it) for each."""
    cells = nbformat.read(lesson, as_version=4).cells
    for index, cell in enumerate(cells):
        if cell.cell_type == "code":
            for name, function in CHECK.findall(cell.source):
                code = [c.source for c in cells[: index + 1] if c.cell_type == "code"]
                yield name, function, code, cells[index + 1].source


def definitions(code):
    """The imports, functions and literal constants of these cells, with nothing else run."""
    namespace = {"__name__": "lesson"}
    for source in code:
        for node in ast.parse(re.sub(r"(?m)^(%.*|\S+\?)$", "", source)).body:
            if isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef) or is_constant(node):
                exec(compile(ast.Module([node], []), "<lesson>", "exec"), namespace)
    return namespace


def is_constant(node):
    computed = ast.Name | ast.Call
    return isinstance(node, ast.Assign) and (
        not any(isinstance(part, computed) for part in ast.walk(node.value))
        and not isinstance(node.targets[0], ast.Attribute | ast.Subscript)
    )


EXERCISES = [
    pytest.param(*found, id=f"{lesson.stem}-{found[0]}")
    for lesson in LESSONS
    for found in exercises(lesson)
]


@pytest.mark.parametrize(("name", "function", "code", "after"), EXERCISES)
def test_stub_is_not_attempted_and_answer_passes(name, function, code, after):
    namespace = definitions(code)
    stub = lk.check(name, namespace[function])
    assert (stub.status, stub.hint) == ("not attempted", None)

    answer = ANSWER.search(after)
    assert answer, "the cell after the exercise must hold its folded answer"
    exec(answer[1], namespace)
    assert lk.check(name, namespace[function])


@pytest.mark.parametrize("lesson", [p for p in LESSONS if p.name[:2] != "00"], ids=lambda p: p.stem)
def test_lesson_has_two_to_four_exercises(lesson):
    assert 2 <= len(list(exercises(lesson))) <= 4


def test_every_lesson_exercise_is_set_in_a_lesson():
    declared = {name for name in registry() if not re.match(r"lab\d_", name)}
    assert declared == {param.values[0] for param in EXERCISES}
