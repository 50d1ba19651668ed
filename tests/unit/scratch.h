/* A temporary folder for each test, as cmocka's state. */
#ifndef SNDMGR_TESTS_SCRATCH_H
#define SNDMGR_TESTS_SCRATCH_H

#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, scratch_make, scratch_remove)

struct scratch_path {
    char text[PATH_MAX];
};

int scratch_make(void **state);
int scratch_remove(void **state);

struct scratch_path scratch_path(void **state, const char *name);
struct scratch_path scratch_write(void **state, const char *name, const char *text);

#endif
