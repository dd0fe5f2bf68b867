// Pins the grid's nodes along the bones, and in flesh that is rigid.
import { signedDistance } from "../../asset/distance-grid.js";
import { MAX_PINS } from "../../asset/manifest.js";
import type { DistanceGrid, Region } from "../../asset/types.js";
import { DeformableError } from "../../errors.js";
import { countNodes, indicesOf, type Lattice, nodeAt, positionAt, positionOf } from "../../math/lattice.js";
import { range } from "../../math/random.js";
import { add, distance, dot, pointAt, scale, subtract, vec3, type Vec3 } from "../../math/vec3.js";
import { pinsSkeleton } from "../../skin/recipe.js";
import { INFLUENCES, type Rigging } from "../../skin/skin.js";
import type { Recipe } from "../recipe/schema.js";
import { checkBoneNames, RIGID } from "./softness.js";

/** In cells. Flesh could twist freely about a single line of nodes, and a bone this thick always holds more. */
const BONE_RADIUS = 1.01;
/** In cells: a node further outside than this carries no particle. */
const SUPPORT = 2.6;

function distanceToSegment(point: Vec3, [from, to]: Vec3[]): number {
  const along = subtract(to, from);
  const share = Math.min(Math.max(dot(subtract(point, from), along) / (dot(along, along) || 1), 0), 1);
  return distance(point, add(from, scale(along, share)));
}

/**
 * A bone that moves flesh runs from its joint to each child's. The last of a chain holds only its joint, so that
 * the tip follows through, and a bone on its own runs to the middle of its flesh.
 */
function segmentsOf({ joints, skin }: Rigging, loose: string[]): Vec3[][] {
  const masses = joints.map(() => 0);
  const moments = joints.map((): Vec3 => [0, 0, 0]);
  skin.bones.forEach((bone, at) => {
    masses[bone] += skin.weights[at];
    moments[bone] = add(
      moments[bone],
      scale(pointAt(skin.points, Math.floor(at / INFLUENCES)), skin.weights[at]),
    );
  });
  return joints.flatMap(({ names, position, parent: above }, bone) => {
    if (!(masses[bone] > 0) || names.some((name) => loose.includes(name))) return [];
    const children = joints.filter(({ parent }, child) => parent === bone && masses[child] > 0);
    const ends =
      children.length > 0
        ? children.map((child) => child.position)
        : [masses[above] > 0 ? position : scale(moments[bone], 1 / masses[bone])];
    return ends.map((end) => [position, end]);
  });
}

/** Few boxes that hold exactly the marked nodes. Each grows along X, then Y, then Z, while all that it takes in is marked. */
function coverWithBoxes(lattice: Lattice, isMarked: Uint8Array): Region[] {
  const isCovered = new Uint8Array(isMarked.length);
  const nodesIn = (low: Vec3, high: Vec3): number[] => {
    const box = { ...lattice, size: vec3((i) => high[i] - low[i] + 1) };
    return range(countNodes(box)).map((node) => nodeAt(lattice, ...add(low, indicesOf(box, node))));
  };
  const boxes: Region[] = [];
  isMarked.forEach((marked, node) => {
    if (!marked || isCovered[node]) return;
    const [low, high] = [indicesOf(lattice, node), indicesOf(lattice, node)];
    for (let axis = 0; axis < 3; axis++) {
      do high[axis]++;
      while (high[axis] < lattice.size[axis] && nodesIn(low, high).every((each) => isMarked[each]));
      high[axis]--;
    }
    for (const each of nodesIn(low, high)) isCovered[each] = 1;
    const [min, max] = [low, high].map(
      (corner, side) =>
        positionAt(lattice, ...vec3((i) => corner[i] + (side - 0.5) * 0.9)).map((value) =>
          Number(value.toPrecision(7)),
        ) as Vec3,
    );
    boxes.push({ min, max });
  });
  return boxes;
}

export function pinFlesh(
  recipe: Recipe,
  rigging: Rigging | undefined,
  volume: DistanceGrid,
  cellSize: number,
  softnessAt?: (point: Vec3) => number,
): Region[] {
  const { looseBones = [] } = recipe;
  if (!pinsSkeleton(recipe) && looseBones.length > 0)
    throw new DeformableError("recipe-invalid", 'looseBones needs the pin "skeleton".');
  // A free body's rigid parts go where it goes, and are only stiff.
  if (!rigging || !recipe.pin?.length) return [];
  checkBoneNames("looseBones", looseBones, rigging.joints);
  const segments = pinsSkeleton(recipe) ? segmentsOf(rigging, looseBones) : [];
  const lattice = {
    origin: vec3((i) => Math.floor(volume.origin[i] / cellSize) * cellSize),
    spacing: cellSize,
    size: vec3((i) => Math.ceil((volume.size[i] * volume.spacing) / cellSize) + 1),
  };
  const isPinned = new Uint8Array(countNodes(lattice)).map((_, node) => {
    const position = positionOf(lattice, node);
    const depth = -signedDistance(volume, position) / cellSize;
    const isOnBone = (segment: Vec3[]): boolean =>
      distanceToSegment(position, segment) <= BONE_RADIUS * cellSize;
    if (depth > -0.5 && segments.some(isOnBone)) return 1;
    return Number(softnessAt !== undefined && depth > -SUPPORT && softnessAt(position) <= RIGID);
  });
  const boxes = coverWithBoxes(lattice, isPinned);
  if (pinsSkeleton(recipe) && boxes.length === 0)
    throw new DeformableError(
      "recipe-invalid",
      'The pin "skeleton" holds nothing: every bone is loose, or lies outside the mesh.',
    );
  if (boxes.length + recipe.pin.length > MAX_PINS)
    throw new DeformableError(
      "recipe-invalid",
      `The bones and the rigid flesh take ${boxes.length} boxes, and an asset holds ${MAX_PINS}. Use a larger grid.cellSize.`,
    );
  return boxes;
}
