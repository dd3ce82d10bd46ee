/* The public functions over the life of a decoder: seeking, further streams, and pictures that come back or never come.
 */
#include "bitstream/nal.h"
#include "player.h"

static Clip gop;

static void resets_for_a_seek(void **state)
{
    (void)state;
    static Player whole;
    static Player p;
    player_play(&whole, settings_with(1), &gop.stream);
    player_start(&p, settings_with(2));
    size_t consumed;
    assert_int_equal(vet266_send(p.decoder, gop.stream.data, gop.stream.size, &consumed), VET266_AGAIN);
    const Vet266Picture *kept = vet266_receive_picture(p.decoder);

    for (int32_t round = 0; round < 3; round++) {
        /* A broken unit, whose finding is dropped too, and the start of another. */
        assert_int_not_equal(vet266_send(p.decoder, (const uint8_t *)"\0\0\1\xff\xff\0\0\1\0\x79", 10, &consumed),
                             VET266_STOPPED);
        vet266_reset(p.decoder);
        assert_null(vet266_receive_picture(p.decoder));
        p.picture_count = 0;
        /* Without its SPS and PPS. */
        Clip target = gop;
        target.first_unit[SECOND_CRA] += 2;
        assert_int_equal(unit_type(target.units[target.first_unit[SECOND_CRA]]), NAL_CRA);
        const int32_t aps = gop.first_unit[1] + 2;
        Bytes filters = {0};
        put_number(&filters, gop.units[aps].size, 4);
        put_span(&filters, gop.units[aps]);
        player_send(&p, span_of(&filters), true);
        bytes_free(&filters);
        player_send_pictures(&p, &target, SECOND_CRA, PICTURES, 4);
        vet266_flush(p.decoder);
        player_receive(&p);
        assert_int_equal(p.finding_count, 0);
        assert_int_equal(p.picture_count, FROM_SECOND_CRA);
        assert_same_pictures(p.pictures, whole.pictures + PICTURES - FROM_SECOND_CRA, FROM_SECOND_CRA);
    }

    assert_int_equal(picture_digest(kept), whole.pictures[0].digest);
    vet266_close(p.decoder);
}

static void goes_on_after_a_flush_or_a_stop(void **state)
{
    (void)state;
    static Player p;
    Bytes broken = load_bytes("corpus/invalid/table_32_single_tree.266");
    Vet266Settings strict = settings_with(2);
    strict.strict = true;
    put_span(&broken, span_of(&gop.stream));
    player_start(&p, strict);
    assert_int_equal(player_send(&p, span_of(&broken), false), VET266_STOPPED);
    assert_int_equal(player_send(&p, span_of(&gop.stream), false), VET266_STOPPED);
    assert_int_equal(p.picture_count, 0);
    vet266_reset(p.decoder);
    assert_int_equal(player_send(&p, span_of(&gop.stream), false), VET266_OK);
    vet266_flush(p.decoder);
    assert_int_equal(player_send(&p, span_of(&gop.stream), false), VET266_OK);
    player_finish(&p);
    assert_int_equal(p.finding_count, 1);
    assert_int_equal(p.picture_count, 2 * PICTURES);
    assert_same_pictures(p.pictures, p.pictures + PICTURES, PICTURES);
    bytes_free(&broken);
}

static void ignores_a_second_release(void **state)
{
    (void)state;
    static Player whole;
    static Player p;
    player_play(&whole, settings_with(1), &gop.stream);
    player_start(&p, settings_with(1));

    size_t consumed;
    for (Span rest = span_of(&gop.stream); rest.size; take_bytes(&rest, consumed)) {
        assert_int_not_equal(vet266_send(p.decoder, rest.data, rest.size, &consumed), VET266_STOPPED);
        for (const Vet266Picture *picture; (picture = vet266_receive_picture(p.decoder));) {
            const Vet266Picture copy = *picture;
            p.pictures[p.picture_count++] = (Seen){.digest = picture_digest(picture), .damaged = picture->damaged};
            vet266_release_picture(p.decoder, picture);
            vet266_release_picture(p.decoder, picture);
            vet266_release_picture(p.decoder, &copy);
            vet266_release_picture(p.decoder, NULL);
        }
    }

    player_finish(&p);

    assert_int_equal(p.finding_count, 0);
    assert_int_equal(p.picture_count, PICTURES);
    assert_same_pictures(p.pictures, whole.pictures, PICTURES);
}

