/* A registry of the built-in components, and sounds to play through its mixers. */
#ifndef SNDMGR_TESTS_MIXER_RIG_H
#define SNDMGR_TESTS_MIXER_RIG_H

#include "daemon/components/builtin.h"
#include "daemon/components/format.h"
#include "daemon/components/sound_extensions.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* For cmocka: the state is a struct registry. */
int open_registry(void **state);
int close_registry(void **state);

SoundComponentData named_format(const char *encoding, double rate, uint32_t channels);

/* A sound that is all in one buffer. */
SoundParamBlock whole_sound(SoundComponentData format, const void *bytes, uint64_t frames);

/* Version 1 of a component with no routines. */
ComponentResource bare_resource(OSType type, OSType subtype, uint32_t flags);

/* Registers it, and opens an instance. */
ComponentInstance register_and_open(struct registry *registry, const ComponentResource *resource);

/* The subtypes in a source's chain, each followed by a space. */
struct chain_text {
    char text[64];
};
struct chain_text chain_of(ComponentInstance mixer, SoundSource id);

#endif
