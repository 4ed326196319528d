# The conda route. It is untested; a test keeps this list in step with pyproject.toml.
name: pmlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.2
  - filelock>=3.13
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - loky>=3.5
  - matplotlib>=3.9
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - psutil>=6
  - pydantic>=2.8
  - scipy>=1.15
  - sympy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
