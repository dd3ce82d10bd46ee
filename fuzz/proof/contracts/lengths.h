#include "base.h"
#include "bitstream/lengths.h"

/*@ requires \valid_read(data + (0 .. size - 1)) && \valid_read(text + (0 .. size - 1));
    assigns \nothing; */
int32_t compare_bytes(const uint8_t *data, const char *text, size_t size);
#define memcmp compare_bytes

/*@ predicate sound_record(Record *record) =
        \valid(record) && \valid_read(record->data + (0 .. record->size - 1)); */

/*@ requires sound_record(record);
    assigns record->at; */
static size_t record_number(Record *record, size_t bytes);

/*@ requires sound_record(record);
    assigns record->at; */
static void skip_profile_and_format(Record *record);

/*@ requires sound_record(record) && \valid(array_count) && \separated(record, array_count);
    assigns record->at, *array_count;
    ensures \result <= 4; */
uint8_t read_record_header(Record *record, size_t *array_count);

/*@ requires sound_record(record);
    assigns record->at; */
size_t read_array_header(Record *record);

/*@ requires \valid_read(record);
    assigns \nothing;
    ensures \result <==> record->at > record->size; */
static bool record_has_run_out(const Record *record);

/*@ requires sound_record(record) && \valid(unit) && \separated(record, unit);
    assigns record->at, *unit;
    ensures inside: \result ==> unit->start + unit->size <= record->size; */
bool read_framed_unit(Record *record, size_t length_bytes, FramedUnit *unit);
