#include "headers/payload.h"

Outside enter_payload(Reader *r, size_t bits)
{
    const Outside outside = {r->end, r->in_payload, r->syntax, r->reporter.log};
    r->end = r->position + bits;
    r->in_payload = true;
    return outside;
}

void leave_payload(Reader *r, const Outside *outside, size_t position)
{
    r->position = position;
    r->end = outside->end;
    r->in_payload = outside->in_payload;
    r->syntax = outside->syntax;
    r->reporter.log = outside->log;
    r->failed = false;
}

/* Where the closing 1 stands: it is the last 1 of the payload, and lies in its last byte. False if there is none. */
static bool find_closing_bit(const Reader *r, size_t *position)
{
    if (r->source) {
        *position = bits_left(r) > 8 ? r->end - 8 : r->position;
        return true;
    }

    const uint8_t last = r->data[r->end / 8 - 1];
    if (!last)
        return false;
    *position = r->end - 1 - (size_t)__builtin_ctz(last);
    return *position >= r->position;
}

void read_payload_ending(Reader *r, const PayloadEnding *ending)
{
    if (r->failed || !bits_left(r))
        return;

    /* Like trailing bits, the closing bits are found from the end, and so are never out of range. */
    reader_enter(r, ending->clause, RULE_NAL_TRAILING_BITS);

    size_t closing;
    if (!find_closing_bit(r, &closing)) {
        report(&r->reporter, ending->closing_rule, bits_left(r) < 8 ? ending->one : ending->size,
               "the payload has %zu bits after its syntax, and its last byte holds no %s", bits_left(r), ending->one);
        return;
    }

    if (closing > r->position)
        report(&r->reporter, ending->extension_rule, ending->size,
               "the payload has %zu bits of %s after its syntax, which this edition does not define",
               closing - r->position, ending->extension);
    if (!r->source && !r->tracer.call)
        r->position = closing;
    /*@ loop invariant GOES_ON;
        loop assigns MOVES; */
    while (r->position < closing && !r->failed)
        read_flag(r, ending->extension);

    note_u(r, ending->one, 1, 1, 1);
    read_alignment_zeros(r, ending->zero);
}
