/* Knows which part of each of the compositor's textures is not transparent, and where llvmpipe keeps its pixels. */
#include "compositor.h"

/* Only the compositor's thread has this table, so WebGL's calls pass through untouched. */
static __thread GHashTable *textures;

static WkTexture *texture_of(GLuint name) {
  WkTexture *texture = g_hash_table_lookup(textures, GUINT_TO_POINTER(name));
  if (!texture) g_hash_table_insert(textures, GUINT_TO_POINTER(name), texture = g_new0(WkTexture, 1));
  return texture;
}

void wk_textures_init(void) { textures = g_hash_table_new_full(NULL, NULL, NULL, g_free); }
gboolean wk_on_compositor_thread(void) { return textures != NULL; }
WkTexture *wk_bound_texture(void) { return texture_of(wk_gl_integer(GL_TEXTURE_BINDING_2D)); }

static WkBox find_content(WkBox area, const guint32 *pixels, gsize stride) {
  WkBox content = {0};
  for (gint y = 0; y < area.height; y++, pixels += stride) {
    gint left = 0, right = area.width;
    while (left < right && !pixels[left]) left++;
    while (left < right && !pixels[right - 1]) right--;
    content = wk_box_unite(content, (WkBox){area.x + left, area.y + y, right - left, 1});
  }
  return content;
}

void wk_wrap_TexImage2D(GLenum target, GLint level, GLint inner, GLsizei width, GLsizei height, GLint border,
                        GLenum format, GLenum type, const void *pixels) {
  wk_take_newest_block();
  gl.TexImage2D(target, level, inner, width, height, border, format, type, pixels);
  WkTexture *texture = textures ? wk_bound_texture() : NULL;
  if (!texture) return;
  /* Mesa keeps the old pixels when the size stays. */
  gboolean blank = wk_starts_blank && !pixels && !wk_gl_integer(GL_PIXEL_UNPACK_BUFFER_BINDING) &&
                   (width != texture->width || height != texture->height);
  *texture = (WkTexture){.width = width, .height = height, .drawn_into = texture->drawn_into};
  if (!blank) texture->content = (WkBox){0, 0, width, height};
  /* llvmpipe pads a texture to blocks of four pixels, and its rows to cache lines. */
  WkBlock block = wk_take_newest_block();
  gint stride = GST_ROUND_UP_16(width);
  if (blank && level == 0 && block.size / 4 / stride == (gsize)GST_ROUND_UP_4(height))
    texture->memory = (WkPixels){block.start, stride};
}

/* Checks what was supposed of llvmpipe's memory against three rows that have just been written. */
static gboolean is_stored_as_given(const WkTexture *texture, WkBox box, const guint32 *given, gsize stride) {
  WkPixels memory = texture->memory;
  if (!memory.first || box.x + box.width > texture->width || box.y + box.height > texture->height) return FALSE;
  for (gint half = 0; half <= 2; half++) {
    gsize row = (box.height - 1) * half / 2;
    if (memcmp(memory.first + (box.y + row) * memory.stride + box.x, given + row * stride, box.width * 4)) return FALSE;
  }
  return TRUE;
}

void wk_wrap_TexSubImage2D(GLenum target, GLint level, GLint x, GLint y, GLsizei width, GLsizei height, GLenum format,
                           GLenum type, const void *pixels) {
  WkTexture *texture = textures ? wk_bound_texture() : NULL;
  WkBox area = {x, y, width, height};
  if (!texture || !texture->width || texture->drawn_into || (format != GL_RGBA && format != WK_GL_BGRA) ||
      type != GL_UNSIGNED_BYTE || wk_gl_integer(GL_PIXEL_UNPACK_BUFFER_BINDING)) {
    if (texture) texture->content = wk_box_unite(texture->content, area), texture->memory.first = NULL;
    return gl.TexSubImage2D(target, level, x, y, width, height, format, type, pixels);
  }
  GLint row_length = wk_gl_integer(GL_UNPACK_ROW_LENGTH);
  gsize stride = row_length ?: width,
        skipped = wk_gl_integer(GL_UNPACK_SKIP_ROWS) * stride + wk_gl_integer(GL_UNPACK_SKIP_PIXELS);
  WkBox content = find_content(area, (const guint32 *)pixels + skipped, stride),
        covered = wk_box_intersect(texture->content, area);
  texture->content =
      memcmp(&covered, &texture->content, sizeof covered) ? wk_box_unite(texture->content, content) : content;
  /* What is transparent both before and after is not written, and so takes no memory. */
  WkBox changed = wk_box_unite(covered, content);
  if (!changed.width) return;
  gl.PixelStorei(GL_UNPACK_ROW_LENGTH, stride);
  const guint32 *from = (const guint32 *)pixels + (changed.y - y) * stride + (changed.x - x);
  gl.TexSubImage2D(target, level, changed.x, changed.y, changed.width, changed.height, format, type, from);
  gl.PixelStorei(GL_UNPACK_ROW_LENGTH, row_length);
  texture->format = format;
  if (!is_stored_as_given(texture, changed, from + skipped, stride)) texture->memory.first = NULL;
}

void wk_wrap_CopyTexSubImage2D(GLenum target, GLint level, GLint to_x, GLint to_y, GLint x, GLint y, GLsizei width,
                               GLsizei height) {
  gl.CopyTexSubImage2D(target, level, to_x, to_y, x, y, width, height);
  if (textures) wk_bound_texture()->drawn_into = TRUE;
}

void wk_wrap_FramebufferTexture2D(GLenum target, GLenum attachment, GLenum kind, GLuint name, GLint level) {
  gl.FramebufferTexture2D(target, attachment, kind, name, level);
  if (textures) texture_of(name)->drawn_into = TRUE;
}

void wk_wrap_DeleteTextures(GLsizei count, const GLuint *names) {
  gl.DeleteTextures(count, names);
  for (gint i = 0; textures && i < count; i++) g_hash_table_remove(textures, GUINT_TO_POINTER(names[i]));
}
