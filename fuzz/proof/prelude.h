/* Frama-C reads this before each source of the header proofs. It replaces what Eva cannot follow. */
#pragma once

#include <__fc_builtin.h>
#include <stdint.h>

#define ANY(low, high) Frama_C_interval(low, high)
#define ANY_WIDE(low, high) Frama_C_long_long_interval(low, high)

#define _Alignas(bytes)
#define __builtin_clz plain_clz
#define __builtin_clzll plain_clzll
#define __builtin_popcountll any_popcount

int32_t plain_clz(uint32_t value);
int32_t plain_clzll(unsigned long long value);
int32_t any_popcount(uint64_t value);

#include "bitstream/reader.h"

/* These say the same as the functions, in a form in which the caller learns what the condition says. The arguments of a
 * finding are computed, but not worded. */
#define report(reporter, ...) words(0, __VA_ARGS__)
#define require(r, condition, ...) ((condition) ? !(r)->failed : (words(0, __VA_ARGS__), (r)->failed = true, false))
#define require_range(r, rule, name, value, min, max) require(r, (value) >= (min) && (value) <= (max), name)
#define report_range(reporter, ...) words(0, __VA_ARGS__)
#define check_range(reporter, rule, name, value, min, max) (words(0, name), (value) >= (min) && (value) <= (max))

/*@ assigns \nothing; */
void words(int32_t first, ...);

/* Words of the loop invariants that are meant for WP. */
#define GOES_ON (0 == 0)
#define FAILS r->failed
#define MOVES r->failed
#define SLICES pps->slices[0]

#ifdef STEP_PPS
#include "headers/pps.h"

/* A part of its contract in contracts/pps.h. */
/*@ requires pps->tiles[0].count == 0 && pps->tiles[1].count == 0;
    requires 1 <= pps->width <= MAX_PICTURE_SIDE && 1 <= pps->height <= MAX_PICTURE_SIDE;
    assigns r->failed, pps->ctb_log2, pps->tiles[0 .. 1], pps->slice_count, pps->slices[..], pps->pps_rect_slice_flag,
        pps->pps_single_slice_per_subpic_flag, pps->pps_loop_filter_across_tiles_enabled_flag,
        pps->pps_loop_filter_across_slices_enabled_flag \from \nothing;
    ensures r->failed == 0 || r->failed == 1; */
static void parse_partition(Reader *r, Pps *pps);
#endif

#ifdef STEP_LAYOUT
#include "contracts/layout_terms.h"

/* Eva stops at this call, and checks a part of what contracts/layout.h asks for in the functions below it. */
/*@ requires HAS_SIZE && 1 <= layout->subpicture_count <= MAX_SLICES;
    assigns r->failed \from \nothing; */
static void derive_slices(Reader *r, Layout *layout, uint16_t *owners);
#endif

#ifdef STEP_MESSAGES
#include "headers/sei.h"

/* Other steps have the parsers of payloads. */
void any_parser(Reader *r, SeiMessage *message);
#define parse(...) name, any_parser(__VA_ARGS__)
#endif
