/** Checks of what users pass. Each returns the value, or a copy that later changes to it do not reach. */
import { DeformableError } from "../errors.js";
import type { Vec3 } from "../math/vec3.js";
import type { SavedState } from "../protocol/frames.js";

/** The square of this is still finite in single precision. */
export const LARGEST = 1e18;

export function refuse(name: string, wanted: string, value: unknown): never {
  const isObject = typeof value === "object" && value !== null;
  const given = typeof value === "string" ? `"${value.slice(0, 40)}"` : String(isObject ? "" : value);
  throw new DeformableError("invalid-argument", `${name} must be ${wanted}${given && `, not ${given}`}.`);
}

export function checkNumber(name: string, value: unknown, low: number, high: number): number {
  if (typeof value === "number" && value >= low && value <= high) return value;
  return refuse(name, `a number from ${low} to ${high}`, value);
}

export function checkInteger(name: string, value: unknown, low: number, high: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= low && value <= high) return value;
  return refuse(name, `a whole number from ${low} to ${high}`, value);
}

export function checkChoice<T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  return refuse(name, `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`, value);
}

export const checkBoolean = (name: string, value: unknown): boolean =>
  checkChoice(name, value, [true, false]);

export function checkObject<T>(name: string, value: T, keys: readonly string[]): T {
  if (typeof value !== "object" || value === null) refuse(name, "an object", value);
  for (const key of Object.keys(value)) checkChoice(`Each key of ${name}`, key, keys);
  return value;
}

/** For an option that may be left out. */
export function checkFunction<T>(name: string, value: T): T {
  return value === undefined || typeof value === "function" ? value : refuse(name, "a function", value);
}

/** Checks the form only, if there is one. What is in a recipe is for the builder to check. */
export function copyRecipe<T>(recipe: T): T {
  try {
    const copy = recipe === undefined ? recipe : JSON.parse(JSON.stringify(recipe));
    if (copy === undefined || copy.constructor === Object) return copy;
  } catch {
    // Refused below.
  }
  return refuse("recipe", "an object that JSON can hold", recipe);
}

export function checkVector(name: string, value: { x: number; y: number; z: number } | undefined): Vec3 {
  if (typeof value !== "object" || value === null) refuse(name, "a Vector3", value);
  const component = (axis: "x" | "y" | "z"): number => {
    const number = value[axis];
    if (typeof number === "number" && Math.abs(number) <= LARGEST) return number;
    return refuse(`${name}.${axis}`, "a finite number of at most 1e18 in size", number);
  };
  return [component("x"), component("y"), component("z")];
}

/** Checks the form only. Whether the state suits a body is for the simulation to say. */
export function checkState(state: SavedState): SavedState {
  const isList = (list: unknown): boolean => Array.isArray(list) && list.every(Number.isFinite);
  if (typeof state?.version !== "number" || !state.values || !Object.values(state.values).every(isList))
    refuse("state", "what saveStateAsync gave, with only finite numbers in it", state);
  const lists = Object.entries(state.values).map(([name, list]) => [name, [...list]]);
  return {
    version: state.version,
    solver: checkChoice("state.solver", state.solver, ["grid", "cubature"] as const),
    values: Object.fromEntries(lists),
  };
}
