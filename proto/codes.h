/* The numbers that the daemon, its components and its clients share: results and data formats. */
#ifndef SNDMGR_PROTO_CODES_H
#define SNDMGR_PROTO_CODES_H

#include <stdint.h>

/* Four characters as one number, the first in the high byte. */
typedef uint32_t OSType;
#define FOUR_CC(a, b, c, d) (((a) << 24) | ((b) << 16) | ((c) << 8) | (d))

enum {
    noErr = 0,
    unimpErr = -4,               /* the device or component cannot do that */
    ioErr = -36,                 /* a file or a decoder failed */
    fnfErr = -43,                /* no such stored sound or preference */
    paramErr = -50,              /* a value is out of range */
    permErr = -54,               /* the token does not allow that */
    memFullErr = -108,           /* out of memory */
    noHardwareErr = -200,        /* no such device */
    notEnoughHardwareErr = -201, /* the device cannot take that format */
    queueFull = -203,            /* a limit was reached */
    badChannel = -205,           /* no such channel */
    badFormat = -206,            /* not sound, damaged, or an impossible format */
    channelNotBusy = -211,       /* the channel has no sound */
    siInvalidCompression = -223, /* no component has that encoding */
    siUnknownInfoType = -231,    /* nothing in the chain knows that selector */
    invalidComponentID = -3000,
    validInstancesExist = -3001,
    componentDontRegister = -3003,
    badComponentSelector = -2147450878, /* 0x80008002 */

    /* JSON-RPC's own, and ours in the range that it leaves to servers. */
    parseError = -32700,
    invalidRequest = -32600,
    methodNotFound = -32601,
    invalidParams = -32602,
    tokenRequired = -32001,
    tokenRejected = -32002,
    timedOut = -32003,
};

/* Data formats. Integer PCM takes its width from the sample size. */
enum {
    kOffsetBinary = FOUR_CC('r', 'a', 'w', ' '),   /* 8 bits */
    kTwosComplement = FOUR_CC('t', 'w', 'o', 's'), /* 8 to 32 bits, big-endian */
    kTwosLittleEndian = FOUR_CC('s', 'o', 'w', 't'),
    kFloatBigEndian = FOUR_CC('f', 'l', 'b', 'e'), /* 32 or 64 bits */
    kFloatLittleEndian = FOUR_CC('f', 'l', 'l', 'e'),
    kMACE3Compression = FOUR_CC('M', 'A', 'C', '3'),
    kMACE6Compression = FOUR_CC('M', 'A', 'C', '6'),
    kIMACompression = FOUR_CC('i', 'm', 'a', '4'),
    kULawCompression = FOUR_CC('u', 'l', 'a', 'w'),
    kALawCompression = FOUR_CC('a', 'l', 'a', 'w'),
    kCDXA4Compression = FOUR_CC('C', 'D', 'X', '4'),
    kCDXA2Compression = FOUR_CC('C', 'D', 'X', '2'),
};

#endif
