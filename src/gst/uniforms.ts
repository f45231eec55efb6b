import { Handle } from "./handle.ts";
import { core, library } from "./library.ts";
import { Values, writeValue } from "./value.ts";

const graphene = library("libgraphene-1.0.so.0");
const newStructure = core("void *gst_structure_new_empty(const char *)");
const freeStructure = core("void gst_structure_free(void *)");
const setField = core("void gst_structure_set_value(void *, const char *, void *)");
const takeBoxed = core("void g_value_take_boxed(void *, void *)");
const typeFromName = core("GType g_type_from_name(const char *)");

/** `glshader` takes vectors and matrices as graphene's types, which have no text form. */
const GRAPHENE = Object.fromEntries(
  Object.entries({ vec2: "vec2", vec3: "vec3", vec4: "vec4", mat4: "matrix" }).map(([glsl, name]) => [
    glsl,
    {
      type: graphene(`GType graphene_${name}_get_type()`),
      allocate: graphene(`void *graphene_${name}_alloc()`),
      fill: graphene(`void *graphene_${name}_init_from_float(void *, const float *)`),
    },
  ]),
);

export interface Uniform {
  name: string;
  type: "int" | "float" | "vec2" | "vec3" | "vec4" | "mat4";
  values: number[];
}

/** The value for `glshader`'s `uniforms` property. Release it once set. */
export function uniformStructure(uniforms: Uniform[]): Handle {
  const structure = new Handle(newStructure("uniforms"), freeStructure);
  for (const { name, type, values } of uniforms) {
    const boxed = GRAPHENE[type];
    const holder = new Values([boxed ? boxed.type() : typeFromName(`g${type}`)]);
    if (boxed) takeBoxed(holder.pointer, boxed.fill(boxed.allocate(), Float32Array.from(values)));
    else writeValue(holder.pointer, values[0] ?? 0, name);
    setField(structure.pointer, name, holder.pointer);
    holder.release();
  }
  return structure;
}
