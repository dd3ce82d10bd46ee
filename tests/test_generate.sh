#!/bin/bash
# vet266 generate, as a user runs it.
set -euo pipefail
vet266=$1
work=$(mktemp -d) && trap 'rm -rf "$work"' EXIT

for seed in $(seq 1 60); do "$vet266" generate --seed "$seed" -o "$work/$seed.266"; done
"$vet266" check --json "$work"/*.266 | jq -es 'length == 60 and all(.findings == [] and .pictures > 0)'
"$vet266" generate --seed 7 -o - | cmp - "$work/7.266"
[ "$(md5sum "$work"/*.266 | cut -c 1-32 | sort -u | wc -l)" = 60 ]

"$vet266" generate --size 40x24 --chroma 422 --depth 12 --pictures 3 --tools palette -o "$work/narrow"
"$vet266" decode "$work/narrow" 2>&1 | grep '3 pictures, 40x24 yuv422p12le, 3 hashes'

first_finding() { # RULE ELEMENT OPTIONS...
    "$vet266" generate "${@:3}" -o "$work/bad"
    { "$vet266" check --json "$work/bad" || true; } |
        jq -e --arg rule "$1" --arg element "$2" '.findings[0] | .rule == $rule and .element == $element'
}
first_finding sps.range sps_bitdepth_minus8 --over sps_bitdepth_minus8
first_finding pps.range pps_cb_qp_offset --set pps_cb_qp_offset=-13
first_finding sps.range sps_ladf_qp_offset --over sps_ladf_qp_offset
first_finding palette.table_size num_signalled_palette_entries --over num_signalled_palette_entries@3
first_finding qp_delta.range cu_qp_delta_abs --over cu_qp_delta_abs
first_finding mvd.range lMvd --without ibc --over abs_mvd_minus2
first_finding coefficient.range TransCoeffLevel --over dec_abs_level
first_finding slice.entry_point sh_entry_point_offset_minus1 --set sh_entry_point_offset_minus1@1=9999

refused() { # WORDS OPTIONS...
    local status=0
    "$vet266" generate --size 16x16 --pictures 1 -o "$work/none" "${@:2}" 2>"$work/error" || status=$?
    [ "$status" = 2 ] && [ ! -e "$work/none" ] && grep "$1" "$work/error"
}
refused 'none of the streams' --set no_such_element=1
refused 'no code for that value' --set sps_gdr_enabled_flag=2
refused 'no code for a value outside' --over sps_gdr_enabled_flag
refused 'takes NAME=VALUE' --set sps_gdr_enabled_flag
refused 'multiples of 8' --size 20x16
refused 'list-tools' --tools hammer
refused 'no profile' --layers 2 --depth 12
