import type { GridScheme } from "babylon-deformable";

export const ENGINES = ["webgl", "webgpu"] as const;
export const BACKENDS = ["auto", "wasm", "webgpu"] as const;
export const SOLVERS = ["cubature", "grid"] as const;
export const PINS = ["none", "bottom", "top", "left", "right", "back", "front"] as const;
export const MATERIALS = ["jelly", "rubber", "flesh", "foam", "clay", "metal"] as const;
export const CROWD_SIZES = { least: 2, usual: 60, most: 300 };

/** What the user has changed on the bodies of the scene that is showing. The rest is as each asset has it. */
export interface Tuning {
  stiffness?: number;
  damping?: number;
  scheme?: Partial<GridScheme>;
}

export interface Settings {
  engine: (typeof ENGINES)[number];
  backend: (typeof BACKENDS)[number];
  solver: (typeof SOLVERS)[number];
  /** Of the crowd. */
  count: number;
  showPoints: boolean;
  tuning: Tuning;
  /** What was last dropped on the page. */
  files: File[];
  /** For a dropped mesh that has no asset. */
  pin: (typeof PINS)[number];
  material: (typeof MATERIALS)[number];
}

/** The first settings come from the address, as in `?engine=webgpu&count=200`. */
export function readSettings(query: URLSearchParams): Settings {
  const choose = <T extends string>(name: string, choices: readonly T[]): T =>
    choices.find((choice) => choice === query.get(name)) ?? choices[0];
  const count = Math.round(Number(query.get("count"))) || CROWD_SIZES.usual;
  return {
    engine: choose("engine", ENGINES),
    backend: choose("backend", BACKENDS),
    solver: choose("solver", SOLVERS),
    count: Math.min(Math.max(count, CROWD_SIZES.least), CROWD_SIZES.most),
    showPoints: false,
    tuning: {},
    files: [],
    pin: choose("pin", PINS),
    material: choose("material", MATERIALS),
  };
}
