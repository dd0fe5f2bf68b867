/** Parsers for the values of flags. Ranges are the recipe schema's business. */
import { InvalidArgumentError, Option } from "commander";
import { type PinSpec, type RegionSpec, SIDES } from "../../plugin/builder/recipe/schema.js";

/** A flag that takes one of some names, in any letter case. */
export function choice(flag: string, description: string, names: readonly string[]): Option {
  return new Option(flag, description).choices(names).argParser((text) => {
    if (names.includes(text.toLowerCase())) return text.toLowerCase();
    throw new InvalidArgumentError(`Allowed choices are ${names.join(", ")}.`);
  });
}

export function parseNumber(text: string): number {
  if (text.trim() === "" || !Number.isFinite(Number(text)))
    throw new InvalidArgumentError("It must be a number.");
  return Number(text);
}

export function parseInteger(text: string): number {
  if (!Number.isInteger(parseNumber(text))) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

export const parseSamples = (text: string): number | "all" => (text === "all" ? text : parseInteger(text));

export const REGION_FORMS = `${SIDES.join(", ")}, box:x0,y0,z0,x1,y1,z1 or sphere:x,y,z,radius`;

function parseRegion(text: string): RegionSpec {
  const side = SIDES.find((name) => name === text.toLowerCase());
  if (side) return side;
  const [kind, list = ""] = text.toLowerCase().split(":");
  const values = list === "" ? [] : list.split(",").map(parseNumber);
  if (kind === "box" && values.length === 6)
    return { min: [values[0], values[1], values[2]], max: [values[3], values[4], values[5]] };
  if (kind === "sphere" && values.length === 4)
    return { center: [values[0], values[1], values[2]], radius: values[3] };
  throw new InvalidArgumentError(`A region is one of ${REGION_FORMS}.`);
}

export const collectPin = (text: string, earlier: PinSpec[] = []): PinSpec[] => [
  ...earlier,
  text.toLowerCase() === "skeleton" ? "skeleton" : parseRegion(text),
];

type Stiffening = { region: RegionSpec; stiffness: number };

export function collectRegion(text: string, earlier: Stiffening[] = []): Stiffening[] {
  const [region, factor] = text.split("=");
  if (factor === undefined)
    throw new InvalidArgumentError("It must be a region, = and a factor on the stiffness, such as top=4.");
  return [...earlier, { region: parseRegion(region), stiffness: parseNumber(factor) }];
}

export const collectName = (text: string, earlier: string[] = []): string[] => [...earlier, text];
