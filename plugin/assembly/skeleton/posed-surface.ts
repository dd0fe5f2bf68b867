// The contact surface in the skeleton's pose. The core works in the bind pose, and these mend its results.
import { siteOf } from "../collision/collision-mesh";
import { SMALL_ROTATION } from "../constants";
import { writeAxes } from "../dynamics/soft-body";
import { axesOf } from "../dynamics/solver-body";
import { blockAt, pointOf } from "../math/blocks";
import {
  combine,
  mixRows,
  transform,
  transformPoint,
  transformTransposed,
  unitVector,
} from "../math/matrix3";
import {
  add,
  addScaled,
  dot,
  floatAt,
  laneW,
  max,
  min,
  scale,
  setVector,
  splat,
  sub,
  vectorAt,
  withW,
} from "../math/simd";
import { AFFINE_BYTES } from "./bone";
import { boneAt, Influence, Rig } from "./rig";

/** A contact on a triangle needs its three corners' at once. */
export const POSED_SITES = 3;

const skin = memory.data(AFFINE_BYTES, 16);
const skinRate = memory.data(AFFINE_BYTES, 16);
const axes = memory.data(48, 16);
const rows = memory.data(48, 16);

/** Leaves in `skin` a sample's skinning matrix at the start of the step, and its rate in `skinRate`. */
function blendBones(rig: Rig, sample: i32): void {
  const influence = rig.influences + sample * offsetof<Influence>();
  for (let i = 0; i < 4; i++) {
    setVector(skin, i, splat(0));
    setVector(skinRate, i, splat(0));
  }
  for (let i = 0; i < 4 && floatAt(influence, 4 + i) > 0; i++) {
    const bone = boneAt(rig, i32(floatAt(influence, i))), weight = floatAt(influence, 4 + i); // prettier-ignore
    addScaled(skin, skin, bone.pose, weight, 4);
    addScaled(skinRate, skinRate, bone.poseRate, weight, 4);
  }
  addScaled(skin, skin, skinRate, rig.lead, 4);
}

// @inline
function setPoint(blocks: usize, point: i32, value: v128): void {
  const at = blockAt(blocks, point >> 2) + 4 * (point & 3);
  v128.store32_lane(at, value, 0);
  v128.store32_lane(at + 16, value, 1);
  v128.store32_lane(at + 32, value, 2);
}

/** Makes the shape's box that of the posed flesh, over the step. */
export function fitBox(rig: Rig): void {
  let low = splat(Infinity), high = splat(-Infinity); // prettier-ignore
  for (let index = 0; index < rig.count; index++) {
    const bone = boneAt(rig, index), box = bone.box; // prettier-ignore
    addScaled(skin, bone.pose, bone.poseRate, rig.lead + rig.timeStep / 2, 4);
    const middle = transformPoint(skin, box.middle);
    const half = add(
      spanOf(skin, box.half),
      scale(
        add(spanOf(bone.poseRate, box.half), f32x4.abs(transformPoint(bone.poseRate, box.middle))),
        rig.timeStep,
      ),
    );
    low = min(low, sub(middle, half));
    high = max(high, add(middle, half));
  }
  rig.mesh.shape.middle = sub(scale(add(low, high), 0.5), rig.input.centerOfMass);
  rig.mesh.shape.half = scale(sub(high, low), 0.5);
}

// @inline
function spanOf(matrix: usize, half: v128): v128 {
  return combine(
    f32x4.abs(vectorAt(matrix, 0)),
    f32x4.abs(vectorAt(matrix, 1)),
    f32x4.abs(vectorAt(matrix, 2)),
    half,
  );
}

/** After the core's `placeMesh`, which leaves the samples' offsets from the centre of mass in the shape's scratch. */
export function placeMesh(rig: Rig): void {
  const mesh = rig.mesh, body = mesh.body, center = rig.input.centerOfMass; // prettier-ignore
  writeAxes(body.motion, body.motion.orientation, axes);
  for (let i = 0; i < 4 * mesh.shape.blocks; i++) {
    blendBones(rig, i < mesh.surface.count ? i : mesh.surface.count - 1);
    const point = add(pointOf(mesh.shape.scratch, i), center), own = rig.skins + i * AFFINE_BYTES; // prettier-ignore
    const start = add(body.center, transform(axes, sub(transformPoint(skin, point), center)));
    setPoint(mesh.starts, i, start);
    setVector(mesh.positions, i, start);
    addScaled(own, skin, skinRate, rig.timeStep, 3);
    setVector(own, 3, scale(transformPoint(skinRate, point), rig.timeStep));
  }
}

/** After the core's `predictMesh`, which leaves there what the step's change of q does to them. */
export function predictMesh(rig: Rig): void {
  const mesh = rig.mesh;
  for (let i = 0; i < 4 * mesh.shape.blocks; i++) {
    const unposed = pointOf(mesh.shape.scratch, i);
    const missing = sub(transformPoint(rig.skins + i * AFFINE_BYTES, unposed), unposed);
    setPoint(mesh.paths, i, add(pointOf(mesh.paths, i), transform(axesOf(mesh.body), missing)));
  }
  // A contact's linear model knows nothing of the bones. As for a turning body, its offset then makes up for that.
  if (rig.isMoving) mesh.turning = Mathf.max(mesh.turning, 2 * SMALL_ROTATION * SMALL_ROTATION);
}

/** Writes a site as `skin` moves it. `out` may be `site`. */
function moveSite(rig: Rig, site: usize, out: usize): void {
  const vectors = rig.mesh.body.vectors, offset = v128.load(site), center = rig.input.centerOfMass; // prettier-ignore
  v128.store(out, withW(sub(transformPoint(skin, add(offset, center)), center), laneW(offset)));
  for (let axis = 0; axis < 3; axis++) setVector(rows, axis, transformTransposed(skin, unitVector(axis)));
  for (let i = 0; i < vectors; i++) {
    const x = mixRows(site + 16, vectors, i, vectorAt(rows, 0)), y = mixRows(site + 16, vectors, i, vectorAt(rows, 1)); // prettier-ignore
    setVector(out + 16, 2 * vectors + i, mixRows(site + 16, vectors, i, vectorAt(rows, 2)));
    setVector(out + 16, i, x);
    setVector(out + 16, vectors + i, y);
  }
}

/** A sample's site in the pose. It lasts for `POSED_SITES` calls. */
export function posedSample(rig: Rig, sample: i32): usize {
  const out =
    rig.sites + (rig.nextSite = (rig.nextSite + 1) % POSED_SITES) * (16 + 48 * rig.mesh.body.vectors);
  blendBones(rig, sample);
  moveSite(rig, siteOf(rig.mesh, sample), out);
  return out;
}

/** Poses a load's site in place, by the bones of the nearest contact sample. */
export function poseSite(rig: Rig, site: usize): void {
  let nearest = 0, least: f32 = Infinity; // prettier-ignore
  for (let sample = 0; sample < rig.mesh.surface.count; sample++) {
    const gap = sub(pointOf(rig.mesh.shape.rest, sample), v128.load(site));
    if (!(dot(gap, gap) < least)) continue;
    least = dot(gap, gap);
    nearest = sample;
  }
  blendBones(rig, nearest);
  moveSite(rig, site, site);
}
