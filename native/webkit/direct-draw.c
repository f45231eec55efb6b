/* Nearly all that a page's compositor does is to lay a tile over the window: moved, scaled or faded, but level.
 * llvmpipe runs a shader in floating point for each pixel of that, which takes several times as long as doing it here.
 */
#include <math.h>

#include "compositor.h"
#include "blit.h"

/* Rasterisers snap edges to this part of a pixel. */
#define SUBPIXELS 256

/* WebKit's one shader has a line for each step that it may take, such as "#define applyOpacityIfNeeded noop". */
static gboolean only_samples_and_fades(GLuint program) {
  GLuint shaders[2];
  GLsizei count = 0;
  gboolean samples = FALSE;
  gl.GetAttachedShaders(program, 2, &count, shaders);
  for (gint i = 0; i < count; i++) {
    char source[4096] = "";
    gl.GetShaderSource(shaders[i], sizeof source, NULL, source);
    for (const char *step = source; (step = strstr(step, "IfNeeded apply"));) {
      step += strlen("IfNeeded apply");
      samples |= g_str_has_prefix(step, "TextureRGB\n");
      if (!g_str_has_prefix(step, "TextureRGB\n") && !g_str_has_prefix(step, "Opacity\n")) return FALSE;
    }
  }
  return samples;
}

/* Whether the shader turns the texture's bytes into the window's blue, green, red and alpha as they are. */
static gboolean keeps_byte_order(GLuint program, GLenum format) {
  static const GLfloat same[16] = {[0] = 1, [5] = 1, [10] = 1, [15] = 1},
                       swapped[16] = {[2] = 1, [5] = 1, [8] = 1, [15] = 1};
  GLfloat matrix[16];
  GLint location = gl.GetUniformLocation(program, "u_textureColorSpaceMatrix");
  if (location < 0) return format == WK_GL_BGRA;
  gl.GetUniformfv(program, location, matrix);
  return !memcmp(matrix, format == WK_GL_BGRA ? same : swapped, sizeof matrix);
}

static gboolean texture_has(GLenum parameter, GLint value) {
  GLint actual = 0;
  gl.GetTexParameteriv(GL_TEXTURE_2D, parameter, &actual);
  return actual == value;
}

static gboolean is_plain(GLuint program, const WkTexture *texture) {
  WkBox channels = wk_gl_box(GL_COLOR_WRITEMASK);
  gboolean over =
      wk_gl_integer(GL_BLEND_SRC_RGB) == GL_ONE && wk_gl_integer(GL_BLEND_DST_RGB) == GL_ONE_MINUS_SRC_ALPHA;
  return (over || !gl.IsEnabled(GL_BLEND)) && !gl.IsEnabled(GL_STENCIL_TEST) && channels.x && channels.height &&
         texture_has(GL_TEXTURE_MIN_FILTER, GL_LINEAR) && texture_has(GL_TEXTURE_MAG_FILTER, GL_LINEAR) &&
         texture_has(GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE) && texture_has(GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE) &&
         keeps_byte_order(program, texture->format) && only_samples_and_fades(program);
}

/* The first pixel whose centre is past an edge. As in GL, a centre on an edge belongs to what is right of it or above.
 */
static gint column_after(GLfloat edge) { return ceil(round(edge * SUBPIXELS) / SUBPIXELS - 0.5); }
static gint row_after(GLfloat edge) { return floor(round(edge * SUBPIXELS) / SUBPIXELS + 0.5); }

gboolean wk_draw_directly(const WkTexture *texture, WkPlace place, WkBox clip) {
  WkBox view;
  WkPixels window = wk_window_pixels(&view);
  GLuint program = wk_gl_integer(GL_CURRENT_PROGRAM);
  GLfloat width = place.right - place.left, height = place.bottom - place.top, opacity = 1;
  if (!window.first || !texture->memory.first || texture->width > WK_BLIT_MOST_COLUMNS ||
      !(width >= 1 && height >= 1) || !(fabsf(place.left) + fabsf(place.top) + width + height < 1e6) ||
      !is_plain(program, texture))
    return FALSE;
  gint left = column_after(place.left), top = row_after(place.top);
  WkBox box = wk_box_intersect(wk_box_intersect(clip, view),
                               (WkBox){left, top, column_after(place.right) - left, row_after(place.bottom) - top});
  if (box.width > WK_BLIT_MOST_COLUMNS) return FALSE;
  GLint location = gl.GetUniformLocation(program, "u_opacity");
  if (location >= 0) gl.GetUniformfv(program, location, &opacity);

  gdouble step_x = texture->width / (gdouble)width, step_y = texture->height / (gdouble)height;
  WkBlit blit = {.from = texture->memory.first,
                 .from_stride = texture->memory.stride,
                 .from_width = texture->width,
                 .from_height = texture->height,
                 .to = window.first + box.y * window.stride + box.x,
                 .to_stride = window.stride,
                 .width = box.width,
                 .height = box.height,
                 .x = (box.x + 0.5 - place.left) * step_x - 0.5,
                 .y = (box.y + 0.5 - place.top) * step_y - 0.5,
                 .step_x = step_x,
                 .step_y = step_y,
                 .opacity = CLAMP(opacity, 0, 1) * 255 + 0.5f,
                 .blends = gl.IsEnabled(GL_BLEND)};
  /* llvmpipe may still have to draw what lies under this. */
  gl.Finish();
  if (box.width && box.height) wk_blit(&blit);
  return TRUE;
}
