/* Keeps each draw to the region, and to the part of its texture that is not transparent: WebKit blends every pixel of
 * every layer, and llvmpipe's cost follows the area. */
#include <math.h>

#include "compositor.h"

/* In pixels. */
#define TINY 0.002f

static WkBox region;

void wk_web_paint_set_region(WkBox box) { region = box; }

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

/* Where the unit square lands. Returns whether that is a rectangle with level sides, which depth does not cut off. */
static gboolean place_square(const GLfloat *model, const GLfloat *projection, WkBox view, WkPlace *place) {
  GLfloat x[3], y[3];
  for (gint corner = 0; corner < 3; corner++) {
    GLfloat point[4] = {corner & 1, corner >> 1, 0, 1};
    transform(model, point);
    transform(projection, point);
    x[corner] = (point[0] + 1) / 2 * view.width, y[corner] = (1 - point[1]) / 2 * view.height;
    if (point[3] != 1 || !(fabsf(point[2]) < 1)) return FALSE;
  }
  *place = (WkPlace){x[0], y[0], x[1], y[2]};
  return fabsf(y[1] - y[0]) + fabsf(x[2] - x[0]) < TINY;
}

/* Whether each texel falls exactly on a pixel. */
static gboolean is_pixel_aligned(const WkTexture *texture, WkPlace place) {
  return fabsf(place.left - roundf(place.left)) + fabsf(place.top - roundf(place.top)) +
             fabsf(fabsf(place.right - place.left) - texture->width) +
             fabsf(fabsf(place.bottom - place.top) - texture->height) <
         TINY;
}

/* The pixels that a rectangle with these sides can touch. Smoothed edges spread it by a pixel. */
static WkBox project(const GLfloat xs[2], const GLfloat ys[2], const GLfloat *model, const GLfloat *projection,
                     WkBox view) {
  WkBox reach = {0};
  for (gint corner = 0; corner < 4; corner++) {
    GLfloat point[4] = {xs[corner & 1], ys[corner >> 1], 0, 1};
    transform(model, point);
    transform(projection, point);
    if (point[3] != 1 || !(fabsf(point[0]) + fabsf(point[1]) < 1000)) return view;
    reach = wk_box_unite(reach, (WkBox){view.x + (point[0] + 1) / 2 * view.width - 3,
                                        view.y + (point[1] + 1) / 2 * view.height - 3, 7, 7});
  }
  return reach;
}

/* Where the coming draw can change the target: all of `view`, unless it plainly blends a known texture over it. `place`
 * is set if `level` is. */
static WkBox reach_of_draw(WkBox view, WkPlace *place, gboolean *level) {
  GLfloat mapping[16], model[16], projection[16];
  GLuint program = wk_gl_integer(GL_CURRENT_PROGRAM);
  WkTexture *texture = wk_bound_texture();
  if (!texture->width || texture->drawn_into || wk_gl_integer(GL_ACTIVE_TEXTURE) != GL_TEXTURE0 ||
      gl.IsEnabled(GL_DEPTH_TEST) || gl.GetUniformLocation(program, "s_sampler") < 0 ||
      gl.GetUniformLocation(program, "u_blurRadius") >= 0 || gl.GetUniformLocation(program, "u_filterAmount") >= 0 ||
      !read_matrix(program, "u_textureSpaceMatrix", mapping) || !read_matrix(program, "u_modelViewMatrix", model) ||
      !read_matrix(program, "u_projectionMatrix", projection))
    return view;
  for (gint i = 0; i < 16; i++)
    if (mapping[i] != (i % 5 == 0)) return view;

  *level = place_square(model, projection, view, place);
  if (!gl.IsEnabled(GL_BLEND) || wk_gl_integer(GL_BLEND_DST_RGB) != GL_ONE_MINUS_SRC_ALPHA) return view;
  WkBox content = texture->content;
  if (!content.width) return content;
  /* Filtering spreads the content by a texel. */
  GLfloat width = texture->width, height = texture->height;
  GLfloat xs[] = {(content.x - 1) / width, (content.x + content.width + 1) / width},
          ys[] = {(content.y - 1) / height, (content.y + content.height + 1) / height};
  return project(xs, ys, model, projection, view);
}

/* Whatever WebKit colours is a unit square under its matrices: a fan of four corners, or four triangles at its edges.
 */
static WkBox reach_of_square(GLenum mode, GLsizei count, WkBox view) {
  GLfloat model[16], projection[16], sides[] = {0, 1};
  GLuint program = wk_gl_integer(GL_CURRENT_PROGRAM);
  gboolean square = (mode == GL_TRIANGLE_FAN && count == 4) || (mode == GL_TRIANGLES && count == 12);
  return square && read_matrix(program, "u_modelViewMatrix", model) &&
                 read_matrix(program, "u_projectionMatrix", projection)
             ? project(sides, sides, model, projection, view)
             : view;
}

static void set_filter(GLint filter) {
  gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, filter);
  gl.TexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, filter);
}

static gboolean tracks_rows(void) {
  return wk_on_compositor_thread() && wk_starts_blank && !wk_gl_integer(GL_FRAMEBUFFER_BINDING);
}

void wk_wrap_Clear(GLbitfield buffers) {
  if (!(buffers & GL_COLOR_BUFFER_BIT) || !tracks_rows()) return gl.Clear(buffers);
  wk_drawn_rows_clear();
  if (buffers != GL_COLOR_BUFFER_BIT) gl.Clear(buffers & ~GL_COLOR_BUFFER_BIT);
}

void wk_wrap_DrawArrays(GLenum mode, GLint first, GLsizei count) {
  if (!wk_on_compositor_thread() || !gl.IsEnabled(GL_SCISSOR_TEST)) {
    if (tracks_rows()) wk_drawn_rows_add(wk_gl_box(GL_VIEWPORT));
    return gl.DrawArrays(mode, first, count);
  }
  gboolean level = FALSE;
  WkPlace place;
  WkBox view = wk_gl_box(GL_VIEWPORT), before = wk_gl_box(GL_SCISSOR_BOX),
        box = wk_box_intersect(before, reach_of_draw(view, &place, &level));
  if (region.width && !wk_gl_integer(GL_FRAMEBUFFER_BINDING))
    box = wk_box_intersect(box, (WkBox){region.x, view.height - region.y - region.height, region.width, region.height});
  if (!box.width || !box.height) return;
  if (tracks_rows()) {
    wk_drawn_rows_add(wk_box_intersect(box, reach_of_square(mode, count, view)));
    WkBox from_top = {box.x, view.height - box.y - box.height, box.width, box.height};
    if (level && mode == GL_TRIANGLE_FAN && count == 4 && wk_draw_directly(wk_bound_texture(), place, from_top)) return;
  }
  gl.Scissor(box.x, box.y, box.width, box.height);
  /* Filtering changes nothing in an aligned draw, and is much of its cost. */
  GLint filter = 0;
  if (level && is_pixel_aligned(wk_bound_texture(), place))
    gl.GetTexParameteriv(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, &filter);
  if (filter == GL_LINEAR) set_filter(GL_NEAREST);
  gl.DrawArrays(mode, first, count);
  if (filter == GL_LINEAR) set_filter(GL_LINEAR);
  gl.Scissor(before.x, before.y, before.width, before.height);
}
