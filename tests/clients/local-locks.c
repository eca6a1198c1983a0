/* Preloaded into stablemate, this makes it a process on a node of a cluster whose locks hold only within a node.
 *
 * Every lock is granted, and processes with different values of NODE cannot see each other.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int flock(int fd, int operation) { return 0; }

ssize_t readlink(const char *path, char *target, size_t size) {
    if (strcmp(path, "/proc/self/ns/pid") != 0) {
        return syscall(SYS_readlinkat, AT_FDCWD, path, target, size);
    }
    strncpy(target, getenv("NODE"), size);
    return (ssize_t)strnlen(target, size);
}
