# What the scripts in fuzz/ share. They run in the project's root, and keep all that they make in build-fuzz/.
# shellcheck shell=bash
set -euo pipefail
shopt -s nullglob
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export UBSAN_OPTIONS=print_stacktrace=1:report_error_type=1 TSAN_OPTIONS=halt_on_error=1
# Inputs start at full length, since a stream is of no use in part; and quick ones get more turns. With the usual
# threshold, keeping track of rare features takes a third of the time.
# shellcheck disable=SC2034
LIBFUZZER_OPTIONS=(-len_control=0 -entropic_scale_per_exec_time=1 -entropic_feature_frequency_threshold=7)

all_targets() { for source in fuzz/*.c; do basename "$source" .c; done; }

has_avx512() { grep -qw avx512_vbmi2 /proc/cpuinfo; }

# For the scripts that must reach all kernels on any processor.
emulate_if_needed() { has_avx512 || export EMULATE=${EMULATE:-ON}; }

# Those that the sanitizers can judge. MemorySanitizer does not see what cJSON, libpng and libzip write.
targets_for() { if [[ $1 = *memory* ]]; then all_targets | grep -vx 'suite\|results\|pictures\|archive'; else all_targets; fi; }

# The columns of targets.txt.
mutator_of() { awk -v name="$1" '$1 == name { found = $2 } END { print found ? found : "bytes" }' fuzz/targets.txt; }
longest_of() { awk -v name="$1" '$1 == name { found = $3 } END { print found ? found : 16384 }' fuzz/targets.txt; }
more_inputs_of() { awk -v name="$1" '$1 == name { for (i = 4; i <= NF; i++) print $i }' fuzz/targets.txt; }

# Prints its words for the engines, if it has any.
dictionary_of() { [ ! -e "fuzz/dictionaries/$1.dict" ] || echo "fuzz/dictionaries/$1.dict"; }

# The committed files and folders that a target replays, apart from those that fuzzers have found.
named_inputs_of() {
    for path in "corpus/fuzz/$1" "corpus/fuzz/regressions/$1" $(more_inputs_of "$1"); do
        [ ! -e "$path" ] || echo "$path"
    done
}

# Unpacks those that fuzzers have found, and prints their folder. Its name follows the archive's content.
found_inputs_of() (
    archive=$PWD/corpus/fuzz/$1.zip
    [ -e "$archive" ] || exit 0
    folder=build-fuzz/committed/$1-$(sha1sum <"$archive" | cut -c1-12)
    mkdir -p "${folder%/*}" && exec 6>"${folder%/*}/lock" && flock 6
    if [ ! -d "$folder" ]; then
        mkdir -p "$folder.part" && (cd "$folder.part" && cmake -E tar xf "$archive") && mv "$folder.part" "$folder"
    fi
    echo "$folder"
)

inputs_of() { named_inputs_of "$1" && found_inputs_of "$1"; }

# gather FOLDER PATH...: copies the files under the paths into the folder, named by their content as libFuzzer does.
gather() {
    mkdir -p "$1"
    [ $# -gt 1 ] || return 0
    find "${@:2}" \( -name .state -o -name .git \) -prune -o -type f -print0 | xargs -0r sha1sum | while read -r sum file; do
        if [ -e "$1/$sum" ]; then continue; elif [ "${file##*/}" = "$sum" ]; then echo "$file"; else cp "$file" "$1/$sum"; fi
    done | awk -F/ '!seen[$NF]++' | xargs -rd '\n' cp -t "$1"
}

# Campaigns share build-fuzz/*/corpus/. Whoever reads or changes those does so in a subshell that starts with this.
lock_corpora() { mkdir -p build-fuzz && exec 8>build-fuzz/corpora.lock && flock 8; }

# What tells one finding from another: the first summary line of a log, without its addresses and folders.
summary_of() {
    grep -a -m1 '^SUMMARY: ' "$1" | sed -E 's/^SUMMARY: //; s/\+?0x[0-9a-f]+//g; s| \(BuildId[^)]*\)||; s|[^ (]*/||g' || true
}

usage() {
    sed -n '/^# shellcheck/d; 2,/^[^#]/s/^# \?//p' "fuzz/$(basename "$0")" >&2
    exit 2
}
