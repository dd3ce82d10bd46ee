#!/bin/bash
# vet266 stress, against this decoder and against scripts that play faulty ones.
set -euo pipefail
source tests/support.sh
own="'$vet266' decode {input} -o {output}"

# It finds nothing in a sound decoder, and resumes where it stopped.
exits 0 "$vet266" stress --decoder "$own" --profile main10 --seed 500 --count 10 -o "$work/sound"
exits 0 "$vet266" stress --decoder "$own" --profile 'Main 10' --count 25 -o "$work/sound"
says "25 streams, 0 failure(s)"
says "15 streams in"
holds '.stress | [.next_seed, .streams, .left_out, .tally.passing] == [525, 25, null, 25]' "$work/sound/run.json"
for profile in main10-444 multilayer-main10 main12-intra main16-444; do
    exits 0 "$vet266" stress --decoder "$own" --profile $profile --count 6 -o "$work/$profile"
    says "6 streams, 0 failure(s)"
done
exits 0 "$vet266" stress --decoder "$own" --profile main10 --level 2 --with hrd,fields --count 6 -o "$work/timed"
says "6 streams, 0 failure(s)"

# It keeps runs apart, and overwrites nothing else.
exits 2 "$vet266" stress --decoder "$own" --profile main12 -o "$work/sound"
says "holds a run with --profile main10"
exits 2 "$vet266" stress --decoder "$own" --profile main10 --seed 1 -o "$work/sound"
says "from --seed 500"
exits 2 "$vet266" stress --decoder 'true {input} {output}' --profile main10 -o "$work/sound"
mkdir "$work/mine" && echo mine >"$work/mine/suite.json"
exits 2 "$vet266" stress --decoder "$own" --profile main10 -o "$work/mine"
[ "$(cat "$work/mine/suite.json")" = mine ]
exits 2 "$vet266" stress --decoder "$own" --profile main10 --with palette -o "$work/none"
[ ! -e "$work/none" ]

faulty() { # ELEMENT ACTION; a decoder that acts so on a stream in which that flag is ever 1
    cat >"$work/faulty" <<END
#!/bin/bash
"$vet266" decode --threads 1 "\$1" -o "\$2"
if "$vet266" trace "\$1" | grep -qE ' $1 +1 '; then $2; fi
END
    chmod +x "$work/faulty"
}
stress() { exits "$1" "$vet266" stress --decoder "$work/faulty {input} {output}" --profile main10-still "${@:2}"; }

# Failures of one cause make one group, whose stream is small, legal and has only the tool that is needed.
# shellcheck disable=SC2016
faulty intra_mip_flag 'printf "\377\377\377" | dd of="$2" conv=notrunc'
stress 1 --count 12 -o "$work/mip"
holds '.stress.failures > 3 and (.cases | length) == 1 and .cases[0].failures == .stress.failures and
    (.cases[0] | .tools == ["mip"] and .bytes < 200 and .first_wrong.spread == "local" and .first_wrong.images != null and
    (.values | index("intra_mip_flag"))) and
    (.suspects[0].topic | test("MIP|matrix"))' "$work/mip/run.json"
[ "$(find "$work/mip" -name '*.266' | wc -l)" = 1 ]
exits 0 "$vet266" check "$work"/mip/*.266
exits 0 "$vet266" conform "$work/mip/suite.json"
exits 1 "$vet266" conform "$work/mip/suite.json" --decoder "$work/faulty {input} {output}"
grep -q '"first_wrong"' "$work/mip/report.html"

# Runs from other seeds merge.
stress 1 --seed 1000 --count 1 --with mip -o "$work/more"
exits 1 "$vet266" report "$work"/{mip,more}/run.json --json "$work/run"
holds '.stress.streams == 13 and (.cases | length) == 2' "$work/run"

# A crash is reduced too.
# shellcheck disable=SC2016
faulty sps_sao_enabled_flag 'kill -KILL $$'
stress 1 --count 1 --with sao -o "$work/crash"
holds '.cases[0] | .result == "crash" and .tools == ["sao"]' "$work/crash/run.json"

# What does not fail twice is kept whole, and an interrupted stream is tried again.
faulty sps_sao_enabled_flag "mkdir '$work/once' && exec sleep 100; true"
stress 1 --count 1 --with sao --timeout 2 -o "$work/hang"
holds '.cases[0] | .result == "timeout" and .unsteady' "$work/hang/run.json"
"$vet266" generate --profile main10-still --with sao --seed 1 -o - | cmp - "$work/hang/seed-1.266"

rmdir "$work/once"
"$vet266" stress --decoder "$work/faulty {input} {output}" --profile main10-still --with sao --count 2 --jobs 1 --timeout 100 -o "$work/stopped" &
until [ -d "$work/once" ]; do sleep 0.05; done
stress 2 --with sao -o "$work/stopped"
says "another stress run"
kill $! && { wait $! || true; }
holds '.stress | [.streams, .unfinished] == [0, [1]]' "$work/stopped/run.json"
stress 0 --with sao --count 2 -o "$work/stopped"
says "2 streams, 0 failure(s)"

# A clause that every stream runs is found by one of its elements.
faulty intra_luma_ref_idx 'exit 1'
stress 1 --count 16 -o "$work/refused"
holds '.suspects[0] | [.clause, .situation] == ["7.3.11.5", "intra_luma_ref_idx other than 0"]' "$work/refused/run.json"
