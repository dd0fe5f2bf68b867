import { FORMAT_VERSION } from "../../asset/format.js";
import { pointsIn } from "../../asset/region.js";
import type { AssetData, AssetInfo } from "../../asset/types.js";
import { selectPoints } from "../../math/points.js";
import { range } from "../../math/random.js";
import { length, sizeOf } from "../../math/vec3.js";
import { pinsSkeleton } from "../../skin/recipe.js";
import { median } from "../math/median.js";
import { thinnedParticles } from "./particle-body.js";
import { covariance, meanOf } from "../math/rigid-fit.js";
import { measureVolume } from "../mesh/solid.js";
import type { Scenario } from "../scenarios/types.js";
import { eventsOf } from "../scenarios/events.js";
import { pokeRadius } from "../scenarios/generator.js";
import { POKE_SHARE, type PreparedBody } from "./prepared-body.js";

const STORED_POINTS = 2500;

export type Described = Pick<AssetData, "volume" | "points"> & {
  info: Omit<AssetInfo, "decoder" | "solver" | "latentSize" | "trained">;
};

/** A middling trained poke, as a change of the body's speed. Without any, one that sways its tip by a fifth of its size. */
function typicalPoke(prepared: PreparedBody, scenarios: Scenario[]): number {
  const { bounds, period } = prepared;
  const usual = pokeRadius(prepared);
  const pushes = scenarios
    .flatMap((scenario) => eventsOf(scenario, "push"))
    .filter(({ radius }) => radius === usual);
  if (pushes.length === 0) return (0.5 * sizeOf(bounds)) / period;
  return median(pushes.map((push) => length(push.acceleration))) * POKE_SHARE * period;
}

/** The parts of an asset that do not depend on its decoder. `scenarios` are as strong as they were played. */
export function describeBody(prepared: PreparedBody, name: string, scenarios: Scenario[]): Described {
  const { body, recipe, bounds, volume: grid } = prepared;
  const kept = selectPoints(body.positions, thinnedParticles(body, STORED_POINTS));
  const order = new Set<number>();
  const pins = body.pins.map((region) => {
    const before = order.size;
    for (const index of pointsIn(region, kept)) order.add(index);
    return { region, sampleCount: order.size - before };
  });
  for (const index of range(kept.length / 3)) order.add(index);
  const cloud = { values: body.positions, stride: 3 };
  const volume = measureVolume(grid);
  return {
    volume: grid,
    points: selectPoints(kept, [...order]),
    info: {
      formatVersion: FORMAT_VERSION,
      name,
      material: body.material,
      bounds,
      volume,
      centerOfMass: meanOf(cloud),
      secondMoment: covariance(cloud, cloud),
      pins,
      rigged: pinsSkeleton(recipe) || undefined,
      grid: body.grid,
      poke: {
        radius: pokeRadius(prepared),
        impulse: typicalPoke(prepared, scenarios) * body.material.density * volume,
        duration: POKE_SHARE * prepared.period,
      },
      // The folder that the mesh was in is nobody else's business.
      recipe:
        typeof recipe.mesh === "string" ? { ...recipe, mesh: recipe.mesh.replace(/.*[/\\]/s, "") } : recipe,
      seed: recipe.seed ?? 1,
    },
  };
}
