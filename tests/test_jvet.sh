#!/bin/bash
# The quick ones of JVET's conformance streams, if they are beside the project.
set -euo pipefail
source tests/support.sh
[ -d ../shared/streams/jvet ] || exit 77

"$vet266" conform --streams ../shared/streams/jvet --only quick --threads 2 --junit "$work/run.xml"
[ "$(xmllint --xpath 'count(//testcase[not(failure | error | skipped)])' "$work/run.xml")" = "$(grep -c '"quick"' conformance/suites/jvet.json)" ]
