/* What sets the first wrong CU of a stream apart from the other CUs of its picture. */
#pragma once

#include "conformance/stress/sample.h"

/* A tally in which that CU is the one that fails, and a few others pass. It is empty if no CU is known to be wrong. */
cJSON *tally_place(const Sample *sample, const char *scratch);
