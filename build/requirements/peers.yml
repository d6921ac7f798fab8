# The tools for cells that the benchmarks compare against. CellRank's fast solvers need PETSc and
# SLEPc, which conda-forge has ready built.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - cellrank=2.2.0
  - anndata<0.13  # CellRank 2.2 fails with later ones
  - pandas<3  # likewise
  - petsc=3.24.*=real*  # pyGPCCA calls getVecs, which later petsc4py dropped
  - petsc4py=3.24
  - slepc4py=3.24
  - scanpy=1.12
  - scipy<1.17  # for pyGAM
  - numpy>=2,<2.3  # pyslingshot sets a number from an array of one, which later ones refuse
  - python-igraph
  - cffi
  - pot
  - psutil
  - pip
  - pip:
      - palantir==1.4.5
      - scvelo==0.3.4
