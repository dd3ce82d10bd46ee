#!/bin/bash
# The palette suite in the tree is the one that the program writes, byte for byte.
set -euo pipefail
source tests/support.sh

"$vet266" generate --palette-suite -o "$work/new"
diff -r "$work/new/corpus/palette" corpus/palette
cmp "$work/new/conformance/suites/palette.json" conformance/suites/palette.json

# Every palette rule that H.266 has is broken by some case, in each tree.
"$vet266" rules --json | jq -rs 'flatten[] | .id // .rule | select(startswith("palette.") and . != "palette.escape_coding")' >"$work/rules"
[ "$(wc -l <"$work/rules")" -ge 4 ]
while read -r rule; do
    jq -e --arg rule "$rule" '[.cases[] | select(.expect.finding.rule == $rule).name | split("-")[1]] | unique | length == 4' \
        conformance/suites/palette.json
done <"$work/rules"

exits 2 "$vet266" generate --palette-suite -o /dev/null/none
says 'cannot make'
