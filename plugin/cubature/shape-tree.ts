import { range } from "../math/random.js";
import {
  add,
  type Bounds,
  boundsOf,
  cross,
  dot,
  normalize,
  pointAt,
  scale,
  subtract,
  vec3,
  type Vec3,
} from "../math/vec3.js";
import type { ColliderShape } from "../simulation/contact-protocol.js";

/** The kernels' TreeNode structure and its flags; see assembly/collider.ts. */
export const NODE_FLOATS = 24;
const TRIANGLE = 8;
const SOLID = 16;
const CAPSULE = 32;
/** An edge is sharp where the surface turns by more than about 30°. */
const SHARP_COSINE = 0.87;

interface Leaf extends Bounds {
  kind: number;
  radius: number;
  corners: Vec3[];
}

function leaf(kind: number, radius: number, corners: Vec3[]): Leaf {
  const { min, max } = boundsOf(corners.flat());
  return { kind, radius, corners, min: vec3((i) => min[i] - radius), max: vec3((i) => max[i] + radius) };
}

function triangleLeaves({ positions, triangles, solid }: ColliderShape["meshes"][number]): Leaf[] {
  const inside = scale(
    Array.from(triangles, (index) => pointAt(positions, index)).reduce(add, [0, 0, 0]),
    1 / triangles.length,
  );
  // Each edge, by the places of its ends, with the first triangle that has it.
  const edges = new Map<string, { owner: Leaf; flag: number; normal: Vec3 }>();
  return range(triangles.length / 3).flatMap((triangle) => {
    const corners = [0, 1, 2].map((corner) => pointAt(positions, triangles[3 * triangle + corner]));
    const normal = normalize(cross(subtract(corners[1], corners[0]), subtract(corners[2], corners[0])));
    if (!(dot(normal, normal) > 0.5)) return [];
    if (solid && dot(normal, subtract(inside, corners[0])) > 0) corners.reverse();
    const made = leaf(solid ? TRIANGLE | SOLID : TRIANGLE, 0, corners);
    const names = corners.map(String);
    names.forEach((name, side) => {
      const key = [name, names[(side + 1) % 3]].sort().join(" ");
      const first = edges.get(key);
      if (!first) {
        edges.set(key, { owner: made, flag: 1 << side, normal });
        made.kind |= 1 << side;
      } else if (Math.abs(dot(normal, first.normal)) > SHARP_COSINE) {
        first.owner.kind &= ~first.flag;
      }
    });
    return [made];
  });
}

/** A shape as a tree of boxes over its triangles and capsules, laid out for the kernels. The root comes first. */
export function buildShapeTree({ capsules, meshes }: ColliderShape): Float32Array {
  const leaves = [
    ...capsules.map(({ a, b, radius }) => leaf(CAPSULE, radius, [a, b, b])),
    ...meshes.flatMap(triangleLeaves),
  ];
  const tree = new Float32Array(Math.max(0, 2 * leaves.length - 1) * NODE_FLOATS);
  const write = (node: number, group: Leaf[]): void => {
    const bound = (pick: typeof Math.min, side: "min" | "max"): Vec3 =>
      vec3((axis) => group.reduce((value, member) => pick(value, member[side][axis]), group[0][side][axis]));
    const [min, max] = [bound(Math.min, "min"), bound(Math.max, "max")];
    tree.set([...min, 0, ...max, 0, node + 2 * group.length - 1], node * NODE_FLOATS);
    if (group.length === 1) {
      const { kind, radius, corners } = group[0];
      tree.set([kind, radius, 0, ...corners.flatMap((corner) => [...corner, 0])], node * NODE_FLOATS + 9);
      return;
    }
    const sides = subtract(max, min);
    const axis = sides.indexOf(Math.max(...sides));
    group.sort((a, b) => a.min[axis] + a.max[axis] - b.min[axis] - b.max[axis]);
    const half = group.length >> 1;
    write(node + 1, group.slice(0, half));
    write(node + 2 * half, group.slice(half));
  };
  if (leaves.length > 0) write(0, leaves);
  return tree;
}
