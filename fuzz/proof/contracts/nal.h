#include "base.h"
#include "bitstream/nal.h"

/*@ requires \valid_read(data + (0 .. size - 1));
    assigns \result \from data;
    ensures \result == \null || \exists integer i; 0 <= i < size && \result == data + i; */
const uint8_t *find_byte(const uint8_t *data, int32_t byte, size_t size);
#define memchr find_byte

#define STORED splitter->unit, splitter->removed, splitter->out_of_memory
#define TAKEN STORED, splitter->zeros, splitter->after_removed, splitter->forbidden_bytes
#define FED TAKEN, splitter->complete, splitter->in_unit, splitter->unit_offset, splitter->stray_bytes

/*@ requires \valid(splitter) && \valid(buffer) && \valid_read((char *)data + (0 .. size - 1));
    assigns *buffer, splitter->out_of_memory; */
static void store(NalSplitter *splitter, Buffer *buffer, const void *data, size_t size);

/*@ requires \valid(splitter);
    assigns TAKEN; */
static void take_byte_after_zeros(NalSplitter *splitter, uint8_t byte);

/*@ requires \valid(splitter) && size <= MOST_BYTES && \valid_read(data + (0 .. size - 1));
    assigns FED, splitter->position;
    ensures \result <= size; */
size_t nal_splitter_feed(NalSplitter *splitter, const uint8_t *data, size_t size);

/*@ requires \valid(splitter) && size <= MOST_BYTES && \valid_read(data + (0 .. size - 1));
    assigns FED, splitter->position; */
void nal_splitter_load(NalSplitter *splitter, const uint8_t *data, size_t size);

/*@ requires \valid(splitter); assigns *splitter; */
void nal_splitter_move(NalSplitter *splitter, uint64_t position);
/*@ requires \valid(splitter); assigns *splitter; */
void nal_splitter_next(NalSplitter *splitter);
/*@ requires \valid(splitter); assigns *splitter; */
void nal_splitter_restart(NalSplitter *splitter);
/*@ requires \valid(splitter); assigns *splitter; */
void nal_splitter_free(NalSplitter *splitter);

/*@ predicate holds_offsets(NalSplitter *splitter) =
        \valid_read(splitter) &&
        \valid_read((size_t *)splitter->removed.data + (0 .. splitter->removed.size / sizeof(size_t) - 1)); */

/*@ requires holds_offsets(splitter);
    assigns \nothing; */
size_t nal_sent_offset(const NalSplitter *splitter, size_t stored);

/*@ requires holds_offsets(splitter) && \valid(cursor) && \separated(splitter, cursor);
    assigns *cursor; */
size_t nal_stored_offset(const NalSplitter *splitter, size_t sent, size_t *cursor);
