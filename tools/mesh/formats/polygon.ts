import earcut from "earcut";
import { range } from "../../../plugin/math/random.js";
import { add, cross, dot, pointAt, subtract, type Vec3 } from "../../../plugin/math/vec3.js";

/** Splits a face into triangles of the same winding: a fan where that stays inside it, ears otherwise. */
export function triangulate(face: number[], positions: ArrayLike<number>): number[] {
  if (face.length === 3) return face;
  const spokes = face.map((vertex) => subtract(pointAt(positions, vertex), pointAt(positions, face[0])));
  const normalOf = ([a, b, c]: number[]): Vec3 =>
    cross(subtract(spokes[b], spokes[a]), subtract(spokes[c], spokes[a]));
  const fan = range(face.length - 2).map((i) => [0, i + 1, i + 2]);
  const normals = fan.map(normalOf);
  const normal = normals.reduce(add);
  if (normals.every((each) => dot(each, normal) >= 0)) return fan.flat().map((corner) => face[corner]);

  const extents = normal.map(Math.abs);
  const axis = extents.indexOf(Math.max(...extents));
  const ears = earcut(spokes.flatMap((spoke) => [spoke[(axis + 1) % 3], spoke[(axis + 2) % 3]]));
  if (ears.length > 0 && dot(normalOf(ears), normal) < 0) ears.reverse();
  return ears.map((corner) => face[corner]);
}
