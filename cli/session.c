#include "cli/session.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Hands on all that is ready. False if the caller wants no more. */
static bool deliver(Session *session, Vet266Decoder *decoder)
{
    bool wanted = true;
    for (const Vet266Picture *picture; wanted && (picture = vet266_receive_picture(decoder));) {
        session->pictures++;
        session->verified += picture->hash == VET266_HASH_MATCHES;
        session->damaged += picture->damaged;
        wanted = !session->on_picture || session->on_picture(session->user, picture);
        vet266_release_picture(decoder, picture);
    }
    for (const Vet266Finding *finding; (finding = vet266_receive_finding(decoder));)
        if (session->on_finding)
            session->on_finding(session->user, finding);
    return wanted;
}

/* False once there is no use in sending more. */
static bool send_all(Session *session, Vet266Decoder *decoder, const uint8_t *data, size_t size, bool *wanted)
{
    Vet266Status status = VET266_AGAIN;
    for (size_t consumed; status == VET266_AGAIN && *wanted; data += consumed, size -= consumed) {
        status = vet266_send(decoder, data, size, &consumed);
        *wanted = deliver(session, decoder);
    }
    return status == VET266_OK && *wanted;
}

static void count_findings(Session *session, const Vet266Decoder *decoder)
{
    const Vet266Rule *rule;
    for (size_t i = 0; (rule = vet266_rule(i)); i++) {
        const uint64_t count = vet266_rule_count(decoder, i);
        *(rule->severity == VET266_ERROR     ? &session->errors
          : rule->severity == VET266_WARNING ? &session->warnings
                                             : &session->refusals) += count;
        if (count > VET266_LISTED_PER_RULE && session->on_repeats)
            session->on_repeats(session->user, rule, count - VET266_LISTED_PER_RULE);
    }
}

static ExitStatus fail(Session *session, ExitStatus status, const char *reason)
{
    snprintf(session->failure, sizeof session->failure, "%s", reason);
    session->unreadable = status == EXIT_USAGE;
    return status;
}

static ExitStatus decode_file(Session *session, int32_t file)
{
    Vet266Decoder *decoder;
    if (vet266_open(&decoder, &session->settings) != VET266_OK)
        return fail(session, EXIT_UNSUPPORTED, "the decoder does not fit in the memory limit (--max-memory)");
    uint8_t data[1 << 16];
    bool wanted = true;
    ssize_t size;
    while ((size = read(file, data, sizeof data)) > 0 ? send_all(session, decoder, data, (size_t)size, &wanted)
                                                      : size < 0 && errno == EINTR)
        continue;
    if (size < 0)
        fail(session, EXIT_USAGE, strerror(errno));
    if (wanted && (size >= 0 || session->pictures)) {
        vet266_flush(decoder);
        deliver(session, decoder);
    }
    count_findings(session, decoder);
    if (session->on_coverage && session->settings.coverage)
        session->on_coverage(session->user, vet266_coverage(decoder));
    vet266_close(decoder);
    return size < 0 ? EXIT_USAGE : session->refusals ? EXIT_UNSUPPORTED : session->errors ? EXIT_BROKEN : EXIT_FINE;
}

ExitStatus run_session(Session *session)
{
    if (strcmp(session->path, "-") == 0)
        return decode_file(session, STDIN_FILENO);
    const int32_t file = open(session->path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return fail(session, EXIT_USAGE, strerror(errno));
    const ExitStatus status = decode_file(session, file);
    close(file);
    return status;
}
