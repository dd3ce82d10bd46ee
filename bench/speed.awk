# Makes the tables of bench/speed from lines of: threads, stream, decoder, exit status, start, end, KiB.

function median(key,    sorted, n, i, j) {
    n = runs[key]
    for (i = 1; i <= n; i++) {
        for (j = i; j > 1 && sorted[j - 1] > seconds[key, i]; j--)
            sorted[j] = sorted[j - 1]
        sorted[j] = seconds[key, i]
    }
    return (sorted[int((n + 1) / 2)] + sorted[int(n / 2) + 1]) / 2
}

function note(list, name) {
    if (!((list, name) in seen))
        names[list, seen[list, name] = ++count[list]] = name
}

# A decoder that fails on a stream does not count for it.
function print_row(threads, stream,    d, key, best, ratio) {
    printf "| %s |", stream
    for (d = 1; d <= count["decoder"]; d++) {
        key = threads SUBSEP stream SUBSEP names["decoder", d]
        printf failed[key] ? " fails |" : " %.2f s, %d MiB |", median(key), peak[key] / 1024 + 0.5
        if (d > 1 && !failed[key] && (!best || median(key) < best))
            best = median(key)
    }
    key = threads SUBSEP stream SUBSEP names["decoder", 1]
    status = status || failed[key]
    ratio = best && !failed[key] ? median(key) / best : 0
    printf ratio ? " %.2f |" : " |", ratio
    if (threads != names["threads", 1])
        printf " %.2f |", median(names["threads", 1] SUBSEP stream SUBSEP names["decoder", 1]) / median(key)
    print ""
    return ratio
}

function print_table(threads,    i, ratio, logs, ratios) {
    printf "| %d thread%s |", threads, threads == 1 ? "" : "s"
    for (i = 1; i <= count["decoder"]; i++)
        printf " %s |", names["decoder", i]
    print threads == names["threads", 1] ? " ratio |" : " ratio | our speed-up |"
    for (i = 0; i <= count["decoder"] + (threads != names["threads", 1]); i++)
        printf "| --- "
    print "| --- |"
    for (i = 1; i <= count["stream"]; i++)
        if (ratio = print_row(threads, names["stream", i])) {
            logs += log(ratio)
            ratios++
        }
    if (ratios)
        printf "\nGeometric mean of the ratios: %.2f\n\n", exp(logs / ratios)
}

{
    note("threads", $1)
    note("stream", $2)
    note("decoder", $3)
    key = $1 SUBSEP $2 SUBSEP $3
    seconds[key, ++runs[key]] = $6 - $5
    failed[key] = failed[key] || $4
    if ($7 > peak[key])
        peak[key] = $7
}

END {
    for (t = 1; t <= count["threads"]; t++)
        print_table(names["threads", t])
    exit status || !NR
}
