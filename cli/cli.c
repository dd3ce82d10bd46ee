#include "cli/cli.h"

#include <stdarg.h>
#include <time.h>

ExitStatus complain(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("vet266: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    return EXIT_USAGE;
}

double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}
