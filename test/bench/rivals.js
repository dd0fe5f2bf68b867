// The three engines as the scenes take them: tuned to the truth's static deflection.
import { surfaceMesh } from "./cube.js";
import { jolt } from "./engines/jolt.js";
import { rapier } from "./engines/rapier.js";
import { reduced } from "./engines/reduced.js";
import { tuneStiffness } from "./truth.js";

const LATTICE_SIDE = 10;

async function tuned(engine) {
  const stiffness = await tuneStiffness(engine);
  if (!stiffness) throw new Error(`${engine.family} (${engine.detail}) cannot be made stiff enough.`);
  return { ...engine, create: (scene) => engine.create({ ...scene, stiffness }) };
}

export const OURS = await tuned(reduced());
export const JOLT = await tuned(jolt(LATTICE_SIDE));
export const RAPIER = await tuned(rapier(LATTICE_SIDE));

/** The peers draw their lattice's surface, and we draw the same mesh. */
export const SHARED_MESH = surfaceMesh(LATTICE_SIDE);

export const nameOf = ({ family, detail, freeDetail = detail }, { pinned } = {}) =>
  `${family} (${pinned ? detail : freeDetail})`;
