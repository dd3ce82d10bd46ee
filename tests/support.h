/* What the test programs share. Include this in place of cmocka.h. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* A seeded generator: the same sequence on every machine. */
typedef struct TestRandom {
    uint64_t state;
} TestRandom;

/* low..high, both included. */
int32_t test_random(TestRandom *random, int32_t low, int32_t high);
