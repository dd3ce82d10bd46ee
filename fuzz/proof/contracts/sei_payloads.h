/* The parts of the SEI payload parsers that move the reader themselves, or look at its bytes. Eva has the rest. */
#pragma once

#include "payload.h"

#include "headers/sei_payloads.h"

/*@ requires \valid_read(r); assigns \nothing; */
static bool is_watched(const Reader *r);

/*@ requires sound_reader(r);
    assigns MOVES;
    ensures GOES_ON; */
void read_opaque_bytes(Reader *r, const char *name, size_t count);

/* How a payload's parser finds the reader and the message. */
#define IN_PAYLOAD \
    (sound_reader(r) && \valid(message) && \separated(r, message) && r->position + 8 * message->size <= r->end)

/*@ requires IN_PAYLOAD && \valid_read(message->payload + (0 .. message->size - 1));
    assigns MOVES;
    ensures GOES_ON; */
void parse_filler_payload(Reader *r, SeiMessage *message);

/* What a pointer to a parser stands for. */
/*@ requires IN_PAYLOAD;
    assigns MOVES, r->syntax, message->content;
    ensures GOES_ON; */
void any_parser(Reader *r, SeiMessage *message);

/*@ assigns \result \from type; */
SeiParser *whole_payload_parser(uint64_t type);
/*@ assigns \result \from type; */
const char *vet266_sei_name(uint64_t type);
