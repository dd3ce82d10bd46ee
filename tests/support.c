#include "support.h"

int32_t test_random(TestRandom *random, int32_t low, int32_t high)
{
    random->state = random->state * 6364136223846793005U + 1442695040888963407U;
    return (int32_t)(low + (int64_t)((random->state >> 32) % (uint64_t)((int64_t)high - low + 1)));
}
