#pragma once

#include "reader.h"

#include "headers/payload.h"

/*@ requires \valid_read(r);
    assigns \nothing;
    ensures r->position <= r->end ==> \result == r->end - r->position; */
static size_t bits_left(const Reader *r);

/*@ requires sound_reader(r) && bits <= r->end - r->position;
    assigns r->end, r->in_payload;
    ensures sound_reader(r) && r->end == r->position + bits && \result.end == \old(r->end); */
Outside enter_payload(Reader *r, size_t bits);

/*@ requires sound_reader(r) && \valid_read(outside) && \separated(r, outside);
    requires position <= outside->end <= 8 * MOST_BYTES && \valid_read(r->data + (0 .. (outside->end + 7) / 8 - 1));
    assigns r->position, r->end, r->in_payload, r->syntax, r->reporter.log, r->failed;
    ensures sound_reader(r) && r->position == position && r->end == \old(outside->end); */
void leave_payload(Reader *r, const Outside *outside, size_t position);

/*@ requires sound_reader(r) && r->end % 8 == 0 && r->position < r->end && \valid(position) && \separated(r, position);
    assigns *position;
    ensures \result ==> r->position <= *position < r->end; */
static bool find_closing_bit(const Reader *r, size_t *position);

/*@ requires sound_reader(r) && r->end % 8 == 0 && \valid_read(ending) && \separated(r, ending);
    assigns MOVES, r->syntax;
    ensures GOES_ON; */
void read_payload_ending(Reader *r, const PayloadEnding *ending);
