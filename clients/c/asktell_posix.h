/* A transport over POSIX sockets: plain TCP, by IPv4 or IPv6. */
#ifndef ASKTELL_POSIX_H
#define ASKTELL_POSIX_H

#include "asktell.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Zero it before use. It must last as long as the client, and serves one client. */
typedef struct {
    uint32_t timeout_ms; /* For a whole request, from connecting on; 0 means 30 seconds. */
    const char *error;   /* Why the network failed the last request; NULL if it did not. */

    /* Private. */
    int socket;
    int64_t deadline_ms;
} asktell_posix;

asktell_transport asktell_posix_transport(asktell_posix *posix);

#ifdef __cplusplus
}
#endif

#endif
