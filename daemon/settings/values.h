/* A setting_reader for each kind of value, with the type of field that it fills. */
#ifndef SNDMGR_SETTINGS_VALUES_H
#define SNDMGR_SETTINGS_VALUES_H

#include "daemon/settings/table.h"

setting_reader value_switch;   /* bool */
setting_reader value_number;   /* double, from `least` to `most` */
setting_reader value_count;    /* uint32_t, likewise */
setting_reader value_clock;    /* int32_t */
setting_reader value_encoding; /* struct encoding */

/* These fill a const char *, which points into the value. */
setting_reader value_path;
setting_reader value_address;
setting_reader value_http; /* null for "off" */
setting_reader value_host;
setting_reader value_device;
setting_reader value_port;
setting_reader value_assignment;

/* Whether a device is of a kind that needs no plug-in. */
bool value_is_builtin_device(const char *device);

#endif
