/* The palette conformance suite. */
#pragma once

#include <stdbool.h>

/* Writes corpus/palette and conformance/suites/palette.json under `root`. False, having said why, if it cannot. */
bool write_palette_suite(const char *root);
