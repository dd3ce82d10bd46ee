#!/bin/bash
# What the test scripts share. Each is given the vet266 program, and runs in the project's root.
# shellcheck disable=SC2034
set -E
vet266=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "FAILED at line $LINENO, called from ${BASH_LINENO[*]}: $BASH_COMMAND" >&2' ERR

holds() { # [JQ OPTIONS...] CONDITION [FILE]
    jq -e "$@" >/dev/null
}

none() { # WHAT; fails if there is any input
    local found
    found=$(cat)
    [ -z "$found" ] || { printf '%s:\n%s\n' "$1" "$found" >&2 && return 1; }
}

exits() { # STATUS COMMAND...; leaves its output in $work/out and $work/err
    local status=0
    "${@:2}" >"$work/out" 2>"$work/err" || status=$?
    [ "$status" = "$1" ] || { echo "exit status $status, not $1:" && cat "$work/out" "$work/err" && return 1; } >&2
}

says() { # WORDS; in the output of the last `exits`
    grep -qF -- "$1" "$work/out" "$work/err" || { echo "no '$1' in:" && cat "$work/out" "$work/err" && return 1; } >&2
}