static uint64_t count_of(const Player *p, const char *id)
{
    size_t index = 0;
    while (strcmp(vet266_rule(index)->id, id) != 0)
        index++;
    return vet266_rule_count(p->decoder, index);
}

static void play_next_stream(Player *p, Span stream)
{
    p->picture_count = p->finding_count = 0;
    player_send(p, stream, false);
    vet266_flush(p->decoder);
    player_receive(p);
}

static void starts_anew_after_a_flush(void **state)
{
    (void)state;
    static const uint8_t ONLY_SUBLAYER_0[] = {0, 0, 0, 1, 0x00, 0x61, 0x4a};
    static const uint8_t NO_PICTURE[] = {0, 0, 0, 1, 0x00, 0xb1};
    static Player alone;
    static Player p;
    Bytes limited = {0};
    put_span(&limited, (Span){ONLY_SUBLAYER_0, sizeof ONLY_SUBLAYER_0, false});
    put_span(&limited, span_of(&gop.stream));
    Bytes broken = load_bytes("corpus/invalid/table_32_single_tree.266");
    player_play(&alone, settings_with(1), &broken);
    player_start(&p, settings_with(2));

    /* The operating point. */
    play_next_stream(&p, span_of(&limited));
    assert_in_range(p.picture_count, 1, PICTURES - 1);
    play_next_stream(&p, span_of(&gop.stream));
    assert_int_equal(p.picture_count, PICTURES);
    assert_int_equal(p.finding_count, 0);

    /* The count of pictures. A second flush ends nothing. */
    play_next_stream(&p, (Span){NO_PICTURE, sizeof NO_PICTURE, false});
    vet266_flush(p.decoder);
    assert_int_equal(count_of(&p, "stream.no_picture"), 1);

    /* The findings: each stream lists its own, at its own places. */
    for (int32_t i = 0; i < 2 * VET266_LISTED_PER_RULE; i++) {
        play_next_stream(&p, span_of(&broken));
        assert_int_equal(p.finding_count, alone.finding_count);
        assert_int_equal(p.findings[0].place.nal_index, alone.findings[0].place.nal_index);
        assert_int_equal(p.findings[0].place.byte_offset, alone.findings[0].place.byte_offset);
        assert_int_equal(count_of(&p, p.findings[0].rule->id), 1);
    }
    vet266_close(p.decoder);
    bytes_free(&limited);
    bytes_free(&broken);
}

static void lists_the_findings_of_any_number_of_streams(void **state)
{
    (void)state;
    enum { STREAMS = 6000, KEPT = 499 };
    static const uint8_t NO_PICTURE[] = {0, 0, 0, 1, 0x00, 0xb1};
    Vet266Decoder *decoder;
    const Vet266Finding *first = NULL;
    assert_int_equal(vet266_open(&decoder, NULL), VET266_OK);

    for (uint64_t i = 0; i < STREAMS; i++) {
        size_t consumed;
        vet266_set_offset(decoder, 100 * i);
        assert_int_equal(vet266_send(decoder, NO_PICTURE, sizeof NO_PICTURE, &consumed), VET266_OK);
        vet266_flush(decoder);

        /* One stream late, so that a finding always waits when the next stream starts. */
        const Vet266Finding *finding = i ? vet266_receive_finding(decoder) : NULL;
        assert_true(!i || finding->place.byte_offset == 100 * (i - 1) + sizeof NO_PICTURE);
        first = i == 1 ? finding : first;
        assert_true(i != KEPT || first->place.byte_offset == sizeof NO_PICTURE);
    }
    vet266_close(decoder);
}

/* For each tag: 0, or the reason plus 1. */
static void take_withheld(void *user, const Vet266Withheld *picture)
{
    int32_t *reasons = user;
    assert_in_range(picture->tag, 0, PICTURES - 1);
    assert_int_equal(reasons[picture->tag], 0);
    assert_int_equal(picture->timestamp, -1000 * (int64_t)picture->tag);
    reasons[picture->tag] = (int32_t)picture->reason + 1;
}

