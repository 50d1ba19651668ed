/* The control panel's files, compiled into the daemon. */
#ifndef SNDMGR_WEB_ASSETS_H
#define SNDMGR_WEB_ASSETS_H

#include <stddef.h>

struct web_asset {
    const char *path; /* as in a URL: "/index.html" */
    const char *type; /* the Content-Type */
    const unsigned char *bytes;
    size_t size;
};

/* The file at a URL's path, where "/" gives the page; null if there is none. Any thread. */
const struct web_asset *web_asset_find(const char *path);

#endif
