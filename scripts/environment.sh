# shellcheck shell=bash
# Sourced by the other scripts. Sets `conda` to the active conda environment, if any, and `python` to the Python
# that sees the installed NumPy and GDAL.

# Many shells activate "base" unasked, so that one counts only if it has been given our libraries.
conda=${CONDA_PREFIX:-}
[[ ${CONDA_DEFAULT_ENV:-} != base || -d $conda/include/CGAL ]] || conda=
python=${conda:-/usr}/bin/python3

# Configures a preset. A folder that was configured for other libraries starts afresh.
configure() {
  local folder=$1 fresh=()
  shift
  [[ $(cat "$folder/libraries.txt" 2>/dev/null) == "$conda" ]] || fresh=(--fresh)
  cmake "${fresh[@]}" -B "$folder" --log-level=WARNING -DPython3_EXECUTABLE="$python" \
    ${conda:+"-DCMAKE_PREFIX_PATH=$conda"} "$@" >/dev/null
  echo "$conda" >"$folder/libraries.txt"
}
