# For conda and Binder. The libraries are listed once, in pyproject.toml.
name: labkit
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - pandoc  # for reports in Word's format
  - pip
  - pip:
      - "--only-binary=:all:"
      - --editable .
