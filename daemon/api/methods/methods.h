/* The handlers in the method table. docs/protocol.md says what each does. Loop. */
#ifndef SNDMGR_API_METHODS_H
#define SNDMGR_API_METHODS_H

#include "daemon/api/describe.h"
#include "daemon/api/message.h"
#include "daemon/api/params.h"

bool handle_hello(struct call *call);
bool handle_status(struct call *call);
bool handle_clock_advance(struct call *call);

bool handle_channel_open(struct call *call);
void refused_channel_open(struct call *call);
bool handle_channel_play(struct call *call);
void refused_channel_play(struct call *call);
bool handle_channel_write(struct call *call);
bool handle_channel_end(struct call *call);
bool handle_channel_start(struct call *call);
bool handle_channel_pause(struct call *call);
bool handle_channel_stop(struct call *call);
bool handle_channel_close(struct call *call);

bool handle_info_get(struct call *call);
bool handle_info_set(struct call *call);

bool handle_port_list(struct call *call);
bool handle_port_set(struct call *call);
bool handle_port_reset(struct call *call);
bool handle_device_list(struct call *call);
bool handle_device_select(struct call *call);
bool handle_component_list(struct call *call);

bool handle_sound_store(struct call *call);
bool handle_sound_list(struct call *call);
bool handle_sound_get(struct call *call);
bool handle_sound_remove(struct call *call);
bool handle_sound_set_beep(struct call *call);

#endif
