// Akaroa's messages. They go to standard error, the end of which mrip shows if the program fails.
#ifndef MRIP_AK_MESSAGE_H
#define MRIP_AK_MESSAGE_H

#include <stdarg.h>
#include <stdio.h>

#ifndef __cplusplus
static
#endif
inline void AkMessage(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

#endif
