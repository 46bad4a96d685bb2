"""In every lesson, each folded answer passes its check and each stub reads "not attempted"."""

import re

import pytest
from solutions import ANSWER, LESSONS, checks, definitions

import labkit as lk
from labkit.checks.exercise import registry

EXERCISES = [
    pytest.param(*found, id=f"{lesson.stem}-{found[0]}")
    for lesson in LESSONS
    for found in checks(lesson)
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
    assert 2 <= len(list(checks(lesson))) <= 4


def test_every_lesson_exercise_is_set_in_a_lesson():
    declared = {name for name in registry() if not re.match(r"lab\d_", name)}
    assert declared == {param.values[0] for param in EXERCISES}
