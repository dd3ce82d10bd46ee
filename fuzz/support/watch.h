/* Decodes a stream through the public functions as a Plan says, with the oracles that hold for any stream: memory stays
 * under its ceiling and is all given back, samples fit their bit depth, and findings are well formed. */
#pragma once

#include "fuzz/support/heap.h"
#include "fuzz/support/target.h"
#include "vet266/vet266.h"

typedef enum PlanFlag {
    PLAN_COMPARE = 1 << 0, /* Decode again in the other way. */
    PLAN_STRICT = 1 << 1,
    PLAN_TRACE = 1 << 2,
    PLAN_COVERAGE = 1 << 3,
    PLAN_FEW_RULES = 1 << 4,
    PLAN_NO_HASHES = 1 << 5,
    PLAN_HOLD_PICTURES = 1 << 6, /* Leave them to vet266_close. */
    PLAN_LARGE = 1 << 7,
} PlanFlag;

typedef enum PlanExtra {
    EXTRA_BLOCKS = 1 << 0, /* And a copy of each picture, whose layout the plan's `chunk` gives. */
    EXTRA_MUXED = 1 << 1,
    EXTRA_AVX2 = 1 << 2,        /* The kernels of processors that lack AVX-512, which no setting can choose. */
    EXTRA_MISUSE = 1 << 3,      /* Calls that are wrong, and must change nothing. */
    EXTRA_LITTLE_WORK = 1 << 4, /* A limit on work, which the plan's `moment` gives. */
    EXTRA_FOCUS = 1 << 5,       /* Coverage of one CU. */
    EXTRA_HUGE = 1 << 6,        /* With PLAN_LARGE, a few pictures that are large enough to bypass the cache. */
    EXTRA_RATE = 1 << 7,        /* Timing is measured, at a picture rate that `moment` and `chunk` give. */
} PlanExtra;

/* What happens to the decoder at the plan's `moment`. */
typedef enum Mishap {
    MISHAP_NONE,
    MISHAP_RESET,
    MISHAP_FLUSH,
    MISHAP_CLOSE,
    MISHAP_FAILED_ALLOCATION,
    MISHAP_LOW_CEILING,
    MISHAP_BAD_SETTING,
    MISHAP_SYSTEM_HEAP,
    MISHAPS
} Mishap;

/* Any bytes make a plan, and zeros the default one. */
typedef struct Plan {
    uint8_t marker, flags, chunk, threads, escape, ols, layer, max_tid, extras, mishap, moment;
} Plan;

typedef struct Watch {
    Heap heap; /* First, since the callbacks share their `user`. */
    Plan plan;
    Vet266Settings settings;
    uint64_t pictures, findings, timing; /* Digests. */
    size_t bytes_sent;
    bool has_stopped;
    int32_t picture_count, damaged_count, matched_count, finding_count;
    uint64_t withheld_count;
    char first_finding[256];

    /* For tracing: the CUs that were parsed past the end of a slice, and the last of them. */
    const Vet266Decoder *decoder;
    int32_t overrun_cus;
    const void *overrun_cu;
} Watch;

/* Takes the plan off an input. One that starts with a zero byte, as streams do, has the default with PLAN_LARGE. */
Plan take_plan(ByteCursor *input);
/* Whether the two ways must agree: when a mishap strikes does depend on threads. */
bool plan_compares(const Plan *plan);
bool plan_is_huge(const Plan *plan);
/* The `other` way differs in all that must not matter: chunking, threads, vector code, tracing and blocks. */
void watch_prepare(Watch *watch, const Plan *plan, bool other);
/* Sends bytes to a decoder that was opened with the watch's settings, and looks at what comes back. */
void watch_bytes(Watch *watch, Vet266Decoder *decoder, ByteCursor bytes, bool other);
/* Flushes it, and looks at all that it can tell of the stream. */
void watch_end(Watch *watch, Vet266Decoder *decoder, bool other);
/* Both, for the first units of a stream and with the plan's mishap. It closes the decoder. */
void watch_stream(Watch *watch, Vet266Decoder *decoder, ByteCursor stream, bool other);
/* All of it. */
void watch_decoding(Watch *watch, const Plan *plan, ByteCursor stream, bool other);
