"""Well-known slips of Python and NumPy: how to cure each in a syntax tree, and what to say of it.

A cure changes one node in place, and tells whether it did. Its lesson is shown only if the cured
function passes every case.
"""

import ast
from typing import Any

from labkit.checks.edits import filled


def _minus_zero(node: Any) -> bool:
    cured = False
    for end, template in {"lower": "x or 10**9", "upper": "x or None"}.items():
        bound = getattr(node, end, None) if isinstance(node, ast.Slice) else None
        if isinstance(bound, ast.UnaryOp) and not isinstance(bound.operand, ast.Constant):
            setattr(node, end, filled(template, x=bound))
            cured = True
    return cured


def _argmax_of_nan(node: Any) -> bool:
    worst = {"argmax": "-1e300", "argmin": "1e300"}.get(_called(node))
    template = f"__import__('numpy').nan_to_num(x, nan={worst}, posinf={worst}, neginf={worst})"
    if worst and node.args:
        node.args[0] = filled(template, x=node.args[0])
    elif worst and isinstance(node.func, ast.Attribute):
        node.func.value = filled(template, x=node.func.value)
    return bool(worst)


def _root_below_zero(node: Any) -> bool:
    template = "x * ((x > 0) | (x < -1e-6))"
    if _called(node) == "sqrt" and node.args:
        node.args[0] = filled(template, x=node.args[0])
        return True
    match node:
        case ast.BinOp(op=ast.Pow(), right=ast.Constant(value=0.5)):
            node.left = filled(template, x=node.left)
            return True
    return False


def _narrow_array(node: Any) -> bool:
    if _called(node) in ("zeros", "empty", "zeros_like", "empty_like") and node.args:
        node.args, node.keywords = [node.args[0], filled("float")], []
        return True
    return False


def _is_for_equals(node: Any) -> bool:
    match node:
        case ast.Compare(ops=[ast.Is() | ast.IsNot() as op], comparators=[other]):
            node.ops = [ast.Eq() if isinstance(op, ast.Is) else ast.NotEq()]
            return ast.unparse(other) != "None"
    return False


def _shared_array(node: Any) -> bool:
    match node:
        case ast.Assign(value=ast.BinOp(left=ast.List(elts=[row]), op=ast.Mult(), right=count)):
            node.value = filled("[row for _ in range(count)]", row=row, count=count)
        case ast.Assign(targets=[_, _, *_] as names):
            node.value = ast.Tuple([node.value] * len(names), ast.Load())
            node.targets = [ast.Tuple(names, ast.Store())]
        case ast.Assign(targets=[ast.Name()], value=ast.Name()):
            node.value = filled("__import__('copy').copy(x)", x=node.value)
        case _:
            return False
    return True


def _two_slices(node: Any) -> bool:
    match node:
        case ast.Subscript(value=ast.Subscript(slice=ast.Slice()) as rows):
            node.value, node.slice = rows.value, ast.Tuple([rows.slice, node.slice], ast.Load())
            return True
    return False


def _size_for_kernel(node: Any) -> bool:
    if _called(node) in ("erode", "dilate") and len(node.args) > 1:
        node.args[1] = filled("__import__('numpy').ones(x)", x=node.args[1])
        return True
    return False


def _zero_for_none(node: Any) -> bool:
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
        node.operand = filled("x or x == 0 and x is not False", x=node.operand)
        return True
    if isinstance(node, ast.If | ast.While) and isinstance(node.test, ast.Name):
        node.test = filled("x or x == 0 and x is not False", x=node.test)
        return True
    return False


def _forgotten_record(node: Any) -> bool:
    match node:
        case ast.If(test=ast.Compare(left=value, comparators=[ast.Name(id=name)])):
            if "best" in name or "max" in name or "min" in name:
                node.body.append(ast.Assign([ast.Name(name, ast.Store())], value))
                return True
    return False


def _equals_for_assign(node: Any) -> bool:
    cured = False
    for block in (getattr(node, "body", None), getattr(node, "orelse", None)):
        for at, statement in enumerate(block if isinstance(block, list) else []):
            match statement:
                case ast.Expr(value=ast.Compare(left=target, ops=[ast.Eq()], comparators=[value])):
                    target.ctx = ast.Store()  # type: ignore[attr-defined]
                    block[at], cured = ast.Assign([target], value), True  # type: ignore[index]
    return cured


def _uncalled_method(node: Any) -> bool:
    methods = ("flatten", "ravel", "copy", "sum", "mean", "std", "var", "min", "max", "any")
    arguments = node.args if isinstance(node, ast.Call) else []
    places = [at for at, each in enumerate(arguments) if getattr(each, "attr", "") in methods]
    for at in places:
        arguments[at] = filled("x()", x=arguments[at])
    return bool(places)


def _called(node: Any) -> str:
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "attr", None) or getattr(function, "id", "")


_SLIPS = {
    "the slices": (
        _minus_zero,
        "A slice goes wrong when a number in it is 0. To Python -0 is 0, so x[-0:] is all of x, "
        "and x[:-0] is empty.",
    ),
    "the argmax": (
        _argmax_of_nan,
        "Some of your scores are NaN or infinite, as after a division by 0, and argmax or argmin "
        "picks one of those.",
    ),
    "the root": (
        _root_below_zero,
        "You take the root of a number just below 0, which gives NaN. Rounding can do that to a "
        "variance that should be exactly 0.",
    ),
    "the new array": (
        _narrow_array,
        "An array that you made has a type that cannot hold your results. Integers drop "
        "fractions, and 8 bits hold only 0 to 255.",
    ),
    "the word is": (
        _is_for_equals,
        "The word is asks whether two things are the same object, and NumPy's True is not "
        "Python's. Values are compared with ==.",
    ),
    "the assignment": (
        _shared_array,
        "Two of your names or rows are one and the same array, so a change to one changes the "
        "other. Neither a = b nor [row] * n makes a copy.",
    ),
    "the two pairs of brackets": (
        _two_slices,
        "x[a:b][c:d] cuts the rows twice. Rows and columns go into one pair of brackets, with a "
        "comma between them.",
    ),
    "the second argument": (
        _size_for_kernel,
        "cv2.erode and cv2.dilate want the window itself, as an array of ones, and not its size.",
    ),
    "the test": (
        _zero_for_none,
        "To Python the number 0 is false, as None is. So your test takes a real 0 for no answer.",
    ),
    "the == on a line of its own": (
        _equals_for_assign,
        "A line of yours only compares, with ==, and throws the answer away. To store, write =.",
    ),
    "the method": (_uncalled_method, "A method needs round brackets to be called, as in x.sum()."),
    "the if": (
        _forgotten_record,
        "You compare with the best value so far, but never store a new best value.",
    ),
}
CURES = {what: cure for what, (cure, _) in _SLIPS.items()}
LESSONS = {what: lesson for what, (_, lesson) in _SLIPS.items()} | {
    "the indentation of return": "Your function returns too early. Look at the indentation of "
    "return: inside a loop, it ends the function in the loop's first round."
}
