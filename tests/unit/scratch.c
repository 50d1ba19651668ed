#include "tests/unit/scratch.h"

#include "daemon/base/file.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int scratch_make(void **state)
{
    *state = strdup("/tmp/sndmgr-test-XXXXXX");
    return *state && mkdtemp(*state) ? 0 : -1;
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    return remove(path);
}

int scratch_remove(void **state)
{
    int result = nftw(*state, remove_one, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

struct scratch_path scratch_path(void **state, const char *name)
{
    struct scratch_path path;
    struct fault fault;
    assert_true(file_join(path.text, *state, name, &fault));
    return path;
}

struct scratch_path scratch_write(void **state, const char *name, const char *text)
{
    struct scratch_path path = scratch_path(state, name);
    struct fault fault;
    assert_true(file_replace(path.text, text, strlen(text), 0600, &fault));
    return path;
}
