/* An Annex B stream as a row of NAL units. */
#pragma once

#include "conformance/writer/bytes.h"
#include "fuzz/support/target.h"

/* An input's work is bounded by these, so that a slow input is a fault and not a long film. */
enum { MAX_FUZZED_UNITS = 160, SMALL_PICTURE_SAMPLES = 160 * 128, LARGE_PICTURE_SAMPLES = 352 * 288 };

enum { HUGE_PICTURE_SAMPLES = 8192 * 160, MAX_HUGE_WORK = 4 * HUGE_PICTURE_SAMPLES };

/* Takes the bytes up to the next start code, and that. What is taken first is not a unit. */
ByteCursor next_unit(ByteCursor *stream);
/* The stream without what follows its first MAX_FUZZED_UNITS units. */
ByteCursor first_units(ByteCursor stream);
/* Appends a start code. */
void start_unit(Bytes *stream);
void append_rest(Bytes *bytes, ByteCursor cursor);
/* The unit without emulation prevention bytes, in a block of just that size, for the caller to free. */
Bytes unescape_unit(ByteCursor unit);
