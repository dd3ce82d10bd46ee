#!/bin/bash
# The field files that the corpus may not hold, DVB's broadcast clips, decode to their MD5s and break no rule.
set -Eeuo pipefail
source tests/support.sh
field=../shared/streams/field
[ -e $field/expected.json ] || exit 77

jq '{format: "vet266-suite", version: 1, name: "DVB",
    cases: map(select(.file | startswith("VVC_")) | {stream: .file, expect: {md5, pictures: 40}})}' \
    $field/expected.json >"$work/suite.json"
exits 0 "$vet266" conform "$work/suite.json" --streams $field
says '2 pass'
