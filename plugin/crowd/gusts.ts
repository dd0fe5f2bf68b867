import { cross, length, normalize, scale, add, unit, type Vec3 } from "../math/vec3.js";
import type { Air } from "../protocol/crowd.js";
import type { CrowdInputs } from "./inputs.js";

/** Two waves that never fall into step: cycles along and across the wind in a gust's size, and cycles a second. */
const WAVES = [
  { along: 1, across: 0.2, hertz: 0.5 },
  { along: 0.62, across: -0.55, hertz: 0.83 },
];

/** The CrowdFrame's fields for gusts that travel with the wind, `seconds` after the crowd's start. */
export function describeGusts(
  { wind, gustiness, gustSize }: Air,
  seconds: number,
  timeStep: number,
): Parameters<CrowdInputs["set"]>[0] {
  const forward = normalize(wind);
  const level = cross(forward, unit(1));
  const sideways: Vec3 = length(level) > 0.1 ? normalize(level) : unit(0);
  const [firstWave, secondWave] = WAVES.map(({ along, across, hertz }) => [
    ...add(scale(forward, along / gustSize), scale(sideways, across / gustSize)),
    -((hertz * seconds) % 1),
  ]);
  const [firstWaveRate, secondWaveRate] = WAVES.map(({ hertz }) => hertz * timeStep);
  return { wind, gustiness, firstWave, secondWave, firstWaveRate, secondWaveRate };
}
