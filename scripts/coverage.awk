# Sums the report of llvm-cov for each folder of decoder/, for all of them, and for the palette files. If `only` is set, it
# gives one sum of that name.
function add(part) { lines[part] += $8; lost[part] += $9; branches[part] += $11; missed[part] += $12 }
$1 ~ /\.[ch]$/ && only { add(only); next }
$1 ~ /\.[ch]$/ { folder = $1; sub(/\/.*/, "/", folder); add(folder); add("all"); if ($1 ~ /palette/) add("*/palette*") }
END {
    for (part in lines)
        printf "%-12s %6.2f%% of %5d lines %6.2f%% of %5d branches\n", part, 100 - 100 * lost[part] / lines[part],
            lines[part], 100 - 100 * missed[part] / branches[part], branches[part] | "LC_ALL=C sort"
}