/* Sends the parameter sets and then pictures from `first` on. Each must be delivered or withheld, and not both. */
static uint64_t withheld_from(int32_t first, int32_t max_tid, Vet266Reason reason)
{
    static Player p;
    int32_t reasons[PICTURES] = {0};
    Vet266Settings settings = settings_with(2);
    settings.max_tid = max_tid;
    settings.user = reasons;
    settings.withheld = take_withheld;
    player_start(&p, settings);

    Bytes config = {0};
    put_config(&config, &gop, 4, true);
    assert_int_equal(vet266_send_config(p.decoder, config.data, config.size), VET266_OK);
    bytes_free(&config);
    player_send_pictures(&p, &gop, first, PICTURES, 4);
    if (reason == VET266_WITHHELD_RESET)
        vet266_reset(p.decoder);
    else
        vet266_flush(p.decoder);
    player_receive(&p);

    for (const Seen *seen = p.pictures; seen < p.pictures + p.picture_count; seen++) {
        assert_int_equal(reasons[seen->tag], 0);
        reasons[seen->tag] = -1;
    }

    uint64_t count = 0;
    for (int32_t i = first; i < PICTURES; i++) {
        assert_int_not_equal(reasons[i], 0);
        count += reasons[i] == (int32_t)reason + 1;
    }

    assert_int_equal(vet266_withheld_count(p.decoder, reason), reason == VET266_WITHHELD_RESET ? 0 : count);
    vet266_close(p.decoder);
    return count;
}

static void gives_back_the_tags_of_withheld_pictures(void **state)
{
    (void)state;
    assert_int_equal(withheld_from(0, VET266_AUTO, VET266_WITHHELD_RASL), 0);
    assert_int_equal(withheld_from(SECOND_CRA, VET266_AUTO, VET266_WITHHELD_RASL), 15);
    assert_int_equal(withheld_from(SECOND_CRA - 2, VET266_AUTO, VET266_WITHHELD_NO_ACCESS_POINT), 2);
    assert_in_range(withheld_from(0, 1, VET266_WITHHELD_SUBLAYER), 1, PICTURES - 3);
    assert_in_range(withheld_from(0, VET266_AUTO, VET266_WITHHELD_RESET), 1, PICTURES);
    assert_string_equal(vet266_reason_name(VET266_WITHHELD_RASL), "rasl");
    assert_null(vet266_reason_name(VET266_WITHHELD_RESET + 1));
}

/* How often a clause runs in the whole stream, or in the CU with the focus. */
static uint64_t times_run(const char *clause, const Vet266Focus *focus)
{
    static Player p;
    Vet266Settings settings = settings_with(1);
    settings.coverage = true;
    player_start(&p, settings);
    if (focus)
        assert_int_equal(vet266_focus_coverage(p.decoder, focus), VET266_OK);
    player_send_pictures(&p, &gop, 0, PICTURES, 0);
    vet266_flush(p.decoder);

    uint64_t count = 0;
    const Vet266Coverage *coverage = vet266_coverage(p.decoder);
    for (size_t i = 0; i < coverage->clause_count; i++)
        if (strcmp(coverage->clauses[i].clause, clause) == 0)
            count = coverage->clauses[i].count;
    player_finish(&p);
    return count;
}

static void counts_the_clauses_of_one_cu(void **state)
{
    (void)state;
    static Player p;
    player_start(&p, settings_with(1));
    assert_int_equal(vet266_focus_coverage(p.decoder, &(Vet266Focus){0}), VET266_BAD_ARGUMENT);
    player_send_pictures(&p, &gop, 0, PICTURES, 0);
    player_finish(&p);

    /* The first picture is intra: its first CU has intra prediction in at most three planes, and no inter prediction.
     */
    const Vet266Focus first = {.nal_index = p.pictures[0].first_nal_index};
    assert_true(times_run("8.4.5.2.6", NULL) > 3 && times_run("8.5.1", NULL) > 0 && times_run("7.3.2.4", NULL) > 0);
    assert_in_range(times_run("8.4.5.2.6", &first), 1, 3);
    assert_int_equal(times_run("8.5.1", &first) + times_run("7.3.2.4", &first), 0);
    assert_int_equal(times_run("8.4.5.2.6", &(Vet266Focus){first.nal_index, -1, 0, false}), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resets_for_a_seek),
        cmocka_unit_test(goes_on_after_a_flush_or_a_stop),
        cmocka_unit_test(ignores_a_second_release),
        cmocka_unit_test(starts_anew_after_a_flush),
        cmocka_unit_test(lists_the_findings_of_any_number_of_streams),
        cmocka_unit_test(gives_back_the_tags_of_withheld_pictures),
        cmocka_unit_test(counts_the_clauses_of_one_cu),
    };

    gop = split_stream(load_bytes("corpus/ladder/stream_open_gop.266"));
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    bytes_free(&gop.stream);
    return failures;
}
