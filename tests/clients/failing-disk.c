/* Preloaded into stablemate, this makes a call fail as it does on a network file system that is over its quota.
 *
 * FAILING_CALL is "fsync" or "close", FAILING_FILE a part of the path of the files for which it fails, and
 * FAILING_ERROR is "quota" or "unsupported".
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_failing(const char *call, int fd) {
    char link[64], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return strcmp(getenv("FAILING_CALL"), call) == 0 && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY &&
           readlink(link, path, sizeof path - 1) > 0 && strstr(path, getenv("FAILING_FILE"));
}

static int fail(void) {
    errno = strcmp(getenv("FAILING_ERROR"), "quota") == 0 ? EDQUOT : EINVAL;
    return -1;
}

int fsync(int fd) { return is_failing("fsync", fd) ? fail() : (int)syscall(SYS_fsync, fd); }

int fdatasync(int fd) { return fsync(fd); }

int close(int fd) {
    int fails = is_failing("close", fd), result = (int)syscall(SYS_close, fd);
    return fails ? fail() : result;
}
