# The hooks use the tools of the active environment, so that they are the versions that CI runs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        types_or: [python, pyi]
        pass_filenames: false
      - id: stored-notebooks
        name: notebooks are refreshed, not saved by JupyterLab
        entry: pytest -q tests/test_notebooks.py -k "not nbval and not faulty"
        language: system
        types: [jupyter]
        pass_filenames: false
