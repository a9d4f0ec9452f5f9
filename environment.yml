# The environment of pyproject.toml, for conda: conda env create -f environment.yml
name: reliab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - hatchling>=1.27
  - ipykernel>=7.0
  - ipython>=9.0
  - jupyter_client>=8.6
  - jupyterlab>=4.4
  - latex2mathml>=3.78
  - matplotlib>=3.10
  - mypy>=1.18
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - nbval>=0.11
  - numpy>=2.2
  - openpyxl>=3.1
  - pandas>=3.0
  - papermill>=2.7
  - pygments>=2.19
  - pytest-xdist>=3.8
  - pytest>=8.4
  - pyyaml>=6.0
  - ruff>=0.14
  - scikit-learn>=1.7
  - scipy>=1.15
  - seaborn>=0.13.2
  - tqdm>=4.67
  - pip
  - pip:
      - -e .
