/* Fuzzes the Matroska reader. */
#include "fuzz/support/container.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(read_matroska, data, size);
    return 0;
}
