const HEADER = `precision highp float;
varying vec2 v_texcoord;
uniform sampler2D tex;
const vec3 LUMA = vec3(0.2126, 0.7152, 0.0722);
vec2 chromaOf(vec3 rgb) { return vec2(rgb.b - dot(rgb, LUMA), rgb.r - dot(rgb, LUMA)) / vec2(1.8556, 1.5748); }
`;

export const PREMULTIPLY = `${HEADER}
void main() {
  vec4 pixel = texture2D(tex, v_texcoord);
  gl_FragColor = vec4(pixel.rgb * pixel.a, pixel.a);
}`;

export const UNPREMULTIPLY = `${HEADER}
void main() {
  vec4 pixel = texture2D(tex, v_texcoord);
  gl_FragColor = vec4(pixel.rgb / max(pixel.a, 0.001), pixel.a);
}`;

/** Keys by distance in chroma alone, so that shadows on the screen go too. What is near the key loses its colour. */
export const CHROMA_KEY = `${HEADER}
uniform vec3 key;
uniform float similarity, smoothness, spill;
void main() {
  vec4 pixel = texture2D(tex, v_texcoord);
  float beyond = distance(chromaOf(pixel.rgb), chromaOf(key)) - similarity;
  vec3 rgb = mix(vec3(dot(pixel.rgb, LUMA)), pixel.rgb, smoothstep(0.0, spill + 0.0001, beyond));
  gl_FragColor = vec4(rgb, pixel.a * smoothstep(0.0, smoothness + 0.0001, beyond));
}`;

/** One direction of a Gaussian blur. Each fetch lies between two pixels, so the sampler weighs both. */
export const BLUR = `${HEADER}
uniform float width, height, sigma;
uniform vec2 direction;
void main() {
  vec2 pixel = direction / vec2(width, height);
  vec4 sum = texture2D(tex, v_texcoord);
  float total = 1.0;
  for (float near = 1.0; near < 301.0; near += 2.0) {
    if (near > 3.0 * sigma) break;
    vec2 weights = exp(-0.5 * pow(vec2(near, near + 1.0) / sigma, vec2(2.0)));
    float weight = weights.x + weights.y;
    vec2 offset = pixel * (near + weights.y / weight);
    sum += weight * (texture2D(tex, v_texcoord + offset) + texture2D(tex, v_texcoord - offset));
    total += 2.0 * weight;
  }
  gl_FragColor = sum / total;
}`;

export const COLOR_ADJUST = `${HEADER}
uniform float brightness, contrast, saturation, hue;
void main() {
  vec4 pixel = texture2D(tex, v_texcoord);
  vec2 chroma = mat2(cos(hue), sin(hue), -sin(hue), cos(hue)) * chromaOf(pixel.rgb) * saturation * vec2(1.8556, 1.5748);
  vec3 rgb = dot(pixel.rgb, LUMA) + vec3(chroma.y, -dot(chroma, LUMA.br) / LUMA.g, chroma.x);
  gl_FragColor = vec4((rgb - 0.5) * contrast + 0.5 + brightness, pixel.a);
}`;

/** The two stages must be of one version, and GStreamer's own vertex stage is of version 100. */
export function vertexFor(fragment: string): string | undefined {
  const version = /^\s*#version\s+3\d0\s+es/.exec(fragment)?.[0].trim();
  return (
    version &&
    `${version}\nin vec4 a_position; in vec2 a_texcoord; out vec2 v_texcoord;
void main() { gl_Position = a_position; v_texcoord = a_texcoord; }`
  );
}
