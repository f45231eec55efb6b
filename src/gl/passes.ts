import { Fault } from "../base/fault.ts";
import type { Element } from "../gst/element.ts";
import type { Pipeline } from "../gst/pipeline.ts";
import { keepTimeFine } from "../gst/shader-clock.ts";
import { type Uniform, uniformStructure } from "../gst/uniforms.ts";
import { rgbaOf } from "../scene/color.ts";
import type { Filter } from "../scene/filter.ts";
import { BLUR, CHROMA_KEY, COLOR_ADJUST, PREMULTIPLY, UNPREMULTIPLY, vertexFor } from "./shaders.ts";

/** One run of a fragment shader over the picture. */
export interface Pass {
  fragment: string;
  uniforms: Uniform[];
  /** The alpha that it takes and gives. */
  premultiplied?: boolean;
}

const NUMBERS_IN = { int: 1, float: 1, vec2: 2, vec3: 3, vec4: 4, mat4: 16 } as const;

function declaredTypes(fragment: string): Map<string, string> {
  const code = fragment.replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "");
  const declarations = [...code.matchAll(/\buniform\s+(?:(?:low|medium|high)p\s+)?(\w+)\s+([^;]+);/g)];
  return new Map(
    declarations.flatMap(([, type = "", names = ""]) => names.split(",").map((name) => [name.trim(), type])),
  );
}

/** JSON does not say whether 1 is an int or a float, and GL ignores a value of the wrong type, so the shader decides. */
function typed(fragment: string, values: Record<string, number | number[]>): Uniform[] {
  const types = declaredTypes(fragment);
  return Object.entries(values).map(([name, value]) => {
    const refuse = (why: string): never => {
      throw new Fault("invalid", why, `uniforms.${name}`);
    };
    const declared = types.get(name) ?? refuse(`the shader declares no uniform ${name}`);
    const type = (declared === "bool" ? "int" : declared) as Uniform["type"];
    const numbers = [value].flat().map((number) => (type === "int" ? Math.round(number) | 0 : number));
    if (!Object.hasOwn(NUMBERS_IN, type))
      refuse(`a uniform of type ${type} cannot be set; use float, int, bool, vec2 to vec4 or mat4`);
    if (numbers.length !== NUMBERS_IN[type])
      refuse(`${name} is a ${declared}, which takes ${NUMBERS_IN[type]} number(s)`);
    return { name, type, values: numbers };
  });
}

function pass(fragment: string, values: Record<string, number | number[]> = {}, premultiplied = false): Pass {
  return { fragment, uniforms: typed(fragment, values), premultiplied };
}

/** GLES has no default precision, which desktop shaders leave out. `#line` keeps the compiler's numbers the user's. */
function withPrecision(source: string): string {
  const fragment = source.replace(/^\uFEFF/, "");
  if (/^\s*#version/.test(fragment)) return fragment.trimStart();
  const lines = fragment.split("\n");
  const start = lines.findLastIndex((line) => /^\s*#extension/.test(line)) + 1;
  return [
    "#version 100",
    ...lines.slice(0, start),
    "precision highp float;",
    `#line ${start + 1}`,
    ...lines.slice(start),
  ].join("\n");
}

export function passesOf(filter: Filter): Pass[] {
  switch (filter.type) {
    case "shader":
      return [pass(withPrecision(filter.fragment), filter.uniforms)];
    case "blur":
      return [0, 1].map((down) => pass(BLUR, { sigma: filter.radius, direction: [1 - down, down] }, true));
    case "chroma-key": {
      const { r, g, b } = rgbaOf(filter.color);
      const { similarity, smoothness, spill } = filter;
      return [pass(CHROMA_KEY, { key: [r / 255, g / 255, b / 255], similarity, smoothness, spill })];
    }
    case "color-adjust": {
      const { brightness, contrast, saturation, hue } = filter;
      return [pass(COLOR_ADJUST, { brightness, contrast, saturation, hue: (hue * Math.PI) / 180 })];
    }
  }
}

/** The filters' passes, with what it takes for each to get its kind of alpha and for the source's kind to come out. */
export function chainOf(filters: Filter[], premultiplied: boolean): Pass[] {
  const chain: Pass[] = [];
  const convertTo = (wanted = false): void => {
    if (wanted !== (chain.at(-1)?.premultiplied ?? premultiplied))
      chain.push(pass(wanted ? PREMULTIPLY : UNPREMULTIPLY, {}, wanted));
  };
  for (const next of filters.flatMap(passesOf)) {
    convertTo(next.premultiplied);
    chain.push(next);
  }
  convertTo(premultiplied);
  return chain;
}

export function setUniforms(shader: Element, { uniforms }: Pass): void {
  const structure = uniformStructure(uniforms);
  shader.set({ uniforms: structure });
  structure.release();
}

export function makeShader(pipeline: Pipeline, shown: Pass): Element {
  const shader = pipeline.make("glshader", { fragment: shown.fragment, vertex: vertexFor(shown.fragment), qos: false });
  setUniforms(shader, shown);
  keepTimeFine(shader);
  return shader;
}
