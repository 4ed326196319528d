# The conda route, which `make conda` tests. A test keeps this list in step with pyproject.toml.
name: pmlib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.14  # one version, because Binder cannot read a range
  - charset-normalizer>=3.4
  - click>=8.2
  - cycler>=0.12
  - filelock>=3.13
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jinja2>=3.1.2
  - jupyter_client>=8.6
  - jupyter_core>=5.7
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - loky>=3.5
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.6
  - psutil>=6
  - pydantic>=2.8
  - pylatexenc>=2.10
  - scipy>=1.15
  - sympy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .  # also brings oslex and python-calamine, which conda-forge lacks for this Python
