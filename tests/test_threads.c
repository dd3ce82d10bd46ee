/* Pictures and findings are the same on any number of threads, whatever has happened to the stream. Under
 * ThreadSanitizer this is also the test for races. */
#include <glob.h>
#include <inttypes.h>
#include <sched.h>
#include <stdio.h>

#include "clips.h"
#include "common/arith.h"
#include "conformance/writer/generator/generate.h"

/* All that a decoder has given, as text. */
typedef struct Outcome {
    Bytes pictures, findings;
    int32_t picture_count, finding_count;
} Outcome;

static void receive(Vet266Decoder *decoder, Outcome *outcome)
{
    char line[512];
    for (const Vet266Picture *p; (p = vet266_receive_picture(decoder)); outcome->picture_count++) {
        snprintf(line, sizeof line, "POC %d, layer %d, damaged %d, hash %d: %" PRIx64 "\n", p->poc, p->layer,
                 p->damaged, p->hash, picture_digest(p));
        put_text(&outcome->pictures, line);
        vet266_release_picture(decoder, p);
    }
    for (const Vet266Finding *f; (f = vet266_receive_finding(decoder)); outcome->finding_count++) {
        snprintf(line, sizeof line, "%s, NAL unit %" PRIu64 ", (%d,%d): %s\n", f->rule->id, f->place.nal_index,
                 f->place.x, f->place.y, f->message);
        put_text(&outcome->findings, line);
    }
}

static Vet266Decoder *open_decoder(int32_t threads)
{
    Vet266Settings settings;
    Vet266Decoder *decoder;
    vet266_default_settings(&settings);
    settings.threads = threads;
    settings.all_rules = true;
    settings.max_samples = 1 << 20;
    assert_int_equal(vet266_open(&decoder, &settings), VET266_OK);
    return decoder;
}

static Outcome decode(const Bytes *stream, int32_t threads)
{
    Vet266Decoder *decoder = open_decoder(threads);
    Outcome outcome = {0};
    Vet266Status status = VET266_AGAIN;
    for (size_t sent = 0, consumed; status == VET266_AGAIN; sent += consumed) {
        status = vet266_send(decoder, stream->data + sent, stream->size - sent, &consumed);
        receive(decoder, &outcome);
    }
    vet266_flush(decoder);
    receive(decoder, &outcome);
    for (size_t rule = 0; vet266_rule(rule); rule++) {
        char count[24];
        snprintf(count, sizeof count, "%" PRIu64 " ", vet266_rule_count(decoder, rule));
        put_text(&outcome.findings, count);
    }
    bytes_put(&outcome.pictures, 0);
    bytes_put(&outcome.findings, 0);
    vet266_close(decoder);
    return outcome;
}

static void free_text(Outcome *outcome)
{
    bytes_free(&outcome->pictures);
    bytes_free(&outcome->findings);
}

/* With many threads, the scheduler takes its shortest steps. */
enum { SOME_THREADS = 7, MANY_THREADS = 17 };

/* On 1, 2 and `most` threads. Returns the counts. */
static Outcome assert_same_on_all(const Bytes *stream, int32_t most)
{
    const int32_t threads[] = {2, most};
    Outcome alone = decode(stream, 1);
    for (int32_t i = 0; i < COUNT_OF(threads); i++) {
        Outcome shared = decode(stream, threads[i]);
        assert_string_equal((const char *)shared.findings.data, (const char *)alone.findings.data);
        assert_string_equal((const char *)shared.pictures.data, (const char *)alone.pictures.data);
        free_text(&shared);
    }
    free_text(&alone);
    return alone;
}

/* Flips a bit, drops a run of bytes, or cuts the stream short; never in its first eighth. */
static Bytes damage(const Bytes *stream, TestRandom *random)
{
    const int32_t size = (int32_t)stream->size;
    const int32_t at = test_random(random, size / 8, size - 1);
    const int32_t kind = test_random(random, 0, 5);
    int32_t resume = kind == 0 ? size : at;
    if (kind == 1)
        resume = min32(size, at + test_random(random, 1, 500));

    Bytes damaged = {0};
    bytes_append(&damaged, stream->data, (size_t)at);
    bytes_append(&damaged, stream->data + resume, (size_t)(size - resume));
    if (resume == at)
        damaged.data[at] ^= (uint8_t)(1 << test_random(random, 0, 7));
    return damaged;
}

/* Returns how many of the damaged copies had findings. */
static int32_t assert_same_when_damaged(const Bytes *stream, TestRandom *random, int32_t copies, int32_t most)
{
    int32_t noticed = 0;
    for (int32_t i = 0; i < copies; i++) {
        Bytes damaged = damage(stream, random);
        noticed += assert_same_on_all(&damaged, most).finding_count > 0;
        bytes_free(&damaged);
    }
    return noticed;
}

