/* Preloaded into Chromium. For each blur or shadow in each frame, its compositor takes megabytes from the kernel and
 * gives them back, and faulting them in again is up to a third of such a frame's cost. Its allocator takes them with
 * mprotect and gives them back by mapping over them, at the same addresses every time. So a few that the compositor's
 * thread gives back are kept here, and zeroed when it takes them again. All else goes to the kernel unchanged. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LEAST_SIZE (512 << 10)
#define MOST_KEPT (48 << 20)
#define READ_WRITE (PROT_READ | PROT_WRITE)
#define OVER (MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS)

typedef struct {
  char *start, *end; /* both NULL if the entry is free */
  bool kept;         /* the allocator believes that the kernel has it back */
} Buffer;

static Buffer buffers[32];
static _Atomic bool in_compositor_process;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

#define EACH_BUFFER(buffer) \
  for (Buffer *buffer = buffers; buffer < buffers + sizeof buffers / sizeof *buffers; buffer++)

static bool give_back(char *start, char *end) {
  return start >= end || syscall(SYS_mmap, start, end - start, (long)PROT_NONE, (long)OVER, -1L, 0L) != -1;
}

static bool on_compositor_thread(void) {
  char name[16] = "";
  prctl(PR_GET_NAME, name);
  return strcmp(name, "VizCompositorTh") == 0;
}

/* Before anything else is done with a range, the kernel gets what it was meant to have of it. */
static void forget(char *start, char *end) {
  EACH_BUFFER(buffer) {
    if (buffer->start >= end || buffer->end <= start) continue;
    if (buffer->kept) give_back(buffer->start, buffer->end);
    *buffer = (Buffer){0};
  }
}

static void take(char *start, char *end) {
  EACH_BUFFER(buffer) {
    if (!buffer->kept || buffer->start != start) continue;
    give_back(end, buffer->end);
    memset(start, 0, (end < buffer->end ? end : buffer->end) - start);
    *buffer = (Buffer){0};
  }
  forget(start, end);
  EACH_BUFFER(buffer) {
    if (buffer->start) continue;
    *buffer = (Buffer){start, end, false};
    break;
  }
}

/* Gives a range back, all but the buffer in it. Returns false if it has none, or too much is kept already. */
static bool keep(char *start, char *end) {
  Buffer found = {0}, *entry = NULL;
  size_t total = 0;
  EACH_BUFFER(buffer) {
    if (!buffer->kept && buffer->start >= start && buffer->end <= end) found = *(entry = buffer);
    if (buffer->kept || buffer == entry) total += buffer->end - buffer->start;
  }
  if (!entry || total > MOST_KEPT) return false;
  forget(start, end);
  *entry = (Buffer){found.start, found.end, true};
  return give_back(start, found.start) && give_back(found.end, end);
}

int mprotect(void *address, size_t length, int protection) {
  bool takes = protection == READ_WRITE && length >= LEAST_SIZE && length <= MOST_KEPT && on_compositor_thread();
  if (takes || in_compositor_process) {
    in_compositor_process = true;
    pthread_mutex_lock(&lock);
    (takes ? take : forget)(address, (char *)address + length);
    pthread_mutex_unlock(&lock);
  }
  return syscall(SYS_mprotect, address, length, (long)protection);
}

void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
  if (in_compositor_process && flags & MAP_FIXED) {
    pthread_mutex_lock(&lock);
    bool kept = protection == PROT_NONE && flags == OVER && keep(address, (char *)address + length);
    if (!kept) forget(address, (char *)address + length);
    pthread_mutex_unlock(&lock);
    if (kept) return address;
  }
  return (void *)syscall(SYS_mmap, address, length, (long)protection, (long)flags, (long)fd, offset);
}

void *mmap64(void *, size_t, int, int, int, off_t) __attribute__((alias("mmap")));

int munmap(void *address, size_t length) {
  if (in_compositor_process) {
    pthread_mutex_lock(&lock);
    forget(address, (char *)address + length);
    pthread_mutex_unlock(&lock);
  }
  return syscall(SYS_munmap, address, length);
}
