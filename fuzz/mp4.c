/* Fuzzes the MP4 reader. */
#include "fuzz/support/container.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(read_mp4, data, size);
    return 0;
}
