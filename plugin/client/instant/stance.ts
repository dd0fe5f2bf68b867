/** Fits a mesh's size and its recipe to how its node stands in the world. */
import { type Affine, IDENTITY } from "../../math/affine.js";
import { length, normalize, pointAt, vec3, type Vec3 } from "../../math/vec3.js";

/** The names of the two ends of X, Y and Z, as the builder reads them with Y up. */
const SIDES = ["left", "right", "bottom", "top", "back", "front"];
/** The solver makes up for a body's scale, so one asset serves from a quarter of its size to four times that. */
const SIZE_STEP = 16;
/** Nothing makes up for other proportions, such as those of a cube that is scaled to a plank. */
const PROPORTION_STEP = Math.SQRT2;

/** What a user gave. Whatever is wrong in it is passed on, for the builder to refuse. */
type Recipe = Record<string, unknown>;

const nearestPower = (value: number, base: number): number =>
  base ** Math.round(Math.log(value) / Math.log(base));
const meanOf = ([x, y, z]: Vec3): number => Math.cbrt(x * y * z);

/** The node's scale in the world, rounded so that similar bodies share an asset. A given modulus needs the true size. */
export function meshScaleFor(toWorld: Affine, { youngsModulus }: Recipe): Vec3 {
  const scales = vec3((axis) => length(pointAt(toWorld, axis)));
  const proportions = vec3((axis) => nearestPower(scales[axis] / Math.min(...scales), PROPORTION_STEP));
  const size = meanOf(scales) / meanOf(proportions);
  const rounded = youngsModulus === undefined ? nearestPower(size, SIZE_STEP) : size;
  return vec3((axis) => Number((rounded * proportions[axis]).toPrecision(3)));
}

/** For each side as it is seen, the node's side that faces most nearly that way. Up chooses first. */
function sidesOf(toView: Affine): Map<string, string> {
  const directions = [0, 1, 2].map((axis) => normalize(pointAt(toView, axis)));
  const unused = [1, 0, 2];
  const sides = new Map<string, string>();
  for (const seen of [1, 0, 2]) {
    // Rounding keeps noise from deciding between two axes at 45°.
    const along = (axis: number): number => Math.round(1e4 * Math.abs(directions[axis][seen]));
    const own = unused.reduce((best, axis) => (along(axis) > along(best) ? axis : best));
    unused.splice(unused.indexOf(own), 1);
    const flip = Number(directions[own][seen] < 0);
    for (const end of [0, 1]) sides.set(SIDES[2 * seen + end], SIDES[2 * own + (end ^ flip)]);
  }
  return sides;
}

/**
 * A recipe's boxes and spheres are in the node's space. So are its sides if it names an `up`, and otherwise they are as
 * seen: `toView` leads to a space with X to the right, Y up and Z toward the viewer.
 */
export function recipeInAssetSpace(recipe: Recipe, toView: Affine, meshScale: Vec3): Recipe {
  const sides = sidesOf(recipe.up === undefined ? toView : IDENTITY);
  const scaled = (value: unknown, factor: number): unknown =>
    typeof value === "number" ? value * factor : value;
  const eachOf = (list: unknown, change: (item: unknown, i: number) => unknown): unknown =>
    Array.isArray(list) ? list.map(change) : list;
  const eachField = (item: unknown, change: (value: unknown, key: string) => unknown): unknown =>
    item?.constructor === Object
      ? Object.fromEntries(Object.entries(item).map(([key, value]) => [key, change(value, key)]))
      : item;
  const place = (region: unknown): unknown =>
    typeof region === "string"
      ? (sides.get(region.toLowerCase()) ?? region)
      : eachField(region, (value, key) =>
          key === "radius"
            ? scaled(value, meanOf(meshScale))
            : eachOf(value, (x, axis) => scaled(x, meshScale[axis] ?? 1)),
        );
  return eachField(recipe, (value, key) => {
    if (key === "pin") return eachOf(value, place);
    if (key !== "regions") return value;
    return eachOf(value, (entry) =>
      eachField(entry, (field, name) => (name === "region" ? place(field) : field)),
    );
  }) as Recipe;
}
