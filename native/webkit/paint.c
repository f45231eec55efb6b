/* Watches WebKit's compositor, in the web process, through the function pointers by which libepoxy calls GL. It says
 * when a frame has been painted. On software GL it also keeps each draw to the region, and to the part of its texture
 * that is not transparent: WebKit blends every pixel of every layer, and llvmpipe's cost follows the area. */
#include <GLES3/gl3.h>
#include <math.h>

#include "webkit.h"

typedef struct {
  gint width, height;
  WkBox content; /* outside it the texture is transparent */
  gboolean drawn_into;
} Texture;

#define EACH_WRAPPED(X)   \
  X(DrawArrays)           \
  X(TexImage2D)           \
  X(TexSubImage2D)        \
  X(CopyTexSubImage2D)    \
  X(FramebufferTexture2D) \
  X(DeleteTextures)
#define EACH_USED(X)    \
  EACH_WRAPPED(X)       \
  X(GetIntegerv)        \
  X(IsEnabled)          \
  X(Scissor)            \
  X(GetUniformLocation) \
  X(GetUniformfv)       \
  X(TexParameteri)      \
  X(GetTexParameteriv)
#define DECLARE(name) __typeof__(gl##name) *name;
static struct {
  EACH_USED(DECLARE)
} gl;
static guint (*swap_buffers)(gpointer display, gpointer surface);

/* Only the compositor's thread has this table, so WebGL's calls pass through untouched. */
static __thread GHashTable *textures;
static WkBox region;
static void (*report_paint)(void);

void wk_web_paint_set_region(WkBox box) { region = box; }

static GLint integer(GLenum name) {
  GLint value = 0;
  gl.GetIntegerv(name, &value);
  return value;
}

static WkBox box_of(GLenum name) {
  GLint box[4];
  gl.GetIntegerv(name, box);
  return (WkBox){box[0], box[1], box[2], box[3]};
}

static WkBox unite(WkBox a, WkBox b) {
  if (!a.width || !b.width) return a.width ? a : b;
  gint x = MIN(a.x, b.x), y = MIN(a.y, b.y);
  return (WkBox){x, y, MAX(a.x + a.width, b.x + b.width) - x, MAX(a.y + a.height, b.y + b.height) - y};
}

static Texture *texture_of(GLuint name) {
  Texture *texture = g_hash_table_lookup(textures, GUINT_TO_POINTER(name));
  if (!texture) g_hash_table_insert(textures, GUINT_TO_POINTER(name), texture = g_new0(Texture, 1));
  return texture;
}

static Texture *bound_texture(void) { return texture_of(integer(GL_TEXTURE_BINDING_2D)); }

static WkBox find_content(WkBox area, const guint32 *pixels) {
  gsize stride = integer(GL_UNPACK_ROW_LENGTH) ?: area.width;
  WkBox content = {0};
  pixels += integer(GL_UNPACK_SKIP_ROWS) * stride + integer(GL_UNPACK_SKIP_PIXELS);
  for (gint y = 0; y < area.height; y++, pixels += stride) {
    gint left = 0, right = area.width;
    while (left < right && !pixels[left]) left++;
    while (left < right && !pixels[right - 1]) right--;
    content = unite(content, (WkBox){area.x + left, area.y + y, right - left, 1});
  }
  return content;
}

static void wrap_TexImage2D(GLenum target, GLint level, GLint inner, GLsizei width, GLsizei height, GLint border,
                            GLenum format, GLenum type, const void *pixels) {
  gl.TexImage2D(target, level, inner, width, height, border, format, type, pixels);
  Texture *texture = textures ? bound_texture() : NULL;
  if (texture) *texture = (Texture){width, height, {0, 0, width, height}, texture->drawn_into};
}

static void wrap_TexSubImage2D(GLenum target, GLint level, GLint x, GLint y, GLsizei width, GLsizei height,
                               GLenum format, GLenum type, const void *pixels) {
  gl.TexSubImage2D(target, level, x, y, width, height, format, type, pixels);
  if (!textures) return;
  const GLenum bgra = 0x80e1;
  Texture *texture = bound_texture();
  WkBox area = {x, y, width, height}, covered = wk_box_intersect(texture->content, area);
  gboolean readable =
      (format == GL_RGBA || format == bgra) && type == GL_UNSIGNED_BYTE && !integer(GL_PIXEL_UNPACK_BUFFER_BINDING);
  WkBox content = readable ? find_content(area, pixels) : area;
  texture->content = memcmp(&covered, &texture->content, sizeof covered) ? unite(texture->content, content) : content;
}

static void wrap_CopyTexSubImage2D(GLenum target, GLint level, GLint to_x, GLint to_y, GLint x, GLint y, GLsizei width,
                                   GLsizei height) {
  gl.CopyTexSubImage2D(target, level, to_x, to_y, x, y, width, height);
  if (textures) bound_texture()->drawn_into = TRUE;
}

static void wrap_FramebufferTexture2D(GLenum target, GLenum attachment, GLenum kind, GLuint name, GLint level) {
  gl.FramebufferTexture2D(target, attachment, kind, name, level);
  if (textures) texture_of(name)->drawn_into = TRUE;
}

static void wrap_DeleteTextures(GLsizei count, const GLuint *names) {
  gl.DeleteTextures(count, names);
  for (gint i = 0; textures && i < count; i++) g_hash_table_remove(textures, GUINT_TO_POINTER(names[i]));
}

static gboolean read_matrix(GLuint program, const char *name, GLfloat *matrix) {
  GLint location = gl.GetUniformLocation(program, name);
  if (location >= 0) gl.GetUniformfv(program, location, matrix);
  return location >= 0;
}

