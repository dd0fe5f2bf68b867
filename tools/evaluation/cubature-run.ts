import { coarseFootprint } from "../../plugin/asset/footprint.js";
import { CubatureBody } from "../../plugin/cubature/body.js";
import { wasmElasticSolver } from "../../plugin/cubature/elastic.js";
import type { CubatureModel } from "../../plugin/cubature/model.js";
import { CubatureWorld } from "../../plugin/cubature/world.js";
import { LATENT } from "../../plugin/generated/layouts.js";
import { wasmText as plasticity } from "../../plugin/generated/plasticity-wasm.js";
import { TIME_STEP } from "../../plugin/protocol/contacts.js";
import type { Drive } from "../../plugin/protocol/frames.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { type Affine, IDENTITY, transformVector } from "../../plugin/math/affine.js";
import {
  add,
  cross,
  dot,
  length,
  normalize,
  pointAt,
  scale,
  subtract,
  unit,
  type Vec3,
} from "../../plugin/math/vec3.js";
import { accelerationAt, activeShare, eventsOf } from "../../plugin/builder/scenarios/events.js";
import type { Scenario } from "../../plugin/builder/scenarios/types.js";

/** Where a drive has taken its region after `elapsed` seconds. */
function drivenTransform({ velocity, angularVelocity, pivot }: Drive, elapsed: number): Affine {
  const [axis, angle] = [normalize(angularVelocity), length(angularVelocity) * elapsed];
  const rotate = (vector: Vec3): Vec3 =>
    [
      scale(vector, Math.cos(angle)),
      scale(cross(axis, vector), Math.sin(angle)),
      scale(axis, dot(axis, vector) * (1 - Math.cos(angle))),
    ].reduce(add);
  const rotation = [0, 1, 2].map(unit).flatMap(rotate);
  return [...rotation, ...subtract(add(pivot, scale(velocity, elapsed)), transformVector(rotation, pivot))];
}

/**
 * Plays a scenario's pushes, drives and uniform fields on the `cubature` solver from rest, in frames of 60 Hz,
 * and returns q at each of `times`.
 */
export async function runCubature(
  model: CubatureModel,
  scenario: Scenario,
  times: number[],
  { stiffness = 1, substeps = 1 } = {},
): Promise<Float32Array[]> {
  const { info } = model.asset;
  const mass = info.material.density * info.volume;
  const { yieldStrain = 0, hardening = 0, recoveryRate = 0 } = info.material;
  const settings = {
    stiffness,
    damping: info.material.damping,
    mass,
    friction: 0,
    grabStrength: 1,
    gravityFactor: 1,
    jiggle: 1,
    allowSleep: false,
    membershipMask: 0,
    collideMask: 0,
    yieldStrain,
    hardening,
    recoveryRate,
    selfCollision: false,
    scheme: defaultScheme(info.latentSize),
  };
  const body = new CubatureBody(0, model, { settings, transform: IDENTITY }, wasmElasticSolver);
  if (yieldStrain) body.execute({ type: "extend", kernels: plasticity });
  const world = new CubatureWorld();
  world.add(body);
  const pushes = eventsOf(scenario, "push").map((push) => ({
    push,
    parts: coarseFootprint(model.asset, push.point, push.radius),
  }));
  const latent = (): Float32Array => body.motion.array(LATENT).slice();
  const path: Float32Array[] = [];
  try {
    for (let index = 0; path.length < times.length; index++) {
      const time = index * TIME_STEP;
      body.loads.pushes = pushes.flatMap(({ push, parts }) => {
        const secondsLeft = TIME_STEP * activeShare(push, time, TIME_STEP);
        return secondsLeft > 0 ? [{ parts, force: scale(push.acceleration, mass), secondsLeft }] : [];
      });
      eventsOf(scenario, "drive").forEach((drive, id) => {
        if (activeShare(drive, time, TIME_STEP) <= 0.5) body.loads.holds.delete(id);
        else body.loads.attach(id, drive.region, drivenTransform(drive, time + TIME_STEP - drive.start));
      });
      const before = latent();
      const input = { id: 0, commands: [], anchor: IDENTITY, wantsVertices: false };
      const gravity = pointAt(accelerationAt(scenario, time, TIME_STEP), 3);
      await world.advance({ seconds: TIME_STEP, maxSeconds: TIME_STEP, gravity, substeps, bodies: [input] }, [
        { body, input },
      ]);
      for (let share; (share = (times[path.length] - time) / TIME_STEP) <= 1;) {
        path.push(latent().map((value, k) => before[k] + share * (value - before[k])));
      }
    }
  } finally {
    body.dispose();
    world.dispose();
  }
  return path;
}
