#include "proto/fault.h"

#include "proto/text.h"

#include <stdarg.h>
#include <stdio.h>

static const struct {
    int code;
    const char *name;
} names[] = {
    {noErr, "noErr"},
    {unimpErr, "unimpErr"},
    {ioErr, "ioErr"},
    {fnfErr, "fnfErr"},
    {paramErr, "paramErr"},
    {permErr, "permErr"},
    {memFullErr, "memFullErr"},
    {noHardwareErr, "noHardwareErr"},
    {notEnoughHardwareErr, "notEnoughHardwareErr"},
    {queueFull, "queueFull"},
    {badChannel, "badChannel"},
    {badFormat, "badFormat"},
    {channelNotBusy, "channelNotBusy"},
    {siInvalidCompression, "siInvalidCompression"},
    {siUnknownInfoType, "siUnknownInfoType"},
    {invalidComponentID, "invalidComponentID"},
    {validInstancesExist, "validInstancesExist"},
    {componentDontRegister, "componentDontRegister"},
    {badComponentSelector, "badComponentSelector"},
    {parseError, "parseError"},
    {invalidRequest, "invalidRequest"},
    {methodNotFound, "methodNotFound"},
    {invalidParams, "invalidParams"},
    {tokenRequired, "tokenRequired"},
    {tokenRejected, "tokenRejected"},
    {timedOut, "timedOut"},
};

bool fault_set(struct fault *fault, int code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    text_make_printable(fault->message);
    fault->code = code;
    return false;
}

bool fault_no_memory(struct fault *fault)
{
    return fault_set(fault, memFullErr, "out of memory");
}

const char *fault_name(int code)
{
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        if (names[i].code == code)
            return names[i].name;
    }
    return "error";
}
