/** Questions about a body's material, and its initial conditions. */
import { type Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { checkFunction, checkObject, checkVector, refuse } from "../../client/arguments.js";
import { invert, transformVector } from "../../math/affine.js";
import { countNodes, positionOf } from "../../math/lattice.js";
import { range } from "../../math/random.js";
import { sizeOf, vec3 } from "../../math/vec3.js";
import { KINEMATICS_NUMBERS, type Query, type StartFields } from "../../protocol/queries.js";
import type { LiveBody } from "../body/live-body.js";
import { toMatrix } from "../node/matrices.js";

/** The motion of one material point, in world space. */
export interface DeformableKinematics {
  position: Vector3;
  /** m/s */
  velocity: Vector3;
  /** Takes a small offset from the material point to the offset in the world, by `Vector3.TransformNormal`. */
  deformationGradient: Matrix;
}

/** Each field gives a vector in world space for a material point, on top of the node's own place and motion. */
export interface DeformableStart {
  /** m. Default zero. */
  displacement?: (materialPoint: Vector3) => Vector3;
  /** m/s. Default zero. */
  velocity?: (materialPoint: Vector3) => Vector3;
}

/** Sends a query once the body is ready, in turn with its steps, and gives the answer. */
export type Ask = (write: (body: LiveBody) => Query) => Promise<number[]>;

const MAX_POINTS = 100_000;
/** Along the body's longest side. */
const LATTICE_CELLS = 24;

function checkPoints(name: string, points: readonly Vector3[]): number[] {
  if (!Array.isArray(points) || points.length > MAX_POINTS)
    refuse(name, `an array of at most ${MAX_POINTS} Vector3`, points);
  return Array.from(points, (point, i) => checkVector(`${name}[${i}]`, point)).flat();
}

export const getKinematics = (ask: Ask, material: readonly Vector3[]): Promise<DeformableKinematics[]> =>
  readKinematics(material, (points) => ask(() => ({ type: "kinematics", points })));

/** `find` gives the numbers for xyz-packed points. */
export async function readKinematics(
  material: readonly Vector3[],
  find: (points: number[]) => Promise<number[]>,
): Promise<DeformableKinematics[]> {
  const points = checkPoints("materialPoints", material);
  const answer = await find(points);
  return range(points.length / 3).map((i) => {
    const at = i * KINEMATICS_NUMBERS;
    return {
      deformationGradient: toMatrix([...answer.slice(at, at + 9), 0, 0, 0]),
      position: Vector3.FromArray(answer, at + 9),
      velocity: Vector3.FromArray(answer, at + 12),
    };
  });
}

export async function getMaterialPoints(ask: Ask, world: readonly Vector3[]): Promise<(Vector3 | null)[]> {
  const points = checkPoints("points", world);
  const answer = await ask(() => ({ type: "inverse", points }));
  return range(points.length / 3).map((i) =>
    Number.isNaN(answer[3 * i]) ? null : Vector3.FromArray(answer, 3 * i),
  );
}

function sampleFields(body: LiveBody, start: DeformableStart): StartFields {
  const { bounds } = body.asset.info;
  const spacing = sizeOf(bounds) / LATTICE_CELLS;
  const origin = vec3((i) => bounds.min[i] - spacing);
  const size = vec3((i) => Math.ceil((bounds.max[i] - bounds.min[i]) / spacing) + 3);
  const lattice = { origin, spacing, size };
  const nodes = range(countNodes(lattice)).map((node) => positionOf(lattice, node));
  const toAsset = invert(body.placement.transform);
  const components = (["displacement", "velocity"] as const).flatMap((name) => {
    const field = start[name] ?? Vector3.Zero;
    const values = nodes.map((node) =>
      transformVector(toAsset, checkVector(`${name}(point)`, field(Vector3.FromArray(node)))),
    );
    return range(3).map((axis) => Float32Array.from(values, (value) => value[axis]));
  });
  return { lattice, components };
}

export async function startFrom(
  ask: Ask,
  start: DeformableStart,
): Promise<{ displacementMisfit: number; velocityMisfit: number }> {
  const fields = { ...checkObject("start", start, ["displacement", "velocity"]) };
  for (const [name, field] of Object.entries(fields)) checkFunction(name, field);
  const answer = await ask((body) => ({ type: "start", fields: sampleFields(body, fields) }));
  return { displacementMisfit: answer[0], velocityMisfit: answer[1] };
}
