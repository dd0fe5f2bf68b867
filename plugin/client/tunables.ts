import type { AssetInfo } from "../asset/types.js";
import { defaultScheme } from "../protocol/scheme.js";
import type { BodySettings, GridScheme } from "../protocol/frames.js";
import { checkBoolean, checkChoice, checkInteger, checkNumber, checkObject, LARGEST } from "./arguments.js";

type Checks<T> = { [K in keyof T]-?: (name: string, value: unknown) => T[K] };
type Chosen = Omit<BodySettings, "scheme"> & { scheme: Partial<GridScheme> };

const checkMask = (name: string, value: unknown): number =>
  checkInteger(name, value, -(2 ** 31), 2 ** 32 - 1) >>> 0;

const SCHEME_CHECKS: Checks<GridScheme> = {
  samples: (name, value) => (value === "all" ? value : checkInteger(name, value, 1, 1e6)),
  quadrature: (name, value) => checkChoice(name, value, ["eulerian", "lagrangian"] as const),
  pointsPerCell: (name, value) => checkInteger(name, value, 1, 4),
  projection: (name, value) => checkChoice(name, value, ["velocity", "position-velocity"] as const),
  resolution: (name, value) => checkNumber(name, value, 1, 4),
};

function checkScheme(name: string, value: unknown): Partial<GridScheme> {
  const entries = Object.entries(checkObject(name, value as object, Object.keys(SCHEME_CHECKS)))
    .filter(([, field]) => field !== undefined)
    .map(([key, field]) => [key, SCHEME_CHECKS[key as keyof GridScheme](`${name}.${key}`, field)]);
  return Object.fromEntries(entries);
}

const CHECKS: Checks<Chosen> = {
  stiffness: (name, value) => checkNumber(name, value, 0.01, 100),
  damping: (name, value) => checkNumber(name, value, 0, 1000),
  mass: (name, value) => checkNumber(name, value, 1e-12, LARGEST),
  friction: (name, value) => checkNumber(name, value, 0, 100),
  grabStrength: (name, value) => checkNumber(name, value, 1e-3, 1000),
  gravityFactor: (name, value) => checkNumber(name, value, -1000, 1000),
  jiggle: (name, value) => checkNumber(name, value, 0, 10),
  allowSleep: checkBoolean,
  membershipMask: checkMask,
  collideMask: checkMask,
  yieldStrain: (name, value) => checkNumber(name, value, 0, Infinity),
  hardening: (name, value) => checkNumber(name, value, 0, 100),
  recoveryRate: (name, value) => checkNumber(name, value, 0, 1000),
  selfCollision: checkBoolean,
  scheme: checkScheme,
};

export const TUNABLE_NAMES = Object.keys(CHECKS) as (keyof Chosen)[];

/** A body's settings: those its user chose, over the defaults that follow from its asset and its size. */
export class Tunables {
  /** Replaced at each change, never altered, so that it can be sent as it is and compared by identity. */
  settings: BodySettings;
  private readonly chosen: Partial<Chosen> = {};
  private info?: AssetInfo;
  private free = false;
  private volumeScale = 1;

  constructor() {
    this.settings = this.resolve();
  }

  /** The trained poke in N·s, scaled so that it deforms this body as much as it did the baked one. */
  get typicalImpulse(): number {
    if (!this.info) return 0;
    const { poke, material, volume } = this.info;
    return (poke.impulse * Math.cbrt(this.volumeScale) * this.settings.mass) / (material.density * volume);
  }

  choose<K extends keyof Chosen>(name: K, value: Chosen[K]): void {
    const checked = CHECKS[name](name, value) as Chosen[K];
    this.chosen[name] = name === "scheme" ? Object.assign({}, this.chosen.scheme, checked) : checked;
    this.update();
  }

  useAsset(info: AssetInfo, free: boolean): void {
    this.info = info;
    this.free = free;
    this.update();
  }

  /** `volumeScale` is the body's volume in the world over the asset's. */
  resize(volumeScale: number): void {
    if (Math.abs(volumeScale / this.volumeScale - 1) < 1e-4) return;
    this.volumeScale = volumeScale;
    this.update();
  }

  private update(): void {
    const settings = this.resolve();
    // Sending a setting wakes the body, so a value assigned anew every frame must not count as a change.
    if (JSON.stringify(settings) !== JSON.stringify(this.settings)) this.settings = settings;
  }

  private resolve(): BodySettings {
    const { info, chosen } = this;
    return {
      stiffness: 1,
      damping: info?.material.damping ?? 0,
      mass: info ? info.material.density * info.volume * this.volumeScale : 0,
      friction: 0.5,
      grabStrength: 1,
      gravityFactor: Number(this.free),
      jiggle: 1,
      allowSleep: true,
      membershipMask: 0xffffffff,
      collideMask: 0xffffffff,
      yieldStrain: info?.material.yieldStrain ?? 0,
      hardening: info?.material.hardening ?? 0,
      recoveryRate: info?.material.recoveryRate ?? 0,
      selfCollision: false,
      ...chosen,
      scheme: Object.freeze({ ...defaultScheme(info?.latentSize ?? 0), ...chosen.scheme }),
    };
  }
}
