/* Searches for the streams that take the most time for the work that the setting max_work counts. The input is a Plan
 * and a stream. The plan's `moment` says how many NAL units are sent once; the rest are repeated until the limit stops
 * them.
 *
 * Each step of time counts as coverage of its own, so libFuzzer keeps whatever is slower than all before it. Time is no
 * oracle here: fuzz/slowest ranks the inputs afterwards. */
#include <math.h>
#include <time.h>

#include "fuzz/support/units.h"
#include "fuzz/support/watch.h"

enum { WORK_OF_A_BYTE = 256, MOST_BYTES = 16 << 10, MAX_WORK = MOST_BYTES * WORK_OF_A_BYTE, MAX_MEMORY = 256 << 20 };
enum { NAL_TYPES = 32, STEPS_PER_DOUBLING = 4, TIME_STEPS = 20 * STEPS_PER_DOUBLING };

/* By the type of the last unit, so that one slow kind does not hide the others. */
__attribute__((used, section("__libfuzzer_extra_counters"))) static uint8_t reached[NAL_TYPES][TIME_STEPS];

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e6 * (double)now.tv_sec + 1e-3 * (double)now.tv_nsec;
}

/* Returns the type of the last unit. */
static int32_t pile_up(Bytes *pile, ByteCursor stream, int32_t sent_once)
{
    next_unit(&stream);
    for (int32_t i = 0; i < sent_once && stream.size; i++) {
        start_unit(pile);
        append_rest(pile, next_unit(&stream));
    }

    int32_t type = 0;
    while (stream.size && pile->size < MOST_BYTES)
        for (ByteCursor rest = stream; rest.size;) {
            const ByteCursor unit = next_unit(&rest);
            start_unit(pile);
            append_rest(pile, unit);
            type = unit.size > 1 ? unit.data[1] >> 3 : type;
        }
    return type;
}

static void check(Vet266Decoder *decoder, ByteCursor bytes)
{
    for (Vet266Status status = VET266_AGAIN; status == VET266_AGAIN;) {
        size_t consumed;
        status = vet266_send(decoder, bytes.data, bytes.size, &consumed);
        cursor_take(&bytes, consumed);
        for (const Vet266Picture *picture; (picture = vet266_receive_picture(decoder));)
            vet266_release_picture(decoder, picture);
    }
    vet266_flush(decoder);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    ByteCursor input = {data, size};
    const Plan plan = take_plan(&input);
    Bytes pile = {0};
    const int32_t type = pile_up(&pile, input, plan.moment % 16);
    if (!pile.size)
        return 0;

    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.threads = 1;
    settings.all_rules = true;
    settings.max_work = MAX_WORK;
    settings.max_memory = MAX_MEMORY;

    Vet266Decoder *decoder;
    fault_if(vet266_open(&decoder, &settings) != VET266_OK, "the decoder does not open");
    const double start = microseconds();
    check(decoder, (ByteCursor){pile.data, pile.size});
    const double spent = microseconds() - start;
    vet266_close(decoder);
    bytes_free(&pile);

    reached[type][(size_t)fmin(STEPS_PER_DOUBLING * log2(1 + spent), TIME_STEPS - 1)] = 1;
    if (getenv("VET266_SHOW_COST"))
        fprintf(stderr, "%.3f seconds for each megabyte\n", spent / MOST_BYTES);
    return 0;
}
