/* A reaper stands between the rig and a command. It adopts whatever the command leaves behind, even
 * in another session, and kills it all on SIGTERM, which also comes when the rig dies. */
#pragma once

/* The reaper writes the command's wait status here as an int, and exits when nothing is left. */
enum { REAPER_STATUS_FD = 3 };

/* The "NAME=value" that tells a reaper its command. The caller frees it. */
char *reaper_variable(const char *command);
/* For a new process, with that variable in `environment`. Returns only on failure. */
void reaper_exec(char *const *environment);
