// The deformation map of one step, as quadratic B-splines on a lattice in the material. Quadrature reads the map at far
// more points than it takes to describe it, and an interpolation costs far less than the network.
import { allocate, Arena, create } from "../arena";
import { Kinematics, kinematicsAt } from "../decoder/decoder";
import {
  add,
  div,
  laneX,
  laneY,
  laneZ,
  max,
  min,
  mul,
  mulAdd,
  scale,
  setVector,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  vectorAt,
  withW,
} from "../math/simd";
import { setWeights, SLOPES, Stencil, STENCIL_BYTES, weigh, weighSides } from "./stencil";

@unmanaged
export class MapTable {
  origin: v128;
  inverseSpacing: v128;
  /** The coordinates of the last node that has neighbours on all sides. */
  limit: v128;
  sizeX: i32;
  sizeY: i32;
  sizeZ: i32;
  /** Two v128 a node: of the displacement and of the velocity. */
  coefficients: usize;
}

/** `shape` holds the origin, the spacing and the size, one v128 of floats each. */
export function createMapTable(arena: Arena, shape: usize): MapTable {
  const table = create<MapTable>(arena);
  const size = vectorAt(shape, 2);
  table.origin = vectorAt(shape, 0);
  table.inverseSpacing = withW(div(splat(1), vectorAt(shape, 1)), 0);
  table.limit = sub(size, splat(2));
  table.sizeX = i32(laneX(size));
  table.sizeY = i32(laneY(size));
  table.sizeZ = i32(laneZ(size));
  table.coefficients = allocate(arena, table.sizeX * table.sizeY * table.sizeZ * 32);
  return table;
}

/** Takes an eighth of the second difference from each value, on every line of `length` that lie `stride` apart. */
function sharpen(values: usize, count: i32, stride: i32, length: i32): void {
  for (let block = 0; block < count; block += stride * length) {
    for (let first = block; first < block + stride; first++) {
      let before = vectorAt(values, first);
      let middle = vectorAt(values, first + stride);
      for (let i = 1; i < length - 1; i++) {
        const after = vectorAt(values, first + (i + 1) * stride);
        const excess = scale(add(sub(before, middle), sub(after, middle)), 0.125);
        if (i == 1) setVector(values, first, sub(before, excess));
        setVector(values, first + i * stride, sub(middle, excess));
        if (i == length - 2) setVector(values, first + (i + 1) * stride, sub(after, excess));
        before = middle;
        middle = after;
      }
    }
  }
}

/** Quasi-interpolation of the Kinematics at the nodes. Sharpening undoes the splines' blur, so quadratics are exact. */
export function fitMapTable(table: MapTable, nodes: usize, kinematics: usize): void {
  const values = table.coefficients;
  const count = 2 * table.sizeX * table.sizeY * table.sizeZ;
  for (let node = 0; 2 * node < count; node++) {
    setVector(values, 2 * node, sub(kinematicsAt(kinematics, node).position, vectorAt(nodes, node)));
    setVector(values, 2 * node + 1, kinematicsAt(kinematics, node).velocity);
  }
  sharpen(values, count, 2, table.sizeX);
  sharpen(values, count, 2 * table.sizeX, table.sizeY);
  sharpen(values, count, 2 * table.sizeX * table.sizeY, table.sizeZ);
}

const stencil = changetype<Stencil>(memory.data(STENCIL_BYTES, 16));
/** For each of three layers: the displacement, its slopes along x and y, and the velocity. */
const layers = memory.data(12 * 16, 16);

// @inline
function slope(axis: i32, first: v128, second: v128, third: v128): v128 {
  return weighSides(stencil, SLOPES, axis, sub(first, second), sub(third, second));
}

/** Blends the vectors at `at` in three lines along y. */
// @inline
function alongY(at: usize, line: usize): v128 {
  return weigh(stencil, 1, v128.load(at), v128.load(at + line), v128.load(at + 2 * line));
}

// @inline
function slopeAlongY(at: usize, line: usize): v128 {
  return slope(1, v128.load(at), v128.load(at + line), v128.load(at + 2 * line));
}

// @inline
function alongZ(part: i32): v128 {
  return weigh(stencil, 2, vectorAt(layers, part), vectorAt(layers, 4 + part), vectorAt(layers, 8 + part));
}

/** The outermost splines go on beyond the lattice. */
export function interpolateMap(table: MapTable, point: v128, out: Kinematics): void {
  const scaled = mul(sub(point, table.origin), table.inverseSpacing);
  // In this order a coordinate that is not a number becomes one.
  const nearest = min(table.limit, max(splat(1), f32x4.nearest(scaled)));
  setWeights(stencil, sub(scaled, nearest));
  const first = i32x4.trunc_sat_f32x4_s(sub(nearest, splat(1)));
  const line = usize(table.sizeX) << 5;
  const layer = line * table.sizeY;
  let at =
    table.coefficients +
    (i32x4.extract_lane(first, 0) << 5) +
    line * i32x4.extract_lane(first, 1) +
    layer * i32x4.extract_lane(first, 2);
  for (let to = layers; to < layers + 192; to += 64, at += layer) {
    const left = alongY(at, line);
    const middle = alongY(at + 32, line);
    const right = alongY(at + 64, line);
    setVector(to, 0, weigh(stencil, 0, left, middle, right));
    setVector(to, 1, slope(0, left, middle, right));
    setVector(
      to,
      2,
      weigh(stencil, 0, slopeAlongY(at, line), slopeAlongY(at + 32, line), slopeAlongY(at + 64, line)),
    );
    setVector(to, 3, weigh(stencil, 0, alongY(at + 16, line), alongY(at + 48, line), alongY(at + 80, line)));
  }
  const slopeZ = slope(2, vectorAt(layers, 0), vectorAt(layers, 4), vectorAt(layers, 8));
  out.position = add(withW(point, 0), alongZ(0));
  out.gradientX = mulAdd(alongZ(1), splatX(table.inverseSpacing), f32x4(1, 0, 0, 0));
  out.gradientY = mulAdd(alongZ(2), splatY(table.inverseSpacing), f32x4(0, 1, 0, 0));
  out.gradientZ = mulAdd(slopeZ, splatZ(table.inverseSpacing), f32x4(0, 0, 1, 0));
  out.velocity = alongZ(3);
}
