# Turns the runs of bench/escape into a Markdown table on stdout and an SVG plot in the file `plot`.
BEGIN { FS = "\t"; split("eg3 eg5", anchors, " "); split("Y U V", planes, " ") }

NR > 1 {
    if (!($1 in seen)) { seen[$1]; pictures[++count] = $1 }
    n = ++points[$1, $2]
    rate[$1, $2, n] = log($4)
    for (c = 1; c <= 3; c++) psnr[$1, $2, n, c] = $(5 + c)
    encoding[$1, $2] += $9; decoding[$1, $2] += $10
    if ($9 > slowest) { slowest = $9; slowest_run = $1 ", " $2 ", QP " $3 }
}

# Whether the PSNR is finite, and falls from each QP to the next.
function usable(p, coding, c,    n) {
    for (n = 1; n <= points[p, coding]; n++)
        if (psnr[p, coding, n, c] == "inf" || (n > 1 && psnr[p, coding, n, c] + 0 >= psnr[p, coding, n - 1, c] + 0)) return 0
    return 1
}

# The mean of the logarithm of the rate between two PSNRs, on straight lines between the points.
function mean_rate(p, coding, c, low, high,    n, x0, x1, from, to, slope, area) {
    for (n = 1; n < points[p, coding]; n++) {
        x0 = psnr[p, coding, n + 1, c] + 0; x1 = psnr[p, coding, n, c] + 0
        from = x0 > low ? x0 : low; to = x1 < high ? x1 : high
        slope = (rate[p, coding, n] - rate[p, coding, n + 1]) / (x1 - x0)
        if (to > from) area += (to - from) * (rate[p, coding, n + 1] + slope * ((from + to) / 2 - x0))
    }
    return area / (high - low)
}

# Bjontegaard's difference in rate of `fixed`, in percent; or "" if the curves do not allow one.
function bd_rate(p, anchor, c,    low, high, last) {
    if (!usable(p, "fixed", c) || !usable(p, anchor, c)) return ""
    last = points[p, anchor]
    low = psnr[p, anchor, last, c] + 0; if (psnr[p, "fixed", last, c] + 0 > low) low = psnr[p, "fixed", last, c] + 0
    high = psnr[p, anchor, 1, c] + 0; if (psnr[p, "fixed", 1, c] + 0 < high) high = psnr[p, "fixed", 1, c] + 0
    if (high <= low) return ""
    return 100 * (exp(mean_rate(p, "fixed", c, low, high) - mean_rate(p, anchor, c, low, high)) - 1)
}

function percent(value) { return value == "" ? "n/a" : sprintf("%+.2f%%", value) }
function ratio(a, b) { return b > 0 ? sprintf("%.0f%%", 100 * a / b) : "n/a" }

function print_rows(anchor,    i, p, c, sum, known, times) {
    for (i = 1; i <= count; i++) {
        p = pictures[i]
        printf "| `%s` | %s |", anchor, p
        for (c = 1; c <= 3; c++) {
            bd[anchor, i, c] = bd_rate(p, anchor, c)
            if (bd[anchor, i, c] != "") { sum[c] += bd[anchor, i, c]; known[c]++ }
            if (bd[anchor, i, c] != "" && bd[anchor, i, c] < least) least = bd[anchor, i, c]
            if (bd[anchor, i, c] != "" && bd[anchor, i, c] > most) most = bd[anchor, i, c]
            printf " %s |", percent(bd[anchor, i, c])
        }
        printf " %s | %s |\n", ratio(encoding[p, "fixed"], encoding[p, anchor]), ratio(decoding[p, "fixed"], decoding[p, anchor])
        times[1] += encoding[p, "fixed"]; times[2] += encoding[p, anchor]
        times[3] += decoding[p, "fixed"]; times[4] += decoding[p, anchor]
    }
    printf "| `%s` | **all** |", anchor
    for (c = 1; c <= 3; c++) printf " **%s** |", percent(known[c] ? sum[c] / known[c] : "")
    printf " %s | %s |\n", ratio(times[1], times[2]), ratio(times[3], times[4])
}

function text(x, y, anchor, words) {
    printf "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", x, y, anchor, words > plot
}

# A panel for each anchor, with three bars for each picture.
function draw(    colours, scale, a, zero, i, c, y, value, label) {
    split("#333 #2b7bba #e07b28", colours, " ")
    scale = 230 / (most - least + 0.01)
    printf "<svg xmlns='http://www.w3.org/2000/svg' width='880' height='%d' font-family='sans-serif' font-size='12'>\n", 70 + 56 * count > plot
    print "<rect width='100%' height='100%' fill='#fff'/>" > plot
    for (a = 1; a <= 2; a++) {
        zero = 390 * a - 230 - least * scale
        text(390 * a - 115, 24, "middle", "BD-rate of fixed against " anchors[a])
        for (i = 1; i <= count; i++)
            for (c = 1; c <= 3; c++) {
                y = 56 * i + 14 * c - 28; value = bd[anchors[a], i, c] + 0
                printf "<rect x='%.1f' y='%d' width='%.1f' height='12' fill='%s'/>\n", zero + (value < 0 ? value * scale : 0), y,
                    (value < 0 ? -value : value) * scale, colours[c] > plot
                text(zero + value * scale + (value < 0 ? -4 : 4), y + 10, value < 0 ? "end" : "start", planes[c] " " percent(bd[anchors[a], i, c]))
                label = pictures[i]; gsub(/[<>&]/, "_", label)
                if (a == 1 && c == 2) text(10, y + 10, "start", label)
            }
        printf "<path d='M%.1f 36v%d' stroke='#888'/>\n", zero, 56 * count > plot
    }
    text(440, 58 + 56 * count, "middle", "QP 2, 7, 12 and 17. Bars to the left mean that fixed needs fewer bits.")
    print "</svg>" > plot
}

END {
    least = most = 0
    print "| `fixed` against | picture | Y | U | V | encoding time | decoding time |\n| --- | --- | --: | --: | --: | --: | --: |"
    print_rows("eg3"); print_rows("eg5")
    printf "\nThe slowest encoding took %.1f s of processor time (%s).\n", slowest, slowest_run
    draw()
}
