/* The engine's place in its data, and its lookahead. ../engine.c has the steps that change the range and the contexts.
 */
#include "base.h"
#include "bitstream/cabac.h"

/*@ predicate has_data(Cabac *c) =
        \valid(c) && c->size <= MOST_BYTES && \valid_read(c->data + (0 .. c->size + CABAC_PADDING - 1));

    predicate sound_engine(Cabac *c) =
        has_data(c) && c->range >= 1 << 63 && c->counts >= 0 && CABAC_PEEK <= c->counts % CABAC_ONE_BIN < CABAC_PEEK +
   32; */

/* No slice has so many bins. */
#define HAS_ROOM(log2) (c->counts < 1 << (log2))
#define ADVANCES c->value, c->counts, c->position
#define STAYS_SOUND (sound_engine(c) && c->counts <= \old(c->counts) + (1 << 16))

/* Eva shows this one, and that of cabac_peek. */
/*@ requires \valid_read(c);
    assigns \nothing;
    ensures c->counts == -9 ==> \result == -9;
    ensures c->counts >= 0 && c->counts % CABAC_ONE_BIN < 128 ==> \result == c->counts % CABAC_ONE_BIN; */
static int32_t cabac_spare(const Cabac *c);

/*@ requires has_data(c) && c->counts < 3 << 61;
    requires c->counts == -9 || (c->counts >= 0 && c->counts % CABAC_ONE_BIN < CABAC_PEEK);
    assigns ADVANCES;
    ensures c->counts == \old(c->counts) + 32; */
static void cabac_refill(Cabac *c);

/*@ requires sound_engine(c) && HAS_ROOM(62) && 0 <= bits <= CABAC_PEEK && 0 <= bins <= CABAC_PEEK;
    assigns ADVANCES;
    ensures STAYS_SOUND; */
static void cabac_advance(Cabac *c, int32_t bits, int32_t bins);

/*@ requires \valid(c) && size <= MOST_BYTES && \valid_read(data + (0 .. size + CABAC_PADDING - 1));
    assigns *c;
    ensures sound_engine(c) && c->range == 510 << CABAC_SCALE; */
static bool cabac_start(Cabac *c, const uint8_t *data, size_t size, size_t position);

/*@ requires sound_engine(c); assigns \nothing; */
static size_t cabac_bits_read(const Cabac *c);
/*@ requires sound_engine(c); assigns \nothing; */
static uint64_t cabac_bins_read(const Cabac *c);
/*@ requires sound_engine(c); assigns \nothing; */
static bool cabac_terminate(const Cabac *c);

/*@ requires sound_engine(c) && HAS_ROOM(62);
    assigns ADVANCES;
    ensures STAYS_SOUND; */
static bool cabac_bypass(Cabac *c);

/*@ requires sound_engine(c);
    assigns \nothing;
    ensures \result < 1 << CABAC_PEEK; */
static uint32_t cabac_peek(const Cabac *c);

/*@ requires sound_engine(c) && HAS_ROOM(62) && 0 <= count <= CABAC_PEEK;
    assigns ADVANCES;
    ensures STAYS_SOUND; */
static uint32_t cabac_take(Cabac *c, uint32_t peeked, int32_t count);

/*@ requires sound_engine(c) && HAS_ROOM(61) && 0 <= count <= 32;
    assigns ADVANCES;
    ensures sound_engine(c); */
static uint32_t cabac_bypass_bits(Cabac *c, int32_t count);
