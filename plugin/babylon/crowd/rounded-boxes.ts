import { type Affine, IDENTITY, transformPoint } from "../../math/affine.js";
import { range } from "../../math/random.js";
import {
  add,
  boundsOf,
  cross,
  dot,
  length,
  normalize,
  pointAt,
  scale,
  subtract,
  unit,
} from "../../math/vec3.js";
import type { Vec3 } from "../../math/vec3.js";
import type { Masks, MeshPart } from "../../protocol/contacts.js";
import type { Part } from "../havok/shapes/parts.js";

/** A part of a rigid shape, as a pinned crowd feels it. */
export interface RoundedBox extends Masks {
  /** Its axes and its middle, in the shape's space. */
  frame: Affine;
  halfExtents: Vec3;
  radius: number;
}

/** A hull's box is tried along the shape's axes, and along the edges of this many of its triangles. */
const TRIED_TRIANGLES = 12;

/** Axes whose second is `up`, and whose third is across `side`. */
function axesAlong(up: Vec3, side = unit(Math.abs(up[0]) < 0.9 ? 0 : 2)): number[] {
  const third = normalize(cross(side, up));
  return [...cross(up, third), ...up, ...third];
}

/** The smallest of some boxes around a mesh. It is exact for a box, however that is turned in its container. */
function boxAround({ positions, triangles }: MeshPart): Pick<RoundedBox, "frame" | "halfExtents"> {
  const points = range(positions.length / 3).map((i) => pointAt(positions, i));
  const turns = range(Math.min(triangles.length, 3 * TRIED_TRIANGLES)).flatMap((at) => {
    const [a, b, c] = range(3).map((i) => points[triangles[at - (at % 3) + ((at + i) % 3)]]);
    const normal = cross(subtract(b, a), subtract(c, a));
    return length(normal) > 0 ? [axesAlong(normalize(normal), subtract(b, a))] : [];
  });
  const boxes = [IDENTITY.slice(0, 9), ...turns].map((axes) => {
    const { min, max } = boundsOf(
      points.flatMap((point) => range(3).map((i) => dot(point, pointAt(axes, i)))),
    );
    const halfExtents = scale(subtract(max, min), 0.5);
    const middle = transformPoint([...axes, 0, 0, 0], add(min, halfExtents));
    return {
      frame: [...axes, ...middle],
      halfExtents,
      volume: halfExtents[0] * halfExtents[1] * halfExtents[2],
    };
  });
  return boxes.reduce((best, box) => (box.volume < 0.999 * best.volume ? box : best));
}

/** Spheres, capsules and boxes keep their shape. Anything else becomes the box around it. */
export function toRoundedBox(part: Part): RoundedBox {
  const { membershipMask, collideMask } = part;
  if (!("radius" in part)) return { ...boxAround(part), radius: 0, membershipMask, collideMask };
  const half = scale(subtract(part.b, part.a), 0.5);
  const axes = axesAlong(length(half) > 0 ? normalize(half) : unit(1));
  const frame = [...axes, ...add(part.a, half)];
  return { frame, halfExtents: [0, length(half), 0], radius: part.radius, membershipMask, collideMask };
}
