import { mergeMeshes } from "../../tools/mesh/merge.js";
import { boxMesh } from "../../tools/mesh/primitives.js";

export const POST = boxMesh([0, 0, 0], [0.3, 1, 0.3]);

/** A stout trunk with a long, thin tail and two stubby arms. */
export const CREATURE = mergeMeshes([
  boxMesh([-0.25, 0, -0.25], [0.25, 0.5, 0.25]),
  boxMesh([0, 0.3, -0.06], [1.5, 0.42, 0.06]),
  boxMesh([-0.1, 0.28, -0.42], [0.1, 0.45, 0.42]),
]);
