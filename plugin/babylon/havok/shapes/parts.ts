/**
 * Havok's shapes forget their parameters, and Babylon's wrappers may be gone. This recovers a shape from the triangles
 * that Havok gives for display, and from its answers to queries.
 */
import type { HP_ShapeId, QTransform } from "@babylonjs/havok";
import { transformPoint } from "../../../math/affine.js";
import { range } from "../../../math/random.js";
import {
  add,
  type Bounds,
  boundsOf,
  length,
  pointAt,
  scale,
  sizeOf,
  subtract,
  type Vec3,
} from "../../../math/vec3.js";
import type { ColliderShape, ShapeMaterial } from "../../../protocol/contacts.js";
import type { Havok } from "../plugin.js";
import type { Sandbox } from "../sandbox.js";
import { fitCapsule, fitSimilarity, type Placed, wrapCore } from "./fitting.js";

export type Part = ColliderShape["parts"][number];

/** Havok draws a sphere or a capsule with more vertices than this. */
const ROUND_VERTICES = 100;
/** In m: a point that is this near a shape lies on it, as far as single precision can tell in a large level. */
const TOUCHING = 1e-3;

const UNMOVED: QTransform = [[0, 0, 0], [0, 0, 0, 1]]; // prettier-ignore

interface Geometry {
  positions: Float32Array;
  triangles: Uint32Array;
}

function geometryOf(havok: Havok, shape: HP_ShapeId): Geometry {
  const [result, handle] = havok.HP_Shape_CreateDebugDisplayGeometry(shape);
  if (result !== havok.Result.RESULT_OK)
    return { positions: new Float32Array(), triangles: new Uint32Array() };
  const [vertices, vertexCount, indices, triangleCount] = havok.HP_DebugGeometry_GetInfo(handle)[1];
  const positions = new Float32Array(havok.HEAPU8.buffer, vertices, 3 * vertexCount).slice();
  const triangles = new Uint32Array(havok.HEAPU8.buffer, indices, 3 * triangleCount).slice();
  havok.HP_DebugGeometry_Release(handle);
  return { positions, triangles };
}

export function boundsOfShape(havok: Havok, shape: HP_ShapeId, pose = UNMOVED): Bounds {
  const [min, max] = havok.HP_Shape_GetBoundingBox(shape, pose)[1];
  return { min, max };
}

const pointsOf = (packed: Float32Array): Vec3[] => range(packed.length / 3).map((i) => pointAt(packed, i));

function materialOf(havok: Havok, shape: HP_ShapeId): ShapeMaterial {
  const [membershipMask, collideMask] = havok.HP_Shape_GetFilterInfo(shape)[1];
  const [, friction, , combine] = havok.HP_Shape_GetMaterial(shape)[1];
  // Havok leaves this uninitialised on a shape that was never given a material, and then it may name no mode.
  const frictionCombine = (combine as unknown as { value: number } | undefined)?.value ?? 0;
  return { membershipMask, collideMask, friction: Math.max(0, friction) || 0, frictionCombine };
}

/** A shape that is no container, and the outermost shape that holds nothing else, which Havok treats as one. */
interface Piece {
  leaf: HP_ShapeId;
  shape: HP_ShapeId;
}

/** In order. Adds the handles of the shape and of all within it to `handles`. */
function piecesOf(havok: Havok, shape: HP_ShapeId, handles: Set<bigint>): Piece[] {
  handles.add(shape[0]);
  if (havok.HP_Shape_GetType(shape)[1] !== havok.ShapeType.CONTAINER) return [{ leaf: shape, shape }];
  const count = havok.HP_Shape_GetNumChildren(shape)[1];
  const pieces = range(count).flatMap((child) =>
    piecesOf(havok, havok.HP_Shape_GetChildShape(shape, child)[1], handles),
  );
  return count === 1 && pieces.length === 1 ? [{ leaf: pieces[0].leaf, shape }] : pieces;
}

function middleOf(packed: Float32Array): Vec3 {
  const middle: Vec3 = [0, 0, 0];
  for (let i = 0; i < packed.length; i++) middle[i % 3] += (3 * packed[i]) / packed.length;
  return middle;
}

