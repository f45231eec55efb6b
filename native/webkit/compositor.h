/* What the files that watch WebKit's compositor share. All of it runs on the compositor's thread, on software GL. */
#pragma once

#include <GLES3/gl3.h>

#include "webkit.h"

#define WK_EACH_GL_WRAPPED(X) \
  X(CompileShader)            \
  X(Clear)                    \
  X(DrawArrays)               \
  X(TexImage2D)               \
  X(TexSubImage2D)            \
  X(CopyTexSubImage2D)        \
  X(FramebufferTexture2D)     \
  X(DeleteTextures)
#define WK_EACH_GL_USED(X)             \
  WK_EACH_GL_WRAPPED(X) X(GetIntegerv) \
  X(GetFloatv)                         \
  X(IsEnabled)                         \
  X(Enable)                            \
  X(Disable)                           \
  X(Scissor)                           \
  X(PixelStorei)                       \
  X(GetUniformLocation)                \
  X(GetUniformfv)                      \
  X(TexParameteri)                     \
  X(GetTexParameteriv)                 \
  X(GetAttachedShaders)                \
  X(GetShaderSource)                   \
  X(Finish)                            \
  X(ReleaseShaderCompiler)
#define WK_DECLARE_GL(name) __typeof__(gl##name) *name;

/* Mesa's own functions. */
typedef struct {
  WK_EACH_GL_USED(WK_DECLARE_GL)
} WkGl;
G_GNUC_INTERNAL extern WkGl gl;
#define WK_DECLARE_WRAPPER(name) __typeof__(gl##name) wk_wrap_##name;
WK_EACH_GL_WRAPPED(WK_DECLARE_WRAPPER)

#define WK_GL_BGRA 0x80e1

/* Pixels in llvmpipe's memory, from the top. `first` is NULL where they have not been found. */
typedef struct {
  guint32 *first;
  gsize stride;
} WkPixels;

typedef struct {
  gint width, height;
  WkBox content; /* outside it the texture is transparent */
  gboolean drawn_into;
  GLenum format;
  WkPixels memory;
} WkTexture;

/* Where a texture's edges lie in its target, in pixels from the top left. */
typedef struct {
  GLfloat left, top, right, bottom;
} WkPlace;

typedef struct {
  gpointer start;
  gsize size;
} WkBlock;

static inline GLint wk_gl_integer(GLenum name) {
  GLint value = 0;
  gl.GetIntegerv(name, &value);
  return value;
}

static inline WkBox wk_gl_box(GLenum name) {
  GLint box[4];
  gl.GetIntegerv(name, box);
  return (WkBox){box[0], box[1], box[2], box[3]};
}

/* `library` is part of a loaded library's file name. Returns whether it has such a call. */
gboolean wk_replace_import(const char *library, const char *function, gpointer replacement);

/* Returns whether llvmpipe's buffers are all zeros when they are made, from now on. */
gboolean wk_lazy_zeros_init(void);
G_GNUC_INTERNAL extern gboolean wk_starts_blank;
/* The last large block that llvmpipe has allocated on this thread since the call before. */
WkBlock wk_take_newest_block(void);

/* Makes the calling thread the compositor's. */
void wk_textures_init(void);
gboolean wk_on_compositor_thread(void);
WkTexture *wk_bound_texture(void);

/* These need buffers that start as zeros. A box is in GL's coordinates. */
void wk_drawn_rows_init(void);
void wk_drawn_rows_add(WkBox box);
/* Takes the place of clearing the window's colour. */
void wk_drawn_rows_clear(void);
void wk_drawn_rows_begin_swap(void);
void wk_drawn_rows_end_swap(void);
/* The window's pixels and the box that they fill, once a frame of this size has been shown. */
WkPixels wk_window_pixels(WkBox *box);

/* Does the coming draw without llvmpipe if it can, inside `clip`, which counts from the top. */
gboolean wk_draw_directly(const WkTexture *texture, WkPlace place, WkBox clip);

void wk_release_compiler_later(void);
