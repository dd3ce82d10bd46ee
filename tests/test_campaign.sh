#!/bin/bash
# How fuzz/run shares and keeps its corpora. A script stands in for the engine, so nothing is built.
set -euo pipefail
source tests/support.sh

# Each campaign configures its build folder again, which must leave the stored inputs there.
mkdir -p "$work/build/corpus/palette" && echo stored >"$work/build/corpus/palette/input"
exits 0 cmake -B "$work/build"
[ "$(ls "$work/build/corpus/palette")" = input ]

mkdir -p "$work/project/fuzz" "$work/project/corpus/fuzz/palette"
cp fuzz/{run,common.sh,targets.txt,palette.c} "$work/project/fuzz"
cd "$work/project"
echo committed >corpus/fuzz/palette/input

cat >fuzz/build <<'END'
#!/bin/bash
mkdir -p "build-fuzz/$2" && ln -sf ../../engine "build-fuzz/$2/fuzz_palette" && echo "build-fuzz/$2"
END
# It lists what it was given in NAME.start, adds the input NAME, and stays while NAME.hold is there. Like libFuzzer, it
# has inputs that it deletes again.
cat >engine <<'END'
#!/bin/bash
corpus=${!#}
[ "$1" != -merge=1 ] || exec cp "$corpus"/* "${@: -2:1}"
cat "$corpus"/* | sort | paste -sd ' ' >"$NAME.start"
echo "$NAME" >"$corpus/$NAME" && echo passing >"$corpus/passing" && echo $$ >"$NAME.pid"
while [ -e "$NAME.hold" ]; do sleep 0.05; done
rm "$corpus/passing"
echo stat::number_of_executed_units: 1
END
chmod +x fuzz/build engine

campaign() { NAME=$1 fuzz/run --targets palette --sanitize "$2" "${@:3}"; }
start() { # NAME SANITIZERS; leaves it running as $!
    touch "$1.hold"
    NAME=$1 fuzz/run --targets palette --sanitize "$2" >/dev/null &
    until [ -s "$1.pid" ]; do
        kill -0 $!
        sleep 0.05
    done
}
started_from() { diff "$1.start" - <<<"$2"; }

# Nothing is taken from a campaign that is still running, and its folder is left alone.
start first address
exits 0 campaign beside memory --keep no
started_from beside committed
exits 1 campaign twin address
says 'another campaign is running it'
rm first.hold && wait $!

# What it kept is there for all, and what was not to be kept is gone. One that is killed loses nothing.
start killed memory
started_from killed 'committed first'
{ kill -KILL $! "$(<killed.pid)" && wait $!; } 2>/dev/null || true
flock build-fuzz/memory/work/palette.lock true
exits 0 campaign resumed memory
started_from resumed 'committed first killed passing'

# --from starts afresh, and adds to what is stored.
mkdir seeds && echo seed >seeds/input
exits 0 campaign fresh memory --from ../../"${work##*/}"/project/seeds
started_from fresh seed
[ "$(cat build-fuzz/memory/corpus/palette/* | sort | paste -sd ' ')" = 'committed first fresh killed passing resumed seed' ]
