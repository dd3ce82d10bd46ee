/* vet266 decode */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include <unistd.h>

#include "cli/findings.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/session.h"

typedef struct Decoding {
    Session session;
    Output output;
    const char *output_path;
    int32_t frame_limit;
    bool shows_progress;
    double start, last_progress;
} Decoding;

/* The file is made only once there is something to put in it, so that a mistyped input destroys nothing. */
static bool open_output(Decoding *d)
{
    if (!d->output_path || d->output.file)
        return true;
    d->output.file = strcmp(d->output_path, "-") == 0 ? stdout : fopen(d->output_path, "wbe");
    if (!d->output.file)
        d->output.error = errno;
    else
        setvbuf(d->output.file, NULL, _IOFBF, 1 << 18);
    return d->output.file;
}

static void clear_progress(const Decoding *d)
{
    if (d->shows_progress)
        fputs("\r\033[K", stderr);
}

static bool take_picture(void *user, const Vet266Picture *picture)
{
    Decoding *d = user;
    if (d->shows_progress && now() - d->last_progress > 0.25) {
        d->last_progress = now();
        fprintf(stderr, "\r%" PRIu64 " pictures, %.0f a second\033[K", d->session.pictures,
                (double)d->session.pictures / (d->last_progress - d->start));
    }
    return open_output(d) && output_picture(&d->output, picture) &&
           (!d->frame_limit || d->output.frames < (uint64_t)d->frame_limit);
}

static void take_finding(void *user, const Vet266Finding *finding)
{
    const Decoding *d = user;
    clear_progress(d);
    print_finding(d->session.path, finding);
}

static void take_repeats(void *user, const Vet266Rule *rule, uint64_t unlisted)
{
    const Decoding *d = user;
    clear_progress(d);
    print_repeats(d->session.path, rule, unlisted);
}

static void print_closing_line(const Decoding *d)
{
    const Session *session = &d->session;
    const Vet266Picture *first = &d->output.first;
    char format[16];
    fprintf(stderr, "%s: %" PRIu64 " picture%s, %dx%d %s, %" PRIu64 " hash%s verified", session->path,
            session->pictures, session->pictures == 1 ? "" : "s", first->planes[0].width, first->planes[0].height,
            pixel_format_name(format, first->chroma, d->output.depth ? d->output.depth : first->bit_depth),
            session->verified, session->verified == 1 ? "" : "es");
    if (session->damaged)
        fprintf(stderr, ", %" PRIu64 " damaged", session->damaged);
    fprintf(stderr, ", %.1f pictures a second\n", (double)session->pictures / (now() - d->start));
}

static ExitStatus decode(Decoding *d)
{
    char md5[MD5_DIGEST_STRING_LENGTH];
    Output *output = &d->output;
    d->start = d->last_progress = now();
    output_start(output);
    const ExitStatus status = run_session(&d->session);
    if (status == EXIT_FINE && !output->error)
        open_output(d);
    output_finish(output, md5);
    clear_progress(d);
    if (output->file && output->file != stdout && fclose(output->file) != 0 && !output->error)
        output->error = errno;
    if (output->error == EPIPE)
        return status;
    if (output->error)
        return complain("cannot write %s: %s", d->output_path, strerror(output->error));
    if (d->session.failure[0]) {
        complain("%s: %s", d->session.path, d->session.failure);
        return status;
    }
    if (output->format_changed) {
        complain("%s: the size or format changes after %" PRIu64
                 " pictures, which Y4M cannot express; write raw output instead",
                 d->session.path, output->frames);
        return EXIT_UNSUPPORTED;
    }
    if (output->wants_md5)
        fprintf(output->file == stdout ? stderr : stdout, "%s  %s\n", md5, d->session.path);
    fflush(stdout);
    if (output->frames)
        print_closing_line(d);
    return status;
}

static bool has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, extension) == 0;
}

static ExitStatus run(int32_t argc, char **argv)
{
    Decoding d = {.session = {.on_picture = take_picture, .on_finding = take_finding, .on_repeats = take_repeats},
                  .output.weave = true};
    Vet266Settings *settings = &d.session.settings;
    d.session.user = &d;
    vet266_default_settings(settings);
    const Option options[] = {
        TEXT_OPTION("-o", &d.output_path),
        FLAG_OPTION("--md5", &d.output.wants_md5),
        FLAG_OPTION("--y4m", &d.output.y4m),
        NOT_OPTION("--no-weave", &d.output.weave),
        INTEGER_OPTION("--frames", &d.frame_limit, 1, INT32_MAX),
        INTEGER_OPTION("--output-depth", &d.output.depth, 0, 16),
        TEXT_OPTION("-b", &d.session.path),
        INTEGER_OPTION("-d", &d.output.depth, 0, 16),
        INTEGER_OPTION("-p", &settings->ols, 0, 256),
        DECODER_OPTIONS(settings),
        END_OF_OPTIONS,
    };
    const int32_t count = parse_options(argc, argv, options);
    if (count < 0)
        return EXIT_USAGE;
    if (count + (d.session.path != NULL) != 1)
        return complain("decode takes one input, as in: vet266 decode clip.266 -o clip.yuv");
    if (count)
        d.session.path = argv[0];
    if (d.output.depth && d.output.depth < 8)
        return complain("the output depth is 8 to 16 bits, or 0 for the stream's own");
    if (d.output_path && is_same_file(d.session.path, d.output_path))
        return complain("%s is the input, and would be overwritten", d.output_path);
    d.output.y4m |= d.output_path && has_extension(d.output_path, ".y4m");
    d.shows_progress = isatty(STDERR_FILENO);
    return decode(&d);
}

const Command decode_command = {
    "decode",
    "Decodes a stream, and verifies its picture hashes",
    "usage: vet266 decode IN [-o OUT] [--md5] [OPTIONS]\n"
    "       vet266 -b IN -o OUT [-d DEPTH] [-p OLS]\n\n"
    "  -o OUT             write the pictures: raw planes, or Y4M if OUT ends in .y4m; '-' is stdout, as IN it is "
    "stdin\n"
    "  --md5              print the MD5 of the raw output\n"
    "  --y4m              write Y4M whatever OUT is called\n"
    "  --frames N         stop after N frames\n"
    "  --output-depth N   scale samples to N bits, 8 to 16\n"
    "  --no-weave         write fields as pictures of their own\n" DECODER_OPTIONS_HELP
    "\nexample: vet266 decode clip.266 -o clip.y4m\n",
    run,
};
