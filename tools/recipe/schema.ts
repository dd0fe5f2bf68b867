import { z } from "zod";
import { MAX_LATENT_SIZE, MAX_PINS } from "../../plugin/asset/manifest.js";
import { MAX_LAYER_WIDTH } from "../../plugin/asset/read-asset.js";

const point = z.tuple([z.number(), z.number(), z.number()]);
const positive = z.number().positive();
const count = (most: number): z.ZodInt => z.int().min(1).max(most);

const box = z
  .strictObject({ min: point, max: point })
  .refine(({ min, max }) => min.every((low, axis) => low < max[axis]), "min must be below max on every axis");

/** One of some names, in any letter case. */
const oneOf = <const Names extends readonly string[]>(names: Names): z.ZodType<Names[number]> =>
  z.preprocess((value) => (typeof value === "string" ? value.toLowerCase() : value), z.enum(names));

/** In pairs along the axes: up, right and front. With +Y up, +X is right and +Z the front, as in glTF. */
export const SIDES = ["bottom", "top", "left", "right", "back", "front"] as const;
const region = z.union([oneOf(SIDES), box, z.strictObject({ center: point, radius: positive })], {
  error: `must be a side (${SIDES.join(", ")}), a box { min, max } or a sphere { center, radius }`,
});

export const UP_AXES = ["y", "z"] as const;
export const MATERIAL_NAMES = ["jelly", "rubber", "flesh", "foam"] as const;
export const QUALITIES = ["draft", "normal", "high"] as const;

const scenarios = z.discriminatedUnion("family", [
  z.strictObject({
    family: z.literal("generated"),
    /** How many to train on. */
    count: count(2000).optional(),
    /** A factor on how far the loads deform the body. */
    strength: positive.max(3).optional(),
  }),
  z.strictObject({
    family: z.literal("rim-poke"),
    /** Of the ball that holds the poked part of the rim, m. */
    radius: positive,
    /** m/s */
    speed: positive,
  }),
  z.strictObject({ family: z.literal("gravity") }),
  /** `depth` is that of the driven slab at the top, m. */
  z.strictObject({ family: z.literal("torsion"), depth: positive }),
  z.strictObject({ family: z.literal("tower"), depth: positive }),
]);

export const recipeSchema = z.strictObject({
  /** A file, relative to the recipe, or a simple shape. */
  mesh: z.union(
    [
      z.string().min(1),
      z.strictObject({
        cylinder: z.strictObject({
          radius: positive,
          height: positive,
          axis: z.enum(["x", "y", "z"]).optional(),
        }),
      }),
      z.strictObject({ box }),
    ],
    { error: "must be a file name, { cylinder: { radius, height } } or { box: { min, max } }" },
  ),
  nodes: z.array(z.string()).min(1).optional(),
  /** The file's axis that the names of sides take for up. With `z`, the front is +Y, as Babylon shows an STL file. */
  up: oneOf(UP_AXES).optional(),
  seed: z.int32().optional(),
  decoder: z.enum(["factored", "mlp"]).optional(),
  /** The one that the asset runs on unless told otherwise, and is scored on. */
  solver: z.enum(["grid", "cubature"]).optional(),
  quality: oneOf(QUALITIES).optional(),
  material: oneOf(MATERIAL_NAMES).optional(),
  youngsModulus: positive.max(1e13).optional(),
  poissonRatio: z
    .number()
    .min(-0.9)
    .max(0.49, "must be at most 0.49: at 0.5 a material cannot change its volume at all")
    .optional(),
  density: positive.max(1e6).optional(),
  damping: z.number().min(0).max(1000).optional(),
  pin: z.array(region).max(MAX_PINS).optional(),
  /** Where regions overlap, the later one counts. */
  regions: z.array(z.strictObject({ region, stiffness: z.number().min(0.01).max(100) })).optional(),
  grid: z
    .strictObject({
      cellSize: positive.optional(),
      timeStep: positive.min(1e-7).max(1).optional(),
      transfer: z.enum(["pic", "apic"]).optional(),
      frame: z.enum(["world", "material"]).optional(),
      particlesPerCell: z.number().min(1).max(64).optional(),
    })
    .optional(),
  scenarios: scenarios.optional(),
  latentSize: count(MAX_LATENT_SIZE).optional(),
  training: z
    .strictObject({
      hiddenLayers: z.array(count(MAX_LAYER_WIDTH)).max(8).optional(),
      steps: count(1e7).optional(),
      optimizer: z.enum(["adam", "soap"]).optional(),
      learningRate: positive.max(1).optional(),
      gradientWeight: z.number().min(0).optional(),
      velocityWeight: z.number().min(0).optional(),
    })
    .optional(),
});

/** What to bake and how. Everything but `mesh` has a default that follows from the mesh; see docs/baking.md. */
export type Recipe = z.infer<typeof recipeSchema>;
export type RegionSpec = z.infer<typeof region>;
