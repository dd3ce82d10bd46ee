#!/bin/bash
# Every picture of the ladder matches its hash.
set -euo pipefail
"$1" check --json corpus/ladder/*.266 | jq -es 'length == 88 and all(.verdict == "pass" and .pictures > 0)'
