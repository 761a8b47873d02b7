# shellcheck shell=bash
# Completion for scatgrid's programs. Every word that it offers is read from the program's own --help.

# Prints the rows of a command's help as "section<TAB>term<TAB>text".
_scatgrid_rows() {
  COLUMNS=1000 "$@" --help 2>/dev/null | awk '
    function flush() { if (term != "") print section "\t" term "\t" text; term = "" }
    /^[^ ].*:$/ { flush(); section = $0; next }
    /^   / { sub(/^ +/, ""); text = text $0; next }
    /^  / && section != "Examples:" {
      flush(); term = substr($0, 3); text = ""
      if (match(term, /  +/)) { text = substr(term, RSTART + RLENGTH); term = substr(term, 1, RSTART - 1) }
    }
    END { flush() }'
}

# Prints the terms of section $1.
_scatgrid_section() {
  awk -F '\t' -v section="$1:" '$1 == section { print $2 }'
}

# Prints every -flag, --option and NAME=.
_scatgrid_options() {
  awk -F '\t' '{
    count = split($2, words, /[ ,]+/)
    for (i = 1; i <= count; i++) {
      if (words[i] ~ /^--?[A-Za-z]/) print words[i]
      else if (words[1] !~ /^-/ && match(words[i], /^[A-Za-z]+=/)) print substr(words[i], 1, RLENGTH)
    }
  }'
}

# Prints the values of option $1, from a placeholder "a|b" or a text "a (default), b or c".
_scatgrid_values() {
  awk -F '\t' -v option="$1" 'split($2, term, /[ =]/) == 2 && tolower(term[1]) == tolower(option) {
    if (term[2] ~ /\|/) {
      count = split(term[2], items, "|")
      for (i = 1; i <= count; i++) if (items[i] ~ /^[a-z]/) print items[i]
    } else if (term[2] ~ /^(RULE|TERMS|KERNEL|WHICH|WORD)$/ || option ~ /^--(model|format|statistic)$/) {
      text = $3
      gsub(/ ?\([^)]*\)/, "", text); sub(/^.*: /, "", text)
      if (match(text, /,? or [A-Za-z0-9]+/)) text = substr(text, 1, RSTART + RLENGTH - 1)
      count = split(text, items, /,? or |, /)
      for (i = 1; i <= count; i++) { sub(/[^A-Za-z0-9].*/, "", items[i]); if (items[i] != "a") print items[i] }
    }
  }'
}

_scatgrid() {
  local command=("${1/#\~\//$HOME/}") word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  local rows offers='' after_equals='' offer
  COMPREPLY=()

  # Bash splits NAME=value into three words.
  if [[ $word == = ]]; then
    word='' after_equals=yes
  elif [[ $previous == = ]]; then
    previous=${COMP_WORDS[COMP_CWORD - 2]} after_equals=yes
  fi
  if [[ ${1##*/} == scatgrid ]] && ((COMP_CWORD > 1)); then
    command+=("${COMP_WORDS[1]}")
  fi
  rows=$(_scatgrid_rows "${command[@]}")

  if [[ $previous == --method || $previous == --methods || $previous == --fill ]]; then
    # scatgrid-dask has the methods of 'scatgrid grid'.
    [[ $1 != *-dask ]] || rows=$(_scatgrid_rows "${command[0]%-dask}" grid)
    offers=$(_scatgrid_section Methods <<<"$rows")
    [[ $previous != --fill && $1 != *-dask ]] || offers=$(sed '/^bin$/d' <<<"$offers")
    [[ $word != *,* ]] || offers=$(compgen -P "${word%,*}," -W "$offers")
  elif [[ $word == -* && ! $after_equals ]]; then
    offers=$(_scatgrid_options <<<"$rows")
  elif [[ $previous == -* || $after_equals ]]; then
    offers=$(_scatgrid_values "$previous" <<<"$rows")
    [[ $previous != --statistic || $word != *,* ]] || offers=$(compgen -P "${word%,*}," -W "$offers")
  else
    offers=$(_scatgrid_section Subcommands <<<"$rows")
    # NAME= competes with the names of files, which win.
    if [[ ! $offers ]] && ! compgen -f -- "$word" >/dev/null; then
      offers=$(_scatgrid_options <<<"$rows")
    fi
  fi

  # Only tieconv ignores case. Where nothing is offered, bash falls back to the names of files.
  while read -r offer; do
    if [[ $offer && ($offer == "$word"* || (${1##*/} == tieconv && ${offer,,} == "${word,,}"*)) ]]; then
      COMPREPLY+=("$offer")
    fi
  done <<<"$offers"
  [[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null || true
}

complete -o default -F _scatgrid scatgrid scatgrid-dask tieconv sflintshape2d scat3d vi3d
