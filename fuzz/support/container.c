#include "fuzz/support/container.h"

#include <limits.h>
#include <sys/mman.h>
#include <unistd.h>

#include "media/session.h"

/* MP4's index may list a sample many times over, and Matroska may put stripped bytes before each one-byte frame. */
enum { MAX_GROWTH = 80, SLACK = 1 << 17, MAX_SAMPLES = 64 * 64, MAX_PICTURES = 4 };

typedef struct Reading {
    Container container;
    size_t input_size;
    uint64_t digest, bytes, faults;
} Reading;

static bool take_packet(void *user, const Packet *packet)
{
    Reading *reading = user;
    fault_if(reading->container.stopped, "a packet comes after reading has stopped");
    fault_if(packet->offset > reading->input_size, "a packet's offset is outside the input");
    reading->bytes += packet->bytes.size;
    fault_if(reading->bytes > MAX_GROWTH * reading->input_size + SLACK, "a small input gives many bytes");
    for (size_t i = 0; i < packet->bytes.size; i++)
        reading->digest = (reading->digest * 257 + packet->bytes.data[i] + packet->kind) % UINT32_MAX;
    return true;
}

static void take_fault(void *user, const Vet266Rule *rule, uint64_t offset, const char *message)
{
    Reading *reading = user;
    fault_if(!message[0] || !rule, "a fault has no message or no rule");
    fault_if(offset > reading->input_size, "a fault's offset is outside the input");
    reading->faults++;
}

/* Says whether the reader met nothing wrong. */
static bool read_as(Reading *reading, void (*read)(Container *container), Source source)
{
    Container *container = &reading->container;
    *reading =
        (Reading){.container = {.source = &source, .user = reading, .on_packet = take_packet, .on_fault = take_fault},
                  .input_size = source.memory.size};
    read(container);
    container->source = NULL;
    fault_if(source.capacity > 4 * source.memory.size + 4096, "the window has grown beyond what has arrived");
    fault_if((container->refusal != EXIT_FINE) != (container->reason[0] != 0),
             "a refusal and its reason do not go together");
    source_free(&source);
    return !container->refusal && !container->ends_early && !reading->faults;
}

static bool take_picture(void *user, const Vet266Picture *picture)
{
    /* The sanitizers see whether an image that was put together has its last samples. */
    for (int32_t c = 0; c < (picture->chroma == VET266_CHROMA_400 ? 1 : 3); c++) {
        const Vet266Plane *plane = &picture->planes[c];
        const uint16_t last = plane->samples[(plane->height - 1) * plane->stride + plane->width - 1];
        fault_if(last >> picture->bit_depth, "a sample exceeds its bit depth");
    }
    return ((const Session *)user)->pictures < MAX_PICTURES;
}

/* A real file or pipe that holds the input. A pipe takes PIPE_BUF bytes without a reader. */
static int32_t file_with(const uint8_t *data, size_t size, bool seekable)
{
    int ends[2];
    if (seekable || size > PIPE_BUF) {
        ends[0] = memfd_create("input", 0);
        fault_if(pwrite(ends[0], data, size, 0) != (ssize_t)size, "the input cannot be put in a file");
        return ends[0];
    }

    fault_if(pipe(ends) != 0 || write(ends[1], data, size) != (ssize_t)size, "the input cannot be put in a pipe");
    close(ends[1]);
    return ends[0];
}

/* The input's size chooses how it is decoded. `track` is the one that reading has chosen. */
static void decode(const uint8_t *data, size_t size, uint64_t track)
{
    const bool seekable = size % 2;
    Source source = size % 7 ? source_of_memory(data, size, seekable) : source_of_file(file_with(data, size, seekable));

    Session session = {.path = "input", .user = &session, .on_picture = take_picture, .joins_tiles = true};
    session.applies_edit_list = size % 3 == 0;
    if (size % 11 < 2)
        session.track = (int32_t)(track % INT32_MAX + size % 11);
    vet266_default_settings(&session.settings);
    session.settings.threads = 1;
    session.settings.max_samples = MAX_SAMPLES;
    session.settings.all_rules = true;
    const ExitStatus status = run_session_on(&session, &source);
    fault_if(status != EXIT_FINE && !session.failure[0] && !session.errors && !session.refusals &&
                 !session.container_faults,
             "a failure has no message");
    fault_if(!session.container.display.rate_numerator != !session.container.display.rate_denominator,
             "a rate is only half there");

    if (source.file >= 0)
        close(source.file);
    source_free(&source);
}

void fuzz_container(void (*read)(Container *container), const uint8_t *data, size_t size)
{
    Reading file, pipe;
    const bool file_is_sound = read_as(&file, read, source_of_memory(data, size, true));
    const bool pipe_is_sound = read_as(&pipe, read, source_of_memory(data, size, false));
    fault_if(file_is_sound && pipe_is_sound && file.digest != pipe.digest, "a file and a pipe give different streams");
    decode(data, size, file.container.track);
}
