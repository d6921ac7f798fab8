# `make conda` builds this from the sdist, which carries the Go dependencies.
context:
  version: ${{ env.get("ATLASLEARN_VERSION") }}

package:
  name: atlaslearn
  version: ${{ version }}

source:
  path: ../out/dist/atlaslearn-${{ version }}.tar.gz

build:
  number: 0
  script: python -m pip install --no-deps --no-build-isolation .
  python:
    version_independent: true  # cffi loads the library at run time

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ stdlib("c") }}
    - go-cgo >=1.24
  host:
    - python 3.10.*
    - hatchling >=1.27
    - pip
  run:
    - python >=3.10
    - numpy >=1.24
    - cffi >=1.15
    - tqdm >=4.60
    - anndata >=0.10
    - pandas >=2
    - scipy >=1.10
    - matplotlib-base >=3.7
  ignore_run_exports:
    from_package:
      - python

tests:
  - python:
      imports:
        - atlaslearn.tl

about:
  summary: Learn a manifold from points as an atlas of charts, and do geometry and machine learning on it
  license: MIT
  license_file: engine/LICENSE