static void transform(const GLfloat *matrix, GLfloat *point) {
  GLfloat from[4] = {point[0], point[1], point[2], point[3]};
  for (gint row = 0; row < 4; row++)
    point[row] =
        matrix[row] * from[0] + matrix[4 + row] * from[1] + matrix[8 + row] * from[2] + matrix[12 + row] * from[3];
}

/* Whether each texel falls exactly on a pixel. */
static gboolean is_pixel_aligned(const Texture *texture, const GLfloat *model, const GLfloat *projection, WkBox view) {
  GLfloat x[3], y[3];
  for (gint corner = 0; corner < 3; corner++) {
    GLfloat point[4] = {corner & 1, corner >> 1, 0, 1};
    transform(model, point);
    transform(projection, point);
    x[corner] = (point[0] + 1) / 2 * view.width, y[corner] = (point[1] + 1) / 2 * view.height;
    if (point[3] != 1) return FALSE;
  }
  return fabsf(x[0] - roundf(x[0])) + fabsf(y[0] - roundf(y[0])) + fabsf(y[1] - y[0]) + fabsf(x[2] - x[0]) +
             fabsf(fabsf(x[1] - x[0]) - texture->width) + fabsf(fabsf(y[2] - y[0]) - texture->height) <
         0.002f;
}

/* Where the coming draw can change the target: all of `view`, unless it plainly blends a known texture over it. */
static WkBox reach_of_draw(WkBox view, gboolean *aligned) {
  GLfloat mapping[16], model[16], projection[16];
  GLuint program = integer(GL_CURRENT_PROGRAM);
  Texture *texture = bound_texture();
  if (!texture->width || texture->drawn_into || integer(GL_ACTIVE_TEXTURE) != GL_TEXTURE0 ||
      gl.IsEnabled(GL_DEPTH_TEST) || !gl.IsEnabled(GL_BLEND) || integer(GL_BLEND_DST_RGB) != GL_ONE_MINUS_SRC_ALPHA ||
      gl.GetUniformLocation(program, "s_sampler") < 0 || gl.GetUniformLocation(program, "u_blurRadius") >= 0 ||
      gl.GetUniformLocation(program, "u_filterAmount") >= 0 || !read_matrix(program, "u_textureSpaceMatrix", mapping) ||
      !read_matrix(program, "u_modelViewMatrix", model) || !read_matrix(program, "u_projectionMatrix", projection))
    return view;
  for (gint i = 0; i < 16; i++)
    if (mapping[i] != (i % 5 == 0)) return view;

  *aligned = is_pixel_aligned(texture, model, projection, view);
  WkBox content = texture->content, reach = {0};
  for (gint corner = 0; content.width && corner < 4; corner++) {
    /* Filtering spreads the content by a texel, and smoothed edges by a pixel. */
    GLfloat point[4] = {(GLfloat)(corner & 1 ? content.x + content.width + 1 : content.x - 1) / texture->width,
                        (GLfloat)(corner & 2 ? content.y + content.height + 1 : content.y - 1) / texture->height, 0, 1};
    transform(model, point);
    transform(projection, point);
    if (point[3] != 1 || !(fabsf(point[0]) + fabsf(point[1]) < 1000)) return view;
    reach = unite(reach, (WkBox){view.x + (point[0] + 1) / 2 * view.width - 3,
                                 view.y + (point[1] + 1) / 2 * view.height - 3, 7, 7});
  }
  return reach;
}

static void set_filter(GLint filter) {
  gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, filter);
  gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, filter);
}

static void wrap_DrawArrays(GLenum mode, GLint first, GLsizei count) {
  if (!textures || !gl.IsEnabled(GL_SCISSOR_TEST)) return gl.DrawArrays(mode, first, count);
  gboolean aligned = FALSE;
  WkBox view = box_of(GL_VIEWPORT), before = box_of(GL_SCISSOR_BOX),
        box = wk_box_intersect(before, reach_of_draw(view, &aligned));
  if (region.width && !integer(GL_FRAMEBUFFER_BINDING))
    box = wk_box_intersect(box, (WkBox){region.x, view.height - region.y - region.height, region.width, region.height});
  if (!box.width || !box.height) return;
  gl.Scissor(box.x, box.y, box.width, box.height);
  /* Filtering changes nothing in an aligned draw, and is much of its cost. */
  GLint filter = 0;
  if (aligned) gl.GetTexParameteriv(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, &filter);
  if (filter == GL_LINEAR) set_filter(GL_NEAREST);
  gl.DrawArrays(mode, first, count);
  if (filter == GL_LINEAR) set_filter(GL_LINEAR);
  gl.Scissor(before.x, before.y, before.width, before.height);
}

static guint wrap_swap_buffers(gpointer display, gpointer surface) {
  guint result = swap_buffers(display, surface);
  if (!textures) textures = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  report_paint();
  return result;
}

void wk_web_paint_init(void (*painted)(void)) {
  report_paint = painted;
  gpointer *slot = wk_symbol("epoxy_eglSwapBuffers"), egl = dlopen("libEGL.so.1", RTLD_LAZY);
  gpointer (*look_up)(const char *) = egl ? dlsym(egl, "eglGetProcAddress") : NULL;
  if (!slot || !look_up) return;
  swap_buffers = dlsym(egl, "eglSwapBuffers");
  *slot = wrap_swap_buffers;
  if (!g_getenv("LIBGL_ALWAYS_SOFTWARE") || g_getenv("WEBKEYER_DRAW_EVERYTHING")) return;
#define LOOK_UP(name) gl.name = look_up("gl" #name);
#define WRAP(name) *(gpointer *)wk_symbol("epoxy_gl" #name) = wrap_##name;
  EACH_USED(LOOK_UP)
  EACH_WRAPPED(WRAP)
}
