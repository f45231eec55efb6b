/* Sends one library's calls of a function to another function. Unlike LD_PRELOAD, it leaves every other caller alone.
 */
#define _GNU_SOURCE
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include "compositor.h"

typedef struct {
  const char *library, *function;
  gpointer replacement;
  gboolean replaced;
} Request;

static const ElfW(Phdr) * segment_of(const struct dl_phdr_info *library, guint type) {
  for (gint i = 0; i < library->dlpi_phnum; i++)
    if (library->dlpi_phdr[i].p_type == type) return &library->dlpi_phdr[i];
  return NULL;
}

/* glibc has made the addresses among these absolute. */
static guintptr dynamic_entry(const struct dl_phdr_info *library, gint tag) {
  const ElfW(Phdr) *segment = segment_of(library, PT_DYNAMIC);
  if (!segment) return 0;
  const ElfW(Dyn) *entry = (gpointer)(library->dlpi_addr + segment->p_vaddr);
  while (entry->d_tag != DT_NULL && entry->d_tag != tag) entry++;
  return entry->d_tag == tag ? entry->d_un.d_ptr : 0;
}

static gboolean write_slot(const struct dl_phdr_info *library, guintptr offset, gpointer value) {
  const ElfW(Phdr) *sealed = segment_of(library, PT_GNU_RELRO);
  guintptr size = getpagesize(), page = offset & -size;
  gboolean read_only = sealed && offset >= sealed->p_vaddr && page + size <= sealed->p_vaddr + sealed->p_memsz;
  if (read_only && mprotect((gpointer)(library->dlpi_addr + page), size, PROT_READ | PROT_WRITE)) return FALSE;
  *(gpointer *)(library->dlpi_addr + offset) = value;
  if (read_only) mprotect((gpointer)(library->dlpi_addr + page), size, PROT_READ);
  return TRUE;
}

static int replace_in(struct dl_phdr_info *library, size_t size, gpointer data) {
  Request *request = data;
  if (sizeof(gpointer) != 8 || !strstr(library->dlpi_name, request->library) ||
      dynamic_entry(library, DT_PLTREL) != DT_RELA || dynamic_entry(library, DT_JMPREL) < library->dlpi_addr)
    return 0;
  const Elf64_Rela *calls = (gpointer)dynamic_entry(library, DT_JMPREL);
  const Elf64_Sym *symbols = (gpointer)dynamic_entry(library, DT_SYMTAB);
  const char *names = (gpointer)dynamic_entry(library, DT_STRTAB);
  for (gsize i = 0, count = dynamic_entry(library, DT_PLTRELSZ) / sizeof *calls; i < count; i++)
    if (g_str_equal(names + symbols[ELF64_R_SYM(calls[i].r_info)].st_name, request->function))
      request->replaced |= write_slot(library, calls[i].r_offset, request->replacement);
  return 0;
}

gboolean wk_replace_import(const char *library, const char *function, gpointer replacement) {
  Request request = {library, function, replacement, FALSE};
  dl_iterate_phdr(replace_in, &request);
  return request.replaced;
}
