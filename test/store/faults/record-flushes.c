// Loaded with LD_PRELOAD, this records what a program writes under $TRACE_ROOT and what it flushes, on standard output:
//
//   state TAB inode size path TAB ...     every file, and every folder with the size -1
//   flushed inode state                   a flush has ended, and covers that file or folder as it was in that state
//
// Each file gets a hard link in $TRACE_FILES, named by its inode. Stores only append to files, so the start of a
// linked file is what it held in an earlier state.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <ftw.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static FILE *line;
static long states;

static int record_file(const char *path, const struct stat *info, int type, struct FTW *position) {
  if (type == FTW_NS) return 0;
  if (type == FTW_F) {
    char kept[4096];
    snprintf(kept, sizeof kept, "%s/%lu", getenv("TRACE_FILES"), info->st_ino);
    if (link(path, kept) != 0 && errno != EEXIST) abort();
  }
  fprintf(line, "\t%lu %ld .%s", info->st_ino, type == FTW_F ? info->st_size : -1, path + strlen(getenv("TRACE_ROOT")));
  return 0;
}

// Call it with the mutex held. It returns the number of the state.
static long record_state(void) {
  char *text;
  size_t length;
  line = open_memstream(&text, &length);
  fputs("state", line);
  nftw(getenv("TRACE_ROOT"), record_file, 16, FTW_PHYS);
  fputc('\n', line);
  fclose(line);
  if (write(1, text, length) != (ssize_t)length) abort();
  free(text);
  return states++;
}

// The flush itself is left out, since the trace decides what survives.
static int record_flush(int descriptor) {
  struct stat info;
  if (fstat(descriptor, &info) != 0) return -1;
  pthread_mutex_lock(&mutex);
  dprintf(1, "flushed %lu %ld\n", info.st_ino, record_state());
  pthread_mutex_unlock(&mutex);
  return 0;
}

int fsync(int descriptor) { return record_flush(descriptor); }
int fdatasync(int descriptor) { return record_flush(descriptor); }

#define RECORDED(name, parameters, arguments)           \
  int name parameters {                                 \
    int (*real) parameters = dlsym(RTLD_NEXT, #name);   \
    pthread_mutex_lock(&mutex);                         \
    record_state();                                     \
    int result = real arguments, error = errno;         \
    record_state();                                     \
    pthread_mutex_unlock(&mutex);                       \
    errno = error;                                      \
    return result;                                      \
  }

RECORDED(rename, (const char *from, const char *to), (from, to))
RECORDED(unlink, (const char *path), (path))
RECORDED(rmdir, (const char *path), (path))
