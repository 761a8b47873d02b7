# The conda package: rattler-build build -c conda-forge --recipe packaging/conda
package:
  name: scatgrid
  version: 1.2.0

source:
  path: ../..

build:
  script:
    - cmake -G Ninja -B conda-build $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX=$PREFIX -DCMAKE_PREFIX_PATH=$PREFIX
      -DCMAKE_INSTALL_LIBDIR=lib -DPython3_EXECUTABLE=$PYTHON
    - cmake --build conda-build --parallel $CPU_COUNT
    - cmake --install conda-build

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - bzip2
    - cairo
    - cgal-cpp
    - cli11
    - eigen
    - expat
    - fast_float
    - fmt
    - gmp
    - libgdal-core
    - libgdal-hdf5  # the drivers are here too, so that the build takes a GDAL for which they exist
    - libgdal-netcdf
    - libhwy
    - libiconv
    - liblzma-devel
    - mpfr
    - nanoflann
    - nlohmann_json
    - nlopt
    - numpy
    - pybind11
    - python
    - sqlite >=3.39  # PROJ accepts older ones, which overwrite the libsqlite3 that GDAL needs
    - tbb-devel
    - zlib
    - zstd
  run:
    - fonts-conda-forge
    - libgdal-hdf5
    - libgdal-netcdf
    - numpy
    - python
    - sqlite >=3.39

tests:
  - script:
      - scatgrid grid data/jacksboro.csv --spacing 3s -o terrain.tif --preview terrain.png
      - python -c "import scatgrid; print(scatgrid.grid('data/jacksboro.csv'))"
    files:
      source:
        - data/jacksboro.csv

about:
  summary: Turns scattered measurements into regular grids
  license: GPL-3.0-or-later
  license_file: LICENSE
