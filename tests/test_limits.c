/* Streams that try to exhaust the decoder get their finding, and take no more memory for being longer. */
#include <stdlib.h>
#include <string.h>

#include "fuzz/support/piles.h"
#include "support.h"

enum { CEILING = 48 << 20, SHORT_BYTES = 12000 };

typedef struct Outcome {
    size_t used, peak;
    int32_t allocations, pictures;
    uint64_t findings, of_rule, over_memory;
} Outcome;

static void *allocate(void *user, size_t size)
{
    Outcome *outcome = user;
    size_t *block = malloc(sizeof *block + size);
    assert_non_null(block);
    outcome->allocations++;
    outcome->used += *block = size;
    outcome->peak = outcome->used > outcome->peak ? outcome->used : outcome->peak;
    return block + 1;
}

static void release(void *user, void *memory)
{
    size_t *block = (size_t *)memory - 1;
    ((Outcome *)user)->used -= *block;
    free(block);
}

static void receive(Vet266Decoder *decoder, Outcome *outcome)
{
    for (const Vet266Picture *picture; (picture = vet266_receive_picture(decoder)); outcome->pictures++)
        vet266_release_picture(decoder, picture);
}

static Outcome decode(const Pile *pile, Bytes stream)
{
    Outcome outcome = {0};
    Vet266Settings settings;
    vet266_default_settings(&settings);
    settings.threads = 1;
    settings.all_rules = true;
    settings.max_memory = CEILING;
    settings.user = &outcome;
    settings.allocate = allocate;
    settings.release = release;
    Vet266Decoder *decoder;
    assert_int_equal(vet266_open(&decoder, &settings), VET266_OK);
    for (size_t at = 0, taken; vet266_send(decoder, stream.data + at, stream.size - at, &taken) == VET266_AGAIN;
         at += taken)
        receive(decoder, &outcome);
    vet266_flush(decoder);
    receive(decoder, &outcome);
    for (size_t i = 0; vet266_rule(i); i++) {
        const uint64_t count = vet266_rule_count(decoder, i);
        outcome.findings += count;
        outcome.of_rule += pile->rule && strcmp(vet266_rule(i)->id, pile->rule) == 0 ? count : 0;
        outcome.over_memory += strcmp(vet266_rule(i)->id, "limit.memory") == 0 ? count : 0;
    }
    uint64_t listed = 0;
    for (const Vet266Finding *finding; (finding = vet266_receive_finding(decoder));)
        listed += pile->rule && strcmp(finding->rule->id, pile->rule) == 0;
    assert_int_equal(listed, outcome.of_rule < VET266_LISTED_PER_RULE ? outcome.of_rule : VET266_LISTED_PER_RULE);
    vet266_close(decoder);
    bytes_free(&stream);
    assert_int_equal(outcome.used, 0);
    assert_in_range(outcome.peak, 1, CEILING);
    return outcome;
}

static void test_pile(void **state)
{
    const Pile *pile = *state;
    const Bytes stream = pile_up(pile, SHORT_BYTES);
    const Outcome once = decode(pile, stream);
    const bool too_large = strstr(pile->name, "largest") || strstr(pile->name, "8k");
    assert_int_equal(once.over_memory > 0, too_large);
    if (pile->rule && strcmp(pile->rule, "limit.picture_size") == 0)
        assert_in_range(once.peak, 1, 4 << 20); /* Refused before anything large is allocated. */
    if (!too_large)
        assert_true(pile->rule ? once.of_rule > 0 : once.findings == 0 && once.pictures > 0);
    if (stream.size < SHORT_BYTES)
        return;
    /* Pools take a few rounds to fill. */
    const Outcome filled = decode(pile, pile_up(pile, 3 * stream.size));
    const Outcome longer = decode(pile, pile_up(pile, 30 * stream.size));
    assert_int_equal(longer.peak, filled.peak);
    assert_int_equal(longer.allocations, filled.allocations);
}

int main(void)
{
    int32_t failures = 0;
    for (const Pile *pile = PILES; pile->name; pile++) {
        Pile copy = *pile;
        const struct CMUnitTest tests[] = {{.name = pile->name, .test_func = test_pile, .initial_state = &copy}};
        failures += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures != 0;
}