static void the_corpus_decodes_alike(void **state)
{
    (void)state;
    TestRandom random = {1};
    glob_t files;
    assert_int_equal(glob("corpus/ladder/*.266", 0, NULL, &files), 0);
    assert_int_equal(glob(FOUND_INPUTS "/decode/*", GLOB_APPEND, NULL, &files), 0);
    size_t noticed = 0;
    for (size_t i = 0; i < files.gl_pathc; i++) {
        Bytes stream = load_bytes(files.gl_pathv[i]);
        const Outcome outcome = assert_same_on_all(&stream, SOME_THREADS);
        assert_true(outcome.picture_count + outcome.finding_count > 0);
        noticed += (size_t)assert_same_when_damaged(&stream, &random, 1, SOME_THREADS);
        bytes_free(&stream);
    }
    assert_true(noticed > files.gl_pathc / 2);
    globfree(&files);
}

/* These are wide enough for several rows to be built at once, and for the strip's lines to run into each other. */
static void wide_pictures_decode_alike(void **state)
{
    (void)state;
    enum { STREAMS = 6, COPIES = 3 };
    TestRandom random = {2};
    int32_t noticed = 0;
    for (uint64_t seed = 1; seed <= STREAMS; seed++) {
        GeneratorSettings settings = {.seed = seed, .width = 1096, .height = 264, .pictures = 3, .layers = 1};
        Generated generated;
        assert_true(parse_tools("inter,alf,sao", &settings.with));
        assert_true(generate_stream(&settings, &generated));
        assert_true(assert_same_on_all(&generated.stream, MANY_THREADS).picture_count > 0);
        noticed += assert_same_when_damaged(&generated.stream, &random, COPIES, MANY_THREADS);
        bytes_free(&generated.stream);
    }
    assert_true(noticed > STREAMS * COPIES / 2);
}

/* With few pictures, idle threads parse ahead in slices, tiles and WPP rows. Damage makes some of their guesses wrong.
 */
static void divided_pictures_decode_alike(void **state)
{
    (void)state;
    static const char *const TOOLS[] = {"tiles,slices,inter", "wpp,inter,palette", "tiles,wpp,ibc", "subpictures,wpp"};
    enum { STREAMS = 12, COPIES = 4 };
    TestRandom random = {3};
    int32_t noticed = 0;
    for (uint64_t seed = 1; seed <= STREAMS; seed++) {
        GeneratorSettings settings = {.seed = seed, .width = 648, .height = 264, .pictures = 2, .layers = 1};
        assert_true(forces_add(&settings.forces, "sps_entry_point_offsets_present_flag=1", false));
        assert_true(parse_tools(TOOLS[seed % COUNT_OF(TOOLS)], &settings.with));

        Generated generated;
        assert_true(generate_stream(&settings, &generated));
        assert_int_equal(assert_same_on_all(&generated.stream, MANY_THREADS).finding_count, 0);
        noticed += assert_same_when_damaged(&generated.stream, &random, COPIES, MANY_THREADS);
        bytes_free(&generated.stream);
    }
    assert_true(noticed > STREAMS * COPIES / 2);
}

/* As the kernel sees them: the state follows the name, which is in brackets. */
static int32_t count_sleeping_threads(void)
{
    glob_t tasks;
    int32_t count = 0;
    if (glob("/proc/self/task/*/stat", 0, NULL, &tasks) != 0)
        skip();
    for (size_t i = 0; i < tasks.gl_pathc; i++) {
        char line[128];
        FILE *file = fopen(tasks.gl_pathv[i], "r");
        count += file && fgets(line, sizeof line, file) && strstr(line, ") S ");
        if (file)
            fclose(file);
    }
    globfree(&tasks);
    return count;
}

static void idle_threads_sleep(void **state)
{
    (void)state;
    enum { THREADS = 9, PATIENCE = 100000 };
    Clip clip = small_clip(1);
    Vet266Decoder *decoder = open_decoder(THREADS);
    size_t consumed;
    assert_int_not_equal(vet266_send(decoder, clip.stream.data, clip.stream.size, &consumed), VET266_STOPPED);
    int32_t tries = 0;
    while (count_sleeping_threads() < THREADS - 1 && ++tries < PATIENCE)
        sched_yield();
    assert_true(tries < PATIENCE);
    vet266_close(decoder);
    bytes_free(&clip.stream);
}

/* An argument such as "wide*" picks tests by name. */
int main(int count, char **arguments)
{
    if (count > 1)
        cmocka_set_test_filter(arguments[1]);

    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_corpus_decodes_alike),
        cmocka_unit_test(wide_pictures_decode_alike),
        cmocka_unit_test(divided_pictures_decode_alike),
        cmocka_unit_test(idle_threads_sleep),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
