#!/bin/bash
# vet266 encode, as a user runs it.
set -euo pipefail
source tests/support.sh

encode() { "$vet266" encode "$@" 2>/dev/null; }
decode() { "$vet266" decode "$@" 2>/dev/null; }
clean() { "$vet266" check --json "$@" | holds '.findings == [] and .pictures > 0'; }

# Lossless in every format, with each coding, on the pictures of random streams.
for format in "400 8 eg5" "420 8 fixed" "420 10 eg5" "422 12 eg3" "444 8 eg5" "444 16 fixed" "444 16 eg5"; do
    read -r chroma depth escape <<<"$format"
    "$vet266" generate --seed 3 --size 72x40 --pictures 2 --chroma "$chroma" --depth "$depth" --tools palette -o "$work/random.266"
    decode "$work/random.266" -o "$work/in.yuv"
    encode "$work/in.yuv" --size 72x40 --chroma "$chroma" --depth "$depth" --escape "$escape" --lossless -o "$work/out.266"
    clean --escape "$escape" "$work/out.266"
    decode --escape "$escape" "$work/out.266" -o - | cmp - "$work/in.yuv"
    # The ends of the QP's range conform too.
    for qp in $((-6 * (depth - 8))) 63; do
        encode "$work/in.yuv" --size 72x40 --chroma "$chroma" --depth "$depth" --escape "$escape" --qp "$qp" --frames 1 -o "$work/out.266"
        clean --escape "$escape" "$work/out.266"
    done
done

# Sizes that need cropping, down to one sample.
desktop=bench/escape-pictures/desktop_352x200_444_8bit.yuv
for shape in "1x1 444 3" "67x9 444 1809" "10x6 420 90" "6x7 422 84"; do
    read -r size chroma bytes <<<"$shape"
    dd if="$desktop" of="$work/in.yuv" bs="$bytes" skip=20 count=2 status=none
    encode - --size "$size" --chroma "$chroma" --lossless -o - < <(cat "$work/in.yuv") | decode - -o - | cmp - "$work/in.yuv"
done

# Y4M keeps its header through a pipe, and PNG its pixels, at 8 and 16 bits.
{ echo "YUV4MPEG2 W32 H16 F30000:1001 Ip A4:3 C420mpeg2 XCOLORRANGE=FULL"
  for skip in 40 41; do echo FRAME && dd if="$desktop" bs=768 skip=$skip count=1 status=none; done; } >"$work/in.y4m"
encode - --lossless -o - < <(cat "$work/in.y4m") | decode - --y4m -o - | cmp - "$work/in.y4m"
for stream in palette_444 inter_12bit; do
    decode "corpus/ladder/$stream.266" --frames 1 -o "$work/in.png"
    encode "$work/in.png" --lossless -o "$work/out.266"
    clean "$work/out.266"
    decode "$work/out.266" -o "$work/out.png"
    cmp "$work/in.png" "$work/out.png"
done
encode "$work/in.png" --lossless --matrix none -o "$work/out.266"
"$vet266" trace "$work/out.266" | grep -E 'vui_matrix_coeffs +2 '
decode "$work/out.266" --matrix gbr -o "$work/out.png"
cmp "$work/in.png" "$work/out.png"

# With loss, RGB becomes BT.709: 200, 100, 50 is 118, 92, 180.
printf '\x64\x32\xc8' | encode - --size 1x1 --chroma 444 --lossless -o - | decode - --matrix gbr -o "$work/dot.png"
encode "$work/dot.png" --qp 0 -o - | decode - -o - | cmp - <(printf '\x76\x5c\xb4')

# Rate and quality fall with the QP, and the reported error is that of the decoded picture.
head -c $((352 * 64)) "$desktop" >"$work/grey.yuv"
for qp in 7 22 37; do encode "$work/grey.yuv" --size 352x64 --chroma 400 --qp $qp -o "$work/out.266" --json; done >"$work/totals"
holds -s 'map(.bytes) == (map(.bytes) | unique | reverse) and map(.psnr[0]) == (map(.psnr[0]) | unique | reverse)' "$work/totals"
decode "$work/out.266" -o "$work/out.yuv"
measured=$(paste <(od -An -v -w1 -tu1 "$work/grey.yuv") <(od -An -v -w1 -tu1 "$work/out.yuv") |
    awk '{ sum += ($1 - $2) ^ 2 } END { print 10 * log(255 * 255 * NR / sum) / log(10) }')
