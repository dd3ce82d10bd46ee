/* Tells timing/ what passes through the decoder. Unless timing is measured, these calls do next to nothing. */
#pragma once

#include "headers/sei_timing.h"
#include "sequence/job.h"
#include "timing/clock.h"

struct Vet266Decoder;
struct OperatingPoint;

/* The bytes of a byte stream around the NAL unit that the splitter is collecting. */
typedef struct Framing {
    uint64_t before; /* Up to the end of its start code. */
    uint64_t since;  /* From there on. */
    bool in_unit;
} Framing;

/* The NAL unit that is being acted on. */
typedef struct CurrentUnit {
    bool counts; /* It is part of the operating point. */
    NalHeader nal;
    uint64_t index;
    bool has_picture; /* It is a slice that its picture has taken. */
    int32_t subpicture;
} CurrentUnit;

typedef struct TimingState {
    /* What the syntax of later messages depends on: the last buffering period, the last that was not nested, and the
     * last for each output layer set. */
    BufferingSyntax last_syntax, plain_syntax, nested_syntax[MAX_OLSS];
    Pool message_pools[MESSAGE_KINDS];
    int32_t last_sps_id, last_sps_layer;

    /* The rest is used only if timing is measured: with all rules, or on request. */
    bool is_requested;
    struct Measuring *measuring; /* NULL until the first NAL unit. */
    Clock assumed_rate;
    Pool bins_pool;
    Framing framing;
    CurrentUnit current;
} TimingState;

/* NULL if nothing is measured, or if there is no decoder. */
struct Collector *timing_collector(const struct Vet266Decoder *d);

void timing_init(struct Vet266Decoder *d);
void timing_free(struct Vet266Decoder *d);
/* The next byte starts a new stream. */
void timing_restart(struct Vet266Decoder *d);
/* Drops what has been measured so far. */
void timing_forget(struct Vet266Decoder *d);
void timing_end_stream(struct Vet266Decoder *d);

/* The splitter has just taken `count` bytes of a byte stream. */
void timing_count_bytes(struct Vet266Decoder *d, size_t count);
/* Each NAL unit of the operating point, before its payload is read; or one whose header cannot be read. */
void timing_unit(struct Vet266Decoder *d, const Reporter *reporter, const NalHeader *nal);
void timing_gap(struct Vet266Decoder *d);
/* The splitter is about to let go of a unit. */
void timing_end_unit(struct Vet266Decoder *d);
void timing_parameter_set(struct Vet266Decoder *d, const Reporter *reporter, const Stored *stored);

/* Each picture of the operating point, at its first slice, whether or not it can be decoded. */
void timing_enter_picture(struct Vet266Decoder *d, const Reporter *reporter, const PictureFacts *facts,
                          const struct OperatingPoint *point, const SliceHeader *sh);
/* For those that are decoded, in this order. The first comes after reference pictures have been marked. */
void timing_start_picture(struct Vet266Decoder *d, const Reporter *reporter, const PictureContext *context);
void timing_slice(struct Vet266Decoder *d, const Slice *slice);
void timing_finish_picture(struct Vet266Decoder *d, const Job *job);
void timing_retire_picture(struct Vet266Decoder *d, Job *job);
