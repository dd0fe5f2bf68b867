// The table that deforms a mesh under a `factored` decoder. A vertex needs nine rows of r numbers: the x, y and z of
// W, and of W's slope along two directions in the surface. Within a small patch these rows are nearly combinations of
// a few components, so the table holds the components and each row's 16-bit coefficients. Nothing in it is an address.

/** The table is one of these, then r floats (one over each coordinate's range), then its patches. */
// @shared
@unmanaged
export class BlendTable {
  /** r, padded to a multiple of 8. */
  size: i32;
  vertexCount: i32;
  patchCount: i32;
  /** The length that W is divided by, which puts it on the scale of its slopes. */
  lever: f32;
}

/** `rank` components follow it, and then its groups. */
@unmanaged
export class Patch {
  /** Even. */
  rank: i32;
  groupCount: i32;
  /** To the next patch. */
  bytes: i32;
}

/** A unit vector of r i16 follows it, at `directionOf`. */
@unmanaged
export class Component {
  /** Its weight is that vector's product with the scaled q, times this. */
  unit: f32;
}

/**
 * A group is four vertices side by side: a v128 of their numbers, and twelve of floats, which are the x, y and z of
 * the position, of `across` and `along`, whose cross product is the normal, and of the tangent. Then come the
 * coefficients, as v128 with a pair of i16 for each vertex: W's three for each two components, and then its slopes' six.
 */
// @shared
export const POSITION_ROW = 1, ACROSS_ROW = 4, ALONG_ROW = 7, TANGENT_ROW = 10, COEFFICIENT_ROW = 13; // prettier-ignore

/** The bytes that each of the structures above takes, which keeps all vectors aligned. */
export const HEADER = 16;
export const LARGEST: f32 = 32767;

export function firstPatch(table: BlendTable): Patch {
  return changetype<Patch>(changetype<usize>(table) + HEADER + 4 * table.size);
}

export function nextPatch(patch: Patch): Patch {
  return changetype<Patch>(changetype<usize>(patch) + patch.bytes);
}

// @inline
export function componentAt(patch: Patch, size: i32, index: i32): Component {
  const first = changetype<usize>(patch) + HEADER;
  return changetype<Component>(first + index * (HEADER + 2 * size));
}

export function directionOf(component: Component): usize {
  return changetype<usize>(component) + HEADER;
}

// @inline
export function groupAt(patch: Patch, size: i32, index: i32): usize {
  return (
    changetype<usize>(componentAt(patch, size, patch.rank)) + index * (16 * COEFFICIENT_ROW + 72 * patch.rank)
  );
}