holds -s "last | (.psnr[0] - $measured | fabs) < 0.001 and .bytes == $(wc -c <"$work/out.266")" "$work/totals"

# The search finds what is cheap: a flat picture is one CU a CTU, and stripes cost as little upright as lying.
head -c $((128 * 128)) /dev/zero | encode - --size 128x128 --chroma 400 --lossless -o "$work/out.266" --json |
    holds '.cus == 4 and .escapes == 0 and .slice_bytes < 16'
for pixel in 'x' 'y'; do
    awk "BEGIN { for (y = 0; y < 64; y++) for (x = 0; x < 64; x++) printf \"%c\", 65 + $pixel * $pixel % 7 }" |
        encode - --size 64x64 --chroma 400 --lossless -o "$work/out.266" --json | holds '.slice_bytes < 110'
done

# A stream in another coding says so, and names the option.
for escape in fixed eg3; do
    encode "$work/in.y4m" --qp 12 --escape $escape -o "$work/out.266"
    exits 69 "$vet266" decode "$work/out.266"
    says "decode it with --escape $escape"
done

# Bad input: a clear error, no output unless a picture was good, and then that picture.
refused() { # WORDS ARGUMENTS...
    exits 2 "$vet266" encode -o "$work/none" "${@:2}"
    says "$1"
    [ ! -e "$work/none" ]
}
refused 'and --qp or --lossless' "$work/in.y4m"
refused 'need --size' "$desktop" --qp 1
refused 'own format' "$work/in.y4m" --qp 1 --size 8x8
refused 'QP runs from' "$work/in.y4m" --qp -1
refused 'no odd size' "$desktop" --size 15x16 --qp 1
refused 'level 6.2' "$desktop" --size 16000x16000 --qp 1
refused 'more than 10 bits' "$desktop" --size 16x16 --depth 10 --qp 1
refused 'cannot be --lossless' "$work/in.png" --matrix bt709 --lossless
refused 'empty' /dev/null --qp 1
refused 'ends early' - --qp 1 < <(head -c 200 "$work/in.png")
refused "'C411'" - --qp 1 <<<"YUV4MPEG2 W8 H8 C411"
refused 'level 6.2' - --qp 1 <<<"YUV4MPEG2 W99999999999 H8"
refused 'no picture' - --qp 1 <<<"YUV4MPEG2 W8 H8"
exits 2 "$vet266" encode "$work/in.y4m" --qp 1 -o "$work/in.y4m"
says 'would be overwritten'
exits 2 "$vet266" encode "$work/in.y4m" --qp 1 -o /dev/full
says 'cannot write'
head -c -1 "$work/in.y4m" >"$work/cut.y4m"
exits 2 "$vet266" encode "$work/cut.y4m" --qp 1 -o "$work/out.266"
says 'picture 2 ends after 767 of its 768 bytes'
"$vet266" check --json "$work/out.266" | holds '.findings == [] and .pictures == 1'

# The benchmark's BD-rate, on curves whose answer is known: 10% fewer bytes, and the same line sampled elsewhere.
awk 'BEGIN { OFS = "\t"; print "header"; for (i = 0; i < 4; i++) {
    print "p", "fixed", i, 9000 / 2 ^ i, 0, 60 - 4 * i, 60 - 4 * i, "inf", 1, 1
    print "p", "eg3", i, 10000 / 2 ^ i, 0, 60 - 4 * i, 60 - 4 * i, 50, 2, 1
    print "p", "eg5", i, 9000 / 2 ^ (i + 0.5), 0, 58 - 4 * i, 62 - 4 * i, 50, 1, 1 } }' |
    awk -v plot="$work/plot.svg" -f bench/escape.awk >"$work/out"
says '| p | -10.00% | -10.00% | n/a | 50% | 100% |'
grep -qE '\| p \| [-+]0\.00% \| \+100\.00% \|' "$work/out"
