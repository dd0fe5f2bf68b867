/** Checks an asset's manifest. A schema library would double the size of the runtime. */
import type { Layout } from "./format.js";
import type { AssetInfo } from "./types.js";

/** Throws an Error that names `path` unless `value` is right. */
type Check = (value: unknown, path: string) => void;

export const MAX_LATENT_SIZE = 256;
/** A skeleton is pinned by many small boxes. */
export const MAX_PINS = 2048;

const holds =
  (test: (value: never) => boolean, wanted: string): Check =>
  (value, path) => {
    if (!test(value as never)) throw new Error(`${path} must be ${wanted}`);
  };
const within = (low: number, high: number): Check =>
  holds(
    (value: number) => typeof value === "number" && value >= low && value <= high,
    `a number from ${low} to ${high}`,
  );
const whole = (low: number, high: number): Check =>
  holds(
    (value: number) => Number.isInteger(value) && value >= low && value <= high,
    `a whole number from ${low} to ${high}`,
  );
const oneOf = (...choices: string[]): Check =>
  holds((value: string) => choices.includes(value), `one of ${choices.join(", ")}`);
const optional =
  (check: Check): Check =>
  (value, path) =>
    value === undefined ? undefined : check(value, path);
const list =
  (check: Check, least: number, most = least): Check =>
  (value, path) => {
    const wanted = `a list of ${least === most ? least : `${least} to ${most}`} items`;
    holds((items: unknown) => Array.isArray(items) && items.length >= least && items.length <= most, wanted)(
      value,
      path,
    );
    (value as unknown[]).forEach((item, i) => check(item, `${path}[${i}]`));
  };
const record =
  (fields: Record<string, Check>): Check =>
  (value, path) => {
    holds((item: unknown) => typeof item === "object" && item !== null, "an object")(value, path);
    for (const [key, check] of Object.entries(fields))
      check((value as Record<string, unknown>)[key], `${path}.${key}`);
  };

const finite = within(-1e30, 1e30);
const positive = within(1e-30, 1e30);
const nonNegative = within(0, 1e30);
const point = list(finite, 3);
const box = record({ min: point, max: point });
const region: Check = (value, path) =>
  (value instanceof Object && "radius" in value ? record({ center: point, radius: positive }) : box)(
    value,
    path,
  );

export function checkManifest(manifest: unknown): asserts manifest is AssetInfo & { layout: Layout } {
  record({ latentSize: whole(1, MAX_LATENT_SIZE) })(manifest, "manifest");
  const latent = list(finite, (manifest as AssetInfo).latentSize);
  record({
    formatVersion: whole(1, 1e6),
    name: holds((value: unknown) => typeof value === "string", "text"),
    decoder: oneOf("mlp", "factored", "external"),
    solver: oneOf("grid", "cubature"),
    material: record({
      youngsModulus: positive,
      poissonRatio: within(-0.99, 0.499),
      density: positive,
      damping: nonNegative,
      yieldStrain: optional(nonNegative),
      hardening: optional(within(0, 100)),
      recoveryRate: optional(within(0, 1000)),
    }),
    bounds: box,
    meshScale: optional(list(positive, 3)),
    volume: positive,
    centerOfMass: point,
    secondMoment: list(finite, 9),
    pins: list(record({ region, sampleCount: whole(0, 1e7) }), 0, MAX_PINS),
    grid: record({
      cellSize: positive,
      timeStep: within(1e-7, 1),
      transfer: oneOf("pic", "apic"),
      frame: optional(oneOf("world", "material")),
    }),
    gridStiffness: optional(record({ lagrangian: within(0.5, 2), eulerian: within(0.5, 2) })),
    poke: record({ radius: positive, impulse: positive, duration: within(1e-4, 100) }),
    trained: record({ min: latent, max: latent, speed: positive }),
    seed: finite,
    errors: optional(record({ positionErrorPercent: nonNegative, displacementErrorPercent: nonNegative })),
    layout: record({
      layers: whole(0, 16),
      volume: record({ origin: point, spacing: positive }),
      cubature: optional(
        record({
          gradientScale: positive,
          viscosity: optional(nonNegative),
          reachLimit: positive,
          strainLimit: positive,
        }),
      ),
    }),
  })(manifest, "manifest");
}
