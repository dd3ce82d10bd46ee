/* Fuzzes the whole decoder through its public functions.
 *
 * An input that starts with a zero byte, as streams do, is decoded with fixed settings. Otherwise its first bytes are a
 * Plan. Beyond what the sanitizers see, it is a fault if memory is left at close or goes over its ceiling, if a sample
 * exceeds its bit depth, or if chunking, threads or vector code change any picture or finding. */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vet266/vet266.h"

enum { MAX_SAMPLES = 352 * 288, MAX_PICTURES = 48, MAX_MEMORY = 256 << 20, HEADER = 16 };
enum {
    COMPARE = 1,
    STRICT = 2,
    TRACE = 4,
    RESET = 8,
    FAIL_ALLOCATION = 16,
    ALL_LAYERS = 32,
    FEW_RULES = 64,
    COVERAGE = 128
};

typedef struct Plan {
    uint8_t flags, chunk, threads, escape, ols, max_tid, reset_at, fail_at;
} Plan;

typedef struct Run {
    atomic_size_t used;
    atomic_int allocations_left;
    uint64_t pictures, findings; /* Digests. */
    int32_t picture_count;
} Run;

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "fault: %s\n", what);
        abort();
    }
}

static void *allocate(void *user, size_t size)
{
    Run *run = user;
    uint8_t *block = atomic_fetch_sub(&run->allocations_left, 1) == 1 ? NULL : malloc(HEADER + size);
    if (!block)
        return NULL;
    memcpy(block, &size, sizeof size);
    require(atomic_fetch_add(&run->used, size) + size <= MAX_MEMORY, "memory went over its ceiling");
    return block + HEADER;
}

static void release(void *user, void *memory)
{
    size_t size;
    memcpy(&size, (uint8_t *)memory - HEADER, sizeof size);
    atomic_fetch_sub(&((Run *)user)->used, size);
    free((uint8_t *)memory - HEADER);
}

static void trace(void *user, const Vet266Element *element)
{
    (void)user;
    require(element->name[0] && element->clause[0], "an element has no name or no clause");
}

static uint64_t mix(uint64_t digest, uint64_t value)
{
    return (digest ^ value) * 0x100000001b3U;
}

static uint64_t mix_picture(uint64_t digest, const Vet266Picture *picture)
{
    uint32_t all = 0;
    for (int32_t c = 0; c < 3; c++)
        for (int32_t y = 0; y < picture->planes[c].height; y++) {
            const uint16_t *line = picture->planes[c].samples + y * picture->planes[c].stride;
            uint32_t sum = 0;
            for (int32_t x = 0; x < picture->planes[c].width; x++) {
                sum += line[x] * (2 * (uint32_t)x + 1);
                all |= line[x];
            }
            digest = mix(digest, sum);
        }
    require(all >> picture->bit_depth == 0, "a sample exceeds its bit depth");
    return mix(mix(mix(digest, (uint32_t)picture->poc), picture->damaged), picture->hash);
}

static void receive(Run *run, Vet266Decoder *decoder)
{
    for (const Vet266Picture *picture; (picture = vet266_receive_picture(decoder)); run->picture_count++) {
        run->pictures = mix_picture(run->pictures, picture);
        vet266_release_picture(decoder, picture);
    }
    for (const Vet266Finding *finding; (finding = vet266_receive_finding(decoder));) {
        require(finding->message[0], "a finding has no message");
        for (const char *at = finding->message; *at; at++)
            run->findings = mix(run->findings, (uint8_t)*at);
        run->findings = mix(mix(run->findings, finding->place.nal_index), finding->place.byte_offset);
    }
}

static void send_all(Run *run, Vet266Decoder *decoder, const uint8_t *data, size_t size, size_t chunk)
{
    for (size_t at = 0, consumed; at < size && run->picture_count < MAX_PICTURES; at += consumed) {
        const Vet266Status status = vet266_send(decoder, data + at, size - at < chunk ? size - at : chunk, &consumed);
        receive(run, decoder);
        if (status == VET266_STOPPED)
            break;
    }
}

/* The `other` way differs in all that must not matter. */
static void decode(Run *run, const Plan *plan, const uint8_t *data, size_t size, bool other)
{
    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.max_samples = MAX_SAMPLES;
    settings.max_memory = MAX_MEMORY;
    settings.threads = other ? 1 + plan->threads % 3 : 1;
    settings.simd = !other;
    settings.strict = plan->flags & STRICT;
    settings.all_rules = !(plan->flags & FEW_RULES);
    settings.coverage = !other && plan->flags & COVERAGE;
    settings.trace = !other && plan->flags & TRACE ? trace : NULL;
    settings.escape = (Vet266Escape)(plan->escape % 3);
    settings.ols = plan->ols % 5 - 1;
    settings.layer = plan->flags & ALL_LAYERS ? VET266_ALL_LAYERS : VET266_AUTO;
    settings.max_tid = plan->max_tid % 8 - 1;
    settings.user = run;
    settings.allocate = allocate;
    settings.release = release;
    atomic_store(&run->allocations_left, plan->flags & FAIL_ALLOCATION ? plan->fail_at : 0);
    Vet266Decoder *decoder;
    if (vet266_open(&decoder, &settings) == VET266_OK) {
        const size_t chunk = other ? 1U + plan->chunk : SIZE_MAX,
                     skipped = plan->flags & RESET ? size * plan->reset_at / 256 : 0;
        send_all(run, decoder, data, skipped, chunk);
        if (skipped)
            vet266_reset(decoder);
        send_all(run, decoder, data + skipped, size - skipped, chunk);
        vet266_flush(decoder);
        receive(run, decoder);
        require(!vet266_coverage(decoder) == !settings.coverage, "coverage does not follow its setting");
        vet266_close(decoder);
    }
    require(atomic_load(&run->used) == 0, "memory is left after closing");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Plan plan = {0};
    if (size >= sizeof plan && data[0]) {
        memcpy(&plan, data, sizeof plan);
        data += sizeof plan;
        size -= sizeof plan;
    }
    Run first = {0}, second = {0};
    decode(&first, &plan, data, size, false);
    /* When a reset, a shortage or the picture limit strikes does depend on threads. */
    if ((plan.flags & (COMPARE | RESET | FAIL_ALLOCATION)) != COMPARE || first.picture_count >= MAX_PICTURES)
        return 0;
    decode(&second, &plan, data, size, true);
    require(first.picture_count == second.picture_count && first.pictures == second.pictures,
            "pictures depend on how they are decoded");
    require(first.findings == second.findings, "findings depend on how pictures are decoded");
    return 0;
}