/** Undefined for a leaf whose masks let nothing meet it. */
function roleOf(sandbox: Sandbox, leaf: HP_ShapeId): "solid" | "trigger" | undefined {
  if (sandbox.canHit(leaf, false)) return "solid";
  return sandbox.canHit(leaf, true) ? "trigger" : undefined;
}

/** Whether the outermost of some points lie on a shape. */
function liesOn(sandbox: Sandbox, shape: HP_ShapeId, packed: Float32Array): boolean {
  const { min, max } = boundsOf(packed);
  return [...min, ...max].every((end, side) => {
    const at = packed.findIndex((value, i) => i % 3 === side % 3 && value === end);
    return sandbox.distanceTo(shape, pointAt(packed, Math.floor(at / 3))) < TOUCHING;
  });
}

/** A container draws a height field scaled, about its corner if it holds nothing else, but does not scale it. */
function unscale(own: Float32Array, placed: Float32Array, isAlone: boolean): Float32Array {
  const [x, , z] = isAlone ? boundsOf(own).min : [0, 0, 0];
  const points = pointsOf(own).map((point) => subtract(point, [x, 0, z]));
  const map = fitSimilarity(points, pointsOf(placed), () => 1);
  return Float32Array.from(points.flatMap((point) => transformPoint(map, point)));
}

/** `placed` holds the piece's vertices as they lie in the root. */
function toPart(
  sandbox: Sandbox,
  root: HP_ShapeId,
  { leaf, shape }: Piece,
  own: Geometry,
  placed: Float32Array,
): Part {
  const { havok } = sandbox;
  const { positions, triangles } = own;
  const material = materialOf(havok, leaf);
  const drawn = boundsOf(positions);
  const depthAt = (point: Vec3): number => -sandbox.distanceTo(shape, point);
  const surfaceAlong: Placed["surfaceAlong"] = (point, direction, reach) => {
    const [from, to] = [reach, -reach].map((way) => add(point, scale(direction, way)));
    const fraction = sandbox.castAt(root, leaf, from, to);
    return fraction === undefined ? undefined : reach * (1 - 2 * fraction);
  };

  // Havok finds no point inside a mesh or a height field.
  if (depthAt(middleOf(positions)) <= 1e-7 * sizeOf(drawn)) {
    const isAsDrawn = leaf === root || liesOn(sandbox, root, placed);
    const vertices = isAsDrawn ? placed : unscale(geometryOf(havok, leaf).positions, placed, shape !== leaf);
    return { ...material, positions: vertices, triangles, solid: false };
  }

  const points = pointsOf(positions);
  const round = points.length > ROUND_VERTICES && fitCapsule(points);
  // A hull of points on a sphere is less deep than the sphere.
  if (round && Math.abs(depthAt(round.a) / round.radius - 1) < 2e-3) {
    // A container draws a round shape stretched, but it stays round: the factor along X scales the whole.
    const map = fitSimilarity(points, pointsOf(placed), (scaleX) => scaleX);
    const [a, b] = [round.a, round.b].map((end) => transformPoint(map, end));
    return { ...material, a, b, radius: round.radius * length(pointAt(map, 0)) };
  }

  const skin = Math.max(0, boundsOfShape(havok, shape).max[0] - drawn.max[0]);
  const within = shape === root ? undefined : { points: pointsOf(placed), surfaceAlong };
  return { ...material, ...wrapCore(points, triangles, skin, within) };
}

/** The parts of a shape that push, or those that are triggers. Adds the handles of it and its children to `handles`. */
export function partsOf(
  sandbox: Sandbox,
  root: HP_ShapeId,
  role: "solid" | "trigger",
  handles: Set<bigint>,
): Part[] {
  const { havok } = sandbox;
  const pieces = piecesOf(havok, root, handles);
  const isWanted = pieces.map(({ leaf }) => roleOf(sandbox, leaf) === role);
  if (!isWanted.includes(true)) return [];
  const whole = geometryOf(havok, root);
  // A container's vertices are its children's, in order, which shows where each child lies.
  let taken = 0;
  return pieces.flatMap((piece, i) => {
    const own = piece.shape === root ? whole : geometryOf(havok, piece.shape);
    const placed = whole.positions.slice(taken, (taken += own.positions.length));
    const isDrawn = own.triangles.length > 0 && placed.length === own.positions.length;
    return isWanted[i] && isDrawn ? toPart(sandbox, root, piece, own, placed) : [];
  });
}
