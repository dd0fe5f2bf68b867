// A shape is a function from a point to roughly its signed distance, negative inside.
import { distance, dot, subtract } from "../../plugin/math/vec3.js";

export const clamp = (value) => Math.min(Math.max(value, 0), 1);

export const sphere = (centre, radius) => (point) => distance(point, centre) - radius;

export const ellipsoid = (centre, radii) => (point) =>
  (Math.hypot(...point.map((value, i) => (value - centre[i]) / radii[i])) - 1) * Math.min(...radii);

/** A rod with round ends, whose radius may change along it. */
export function limb(from, to, startRadius, endRadius = startRadius) {
  const axis = subtract(to, from);
  return (point) => {
    const offset = subtract(point, from);
    const share = clamp(dot(offset, axis) / dot(axis, axis));
    const radius = startRadius + share * (endRadius - startRadius);
    return Math.hypot(...offset.map((value, i) => value - share * axis[i])) - radius;
  };
}

/** The lesser of two distances, with the crease between them rounded over `width`. */
const softMin = (a, b, width) => Math.min(a, b) - (width / 4) * clamp(1 - Math.abs(a - b) / width) ** 2;

export const softMax = (a, b, width) => -softMin(-a, -b, width);

export const blend =
  (width, ...shapes) =>
  (point) =>
    shapes.map((shape) => shape(point)).reduce((a, b) => softMin(a, b, width));

export const carve = (width, shape, hollow) => (point) => softMax(shape(point), -hollow(point), width);

/** The shape on the +X side, and its mirror image. */
export const paired =
  (shape) =>
  ([x, y, z]) =>
    shape([Math.abs(x), y, z]);

/** The shape cut flat at y = 0. */
export const standing = (width, shape) => carve(width, shape, ([, y]) => y);
