import * as z from "zod/mini";
import { MAX_LATENT_SIZE } from "../../asset/manifest.js";
import { MAX_LAYER_WIDTH } from "../../asset/read-asset.js";

const point = z.tuple([z.number(), z.number(), z.number()]);
const positive = z.number().check(z.positive());
const within = (least: number, most: number): z.ZodMiniNumber<number> =>
  z.number().check(z.gte(least), z.lte(most));
const upTo = (most: number): z.ZodMiniNumber<number> => positive.check(z.lte(most));
const count = (most: number): z.ZodMiniNumberFormat => z.int().check(z.gte(1), z.lte(most));

const box = z
  .strictObject({ min: point, max: point })
  .check(
    z.refine(
      ({ min, max }) => min.every((low, axis) => low < max[axis]),
      "min must be below max on every axis",
    ),
  );

/** One of some names, in any letter case. */
const oneOf = <const Names extends readonly string[]>(names: Names): z.ZodMiniType<Names[number]> =>
  z.pipe(
    z.transform((value) => (typeof value === "string" ? value.toLowerCase() : value)),
    z.enum(names),
  );

/** In pairs along the axes: up, right and front. With +Y up, +X is right and +Z the front, as in glTF. */
export const SIDES = ["bottom", "top", "left", "right", "back", "front"] as const;
const REGION_ERROR = `must be a side (${SIDES.join(", ")}), a box { min, max } or a sphere { center, radius }`;
const region = z.union([oneOf(SIDES), box, z.strictObject({ center: point, radius: positive })], {
  error: REGION_ERROR,
});
const pin = z.union([oneOf(["skeleton"]), region], { error: `${REGION_ERROR}, or "skeleton"` });

const MOST_PINS = 16;
export const MOST_SOFTNESS = 10;
/** The largest factor on the stiffness that a region can have. */
export const MOST_STIFFNESS = 100;
export const UP_AXES = ["y", "z"] as const;
export const MATERIAL_NAMES = ["jelly", "rubber", "flesh", "foam", "clay", "metal"] as const;
export const QUALITIES = ["instant", "draft", "normal", "high"] as const;

const generated = z.strictObject({
  family: z.literal("generated"),
  /** How many to train on. */
  count: z.optional(count(2000)),
  /** A factor on how far the loads deform the body. */
  strength: z.optional(upTo(3)),
});

const scenarios = z.discriminatedUnion("family", [
  generated,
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

/** What both kinds of bake take. */
const body = {
  /** The file's axis that the names of sides take for up. With `z`, the front is +Y, as Babylon shows an STL file. */
  up: z.optional(oneOf(UP_AXES)),
  seed: z.optional(z.int32()),
  material: z.optional(oneOf(MATERIAL_NAMES)),
  youngsModulus: z.optional(upTo(1e13)),
  poissonRatio: z.optional(
    z
      .number()
      .check(
        z.gte(-0.9),
        z.lte(0.49, "must be at most 0.49: at 0.5 a material cannot change its volume at all"),
      ),
  ),
  density: z.optional(upTo(1e6)),
  damping: z.optional(within(0, 1000)),
  /** 0 is a material that never yields. */
  yieldStrain: z.optional(within(0, 10)),
  hardening: z.optional(within(0, 100)),
  recoveryRate: z.optional(within(0, 1000)),
  pin: z.optional(z.array(pin).check(z.maxLength(MOST_PINS))),
  /** Factors on how far the flesh gives, from 0 for rigid. Those of the bones and the attribute multiply. */
  softness: z.optional(
    z.strictObject({
      /** By name. A bone's counts for those under it too. */
      bones: z.optional(z.record(z.string(), within(0, MOST_SOFTNESS))),
      /** The vertex attribute in whose first number it is painted. */
      attribute: z.optional(z.string().check(z.minLength(1))),
    }),
  ),
  /** Bones that move their flesh without holding it, with those under them. */
  looseBones: z.optional(z.array(z.string())),
  /** Where regions overlap, the later one counts. */
  regions: z.optional(z.array(z.strictObject({ region, stiffness: within(0.01, MOST_STIFFNESS) }))),
  latentSize: z.optional(count(MAX_LATENT_SIZE)),
};

export const instantRecipeSchema = z.strictObject({
  ...body,
  quality: z.optional(
    z.literal("instant", 'must be "instant" here; the other qualities take the bake command'),
  ),
});

export const recipeSchema = z.strictObject({
  /** A file, relative to the recipe, or a simple shape. */
  mesh: z.union(
    [
      z.string().check(z.minLength(1)),
      z.strictObject({
        cylinder: z.strictObject({
          radius: positive,
          height: positive,
          axis: z.optional(z.enum(["x", "y", "z"])),
        }),
      }),
      z.strictObject({ box }),
    ],
    { error: "must be a file name, { cylinder: { radius, height } } or { box: { min, max } }" },
  ),
  nodes: z.optional(z.array(z.string()).check(z.minLength(1))),
  ...body,
  decoder: z.optional(z.enum(["factored", "mlp"])),
  /** The one that the asset runs on unless told otherwise, and is scored on. */
  solver: z.optional(z.enum(["grid", "cubature"])),
  quality: z.optional(oneOf(QUALITIES)),
  grid: z.optional(
    z.strictObject({
      cellSize: z.optional(positive),
      timeStep: z.optional(within(1e-7, 1)),
      transfer: z.optional(z.enum(["pic", "apic"])),
      frame: z.optional(z.enum(["world", "material"])),
      particlesPerCell: z.optional(within(1, 64)),
    }),
  ),
  scenarios: z.optional(scenarios),
  training: z.optional(
    z.strictObject({
      hiddenLayers: z.optional(z.array(count(MAX_LAYER_WIDTH)).check(z.maxLength(8))),
      steps: z.optional(count(1e7)),
      optimizer: z.optional(z.enum(["adam", "soap"])),
      learningRate: z.optional(upTo(1)),
      gradientWeight: z.optional(z.number().check(z.gte(0))),
      velocityWeight: z.optional(z.number().check(z.gte(0))),
    }),
  ),
});

/** What to bake and how. Everything but `mesh` has a default that follows from the mesh; see docs/baking.md. */
export type Recipe = z.infer<typeof recipeSchema>;
/** What an asset that is built from a scene's meshes can be given. */
export type InstantRecipe = z.infer<typeof instantRecipeSchema>;
export type RegionSpec = z.infer<typeof region>;
export type PinSpec = z.infer<typeof pin>;
