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

# Those that the sanitizers can judge. MemorySanitizer does not see what cJSON and libpng write.
targets_for() { if [[ $1 = *memory* ]]; then all_targets | grep -vx 'suite\|results\|pictures'; else all_targets; fi; }

# The columns of targets.txt.
mutator_of() { awk -v name="$1" '$1 == name { found = $2 } END { print found ? found : "bytes" }' fuzz/targets.txt; }
longest_of() { awk -v name="$1" '$1 == name { found = $3 } END { print found ? found : 16384 }' fuzz/targets.txt; }
more_inputs_of() { awk -v name="$1" '$1 == name { for (i = 4; i <= NF; i++) print $i }' fuzz/targets.txt; }

# The committed files and folders that a target replays.
inputs_of() {
    for path in "corpus/fuzz/$1" "corpus/fuzz/regressions/$1" $(more_inputs_of "$1"); do
        [ ! -e "$path" ] || echo "$path"
    done
}

# gather FOLDER PATH...: copies the files under the paths into the folder, named by their content as libFuzzer does.
gather() {
    mkdir -p "$1"
    find "${@:2}" -type f -not -path '*/.*/*' -print0 | xargs -0r sha1sum | while read -r sum file; do
        if [ -e "$1/$sum" ]; then continue; elif [ "${file##*/}" = "$sum" ]; then echo "$file"; else cp "$file" "$1/$sum"; fi
    done | awk -F/ '!seen[$NF]++' | xargs -rd '\n' cp -t "$1"
}

# What tells one finding from another: the first summary line of a log, without its addresses and folders.
summary_of() {
    grep -a -m1 '^SUMMARY: ' "$1" | sed -E 's/^SUMMARY: //; s/\+?0x[0-9a-f]+//g; s| \(BuildId[^)]*\)||; s|[^ (]*/||g' || true
}

# The processor time of a process and all below it, living or not, in clock ticks. 0 once it has ended.
ticks_of() {
    local fields child sum=0
    if read -ra fields 2>/dev/null <"/proc/$1/stat"; then
        sum=$((fields[13] + fields[14] + fields[15] + fields[16]))
        for child in $(pgrep -P "$1"); do sum=$((sum + $(ticks_of "$child"))); done
    fi
    echo $sum
}

# allow_seconds SECONDS PID...: waits for the processes, and ends each when it has had that much processor time, or when
# `stopping` is set. The engines' own limits count time on the clock. Leaves the seconds that all had in `spent`.
allow_seconds() {
    local rate pid now running=("${@:2}") ticks=()
    rate=$(getconf CLK_TCK)
    while [ ${#running[@]} -gt 0 ]; do
        sleep $(($1 > 600 ? 5 : 1)) || true
        for pid in "${running[@]}"; do
            now=$(ticks_of "$pid") || now=0
            ((now <= ${ticks[pid]:-0})) || ticks[pid]=$now
            if ((now >= $1 * rate)) || [ -n "${stopping:-}" ]; then kill "$pid" 2>/dev/null || true; fi
        done
        mapfile -t running < <(jobs -rp)
    done
    spent=0
    for now in "${ticks[@]}"; do spent=$((spent + now)); done
    spent=$((spent / rate))
}

usage() {
    sed -n '/^# shellcheck/d; 2,/^[^#]/s/^# \?//p' "fuzz/$(basename "$0")" >&2
    exit 2
}
