// How bones drive flesh: what it feels, what it must not feel, and that the animator's pose is what is left.
import { Animation } from "@babylonjs/core/Animations/animation.js";
import "@babylonjs/core/Animations/animatable.js";
import { AnimationGroup } from "@babylonjs/core/Animations/animationGroup.js";
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { describe, expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import {
  attach,
  createCylinder,
  createMesh,
  createScene,
  cylinderAsset,
  largestGap,
  positionsOf,
  vector,
} from "../behavior/fixtures.js";
import { fileOf } from "../physics/toys.js";
import { buildLimb, createLimb, dress, LENGTH, play, RADIUS } from "./limb.js";

const asset = await buildLimb();
const wave = (time) => 0.2 * (1 - Math.cos(9 * time));

/** A soft limb. `record` gives how far its flesh is from the skinned pose after each frame. */
async function softLimb(options, prepare) {
  const limb = createLimb(createScene());
  prepare?.(limb);
  const rest = positionsOf(limb.mesh);
  const body = await attach(limb.mesh, { asset, ...options });
  const stray = () => largestGap(positionsOf(limb.mesh), rest);
  const record = async (seconds, pose, rate) => {
    const strays = [];
    await play(body, seconds, pose, () => strays.push(stray()), rate);
    return strays;
  };
  return { ...limb, body, stray, record };
}

const peak = (strays) => Math.max(...strays);
const waving = async (options, prepare) => {
  const { record, bend } = await softLimb(options, prepare);
  return record(1, (time) => bend(wave(time), 0));
};
const usual = { strays: undefined };
const usualStrays = async () => (usual.strays ??= await waving());

test("a skinned mesh is pinned to its skeleton unless the recipe says otherwise", async () => {
  expect(asset.info).toMatchObject({ rigged: true, recipe: { pin: ["skeleton"] } });
  expect((await buildLimb({ pin: [], latentSize: 8 })).info.pins).toEqual([]);
});

test("a held pose is exactly the skinned pose, and the body sleeps in it", async () => {
  const { body, bend, record, stray } = await softLimb({}, ({ bend }) => bend(0.7, -1.1));
  expect(peak(await record(0.7))).toBe(0);
  expect(body.isSleeping).toBe(true);
  expect(peak(await record(0.7, (time) => bend(0.7 + wave(time), -1.1)))).toBeGreaterThan(0.02 * LENGTH);
  await record(2.5);
  expect(stray()).toBeLessThan(1e-3 * LENGTH);
  expect(body.isSleeping).toBe(true);
});

test("the flesh moves alike at 30, 60 and 144 frames a second", async () => {
  const measure = async (rate) => {
    const { record, bend } = await softLimb();
    const strays = await record(2, (time) => bend(wave(time), 0), rate);
    return [peak(strays), Math.hypot(...strays) / Math.sqrt(strays.length)];
  };
  const [slow, usual, fast] = [await measure(30), await measure(60), await measure(144)];
  for (const other of [slow, fast])
    other.forEach((size, i) => expect(Math.abs(size / usual[i] - 1)).toBeLessThan(0.1));
});

test("jiggle scales the effect, and can change while the body runs", async () => {
  expect(peak(await waving({ jiggle: 0.25 })) / peak(await usualStrays())).toBeCloseTo(0.25, 1);
  const { body, record, bend } = await softLimb();
  body.jiggle = 0;
  expect(peak(await record(0.5, (time) => bend(wave(time), 0)))).toBe(0);
  expect(() => (body.jiggle = -1)).toThrow(/jiggle/);
});

test.for([
  ["its node", ({ mesh }, x) => (mesh.position.x = x)],
  [
    "its node and its root bone, half each",
    ({ mesh, upper }, x) => (mesh.position.x = (upper.position = vector(x / 2, 0, 0)).x),
  ],
])("a move of %s is felt as one of the root bone", async ([, move]) => {
  const run = async (how) => {
    const limb = await softLimb();
    return limb.record(0.8, (time) => how(limb, wave(time)));
  };
  const byBone = await run(({ upper }, x) => (upper.position = vector(x, 0, 0)));
  expect(peak(byBone)).toBeGreaterThan(0.01);
  expect(largestGap(await run(move), byBone)).toBeLessThan(0.01 * peak(byBone));
});

test("gravity pulls on the flesh as it is posed", async () => {
  const sag = async (shoulder) => {
    const { body, record } = await softLimb({ gravityFactor: 1 }, ({ bend }) => bend(shoulder, 0));
    await record(1.5);
    const [{ position }] = await body.getKinematicsAsync([vector(0, LENGTH, 0)]);
    return position.subtract(vector(-Math.sin(shoulder), Math.cos(shoulder), 0).scale(LENGTH));
  };
  const level = await sag(Math.PI / 2);
  expect(level.y).toBeLessThan(-0.01);
  expect(Math.abs(level.x)).toBeLessThan(0.3 * -level.y);
});

describe.for([30, 60, 144])("at %i frames a second", (rate) => {
  test.for([
    ["a cut to another pose", ({ bend }) => bend(1.2, -0.8)],
    ["a cut by a hair", ({ bend }) => bend(0.03, 0)],
    ["a jump of the node", ({ mesh }) => mesh.position.set(300, 5, 0)],
    ["a teleport", ({ body }) => body.teleport(vector(-40, 0, 7))],
  ])("%s gives no jolt", async ([, jump]) => {
    const limb = await softLimb();
    await limb.record(0.1, undefined, rate);
    jump(limb);
    expect(peak(await limb.record(0.4, undefined, rate))).toBeLessThan(1e-4);
  });

  test("cuts in two frames running give no jolt", async () => {
    const { record, bend } = await softLimb();
    expect(peak(await record(0.4, (time) => bend(time < 1.5 / rate ? 1 : -0.4, 0), rate))).toBeLessThan(1e-4);
  });

  test("a loop whose root jumps back moves the flesh as one that goes on", async () => {
    const run = async (travel) => {
      const { record, bend, upper } = await softLimb();
      const pose = (time) => {
        upper.position = vector(0, 0, travel(time));
        bend(wave(time), 0);
      };
      return record(2, pose, rate);
    };
    const straight = await run((time) => time);
    expect(largestGap(await run((time) => time % 0.9), straight)).toBeLessThan(0.25 * peak(straight));
  });

  test("a sudden stop is felt", async () => {
    const { record, upper } = await softLimb();
    const slide = (time) => (upper.position = vector(Math.min(time, 2), 0, 0));
    const strays = await record(2.3, slide, rate);
    expect(strays[2 * rate - 1]).toBeLessThan(1e-3);
    // Flesh that flies on at 1 m/s and rings at about 4 Hz.
    expect(peak(strays.slice(2 * rate))).toBeGreaterThan(0.02);
  });
});

test("blended animation groups drive it through linked nodes, as glTF's do", async () => {
  const { body, mesh, upper, stray } = await softLimb({ autoStep: true });
  const scene = mesh.getScene();
  scene.useConstantAnimationDeltaTime = true;
  const joint = new TransformNode("joint", scene);
  upper.linkTransformNode(joint);
  const groups = [1, -1].map((sign) => {
    const animation = new Animation("wave", "rotation.z", 60, Animation.ANIMATIONTYPE_FLOAT);
    animation.setKeys(Array.from({ length: 200 }, (_, frame) => ({ frame, value: sign * wave(frame / 60) })));
    const group = new AnimationGroup("wave", scene);
    group.addTargetedAnimation(animation, joint);
    return group;
  });
  const run = async (weights) => {
    groups.forEach((group, i) => group.stop().start().setWeightForAllAnimatables(weights[i]));
    body.reset();
    let most = 0;
    for (let frame = 0; frame < 60; frame++) {
      scene.render();
      await new Promise(setImmediate);
      most = Math.max(most, stray());
    }
    return most;
  };
  const whole = await run([1, 0]);
  expect(whole / peak(await usualStrays())).toBeCloseTo(1, 0.7);
  expect((await run([0.75, 0.25])) / whole).toBeCloseTo(0.5, 0.7);
});

test("it follows another skeleton that it is given, whose bones are longer", async () => {
  const { mesh, record } = await softLimb();
  const other = createLimb(mesh.getScene());
  other.fore.position = vector(0, 0.6, 0);
  mesh.skeleton = other.skeleton;
  expect(peak(await record(0.3))).toBeLessThan(1e-4);
  expect(peak(await record(1, (time) => other.bend(wave(time), 0)))).toBeGreaterThan(
    peak(await usualStrays()),
  );
});

test("a clone moves by its own skeleton", async () => {
  const { mesh, body, stray, skeleton } = await softLimb({ collideMask: 0 });
  const clone = Object.assign(mesh.clone("clone"), { skeleton: skeleton.clone("clone") });
  const rest = positionsOf(clone);
  const twin = await attach(clone, { asset, collideMask: 0 });
  const strays = [];
  for (let frame = 1; frame <= 60; frame++) {
    clone.skeleton.bones[0].rotation = vector(0, 0, wave(frame / 60));
    await Promise.all([body, twin].map((each) => each.stepAsync(1 / 60)));
    strays.push(largestGap(positionsOf(clone), rest));
  }
  expect(largestGap(strays, await usualStrays())).toBeLessThan(1e-4);
  expect(stray()).toBe(0);
});

test("a sleeve on the same skeleton moves with the flesh under it", async () => {
  const scene = createScene();
  const { mesh, skeleton, bend } = createLimb(scene);
  const sleeve = CreateCylinder(
    "sleeve",
    { height: 0.2, diameter: 2 * RADIUS, tessellation: 16, cap: 0 },
    scene,
  );
  dress(sleeve.bakeTransformIntoVertices(Matrix.Translation(0, 0.7, 0)), skeleton);
  const root = new TransformNode("root", scene);
  mesh.parent = sleeve.parent = root;
  const rests = [mesh, sleeve].map(positionsOf);
  const body = await attach(root, { asset });
  await play(body, 0.35, (time) => bend(wave(time), 0));
  const [flesh, cloth] = [mesh, sleeve].map((part, i) => {
    const moved = positionsOf(part).map((value, at) => value - rests[i][at]);
    const at = rests[i].findIndex(
      (x, at) => at % 3 === 0 && x > 0.99 * RADIUS && Math.abs(rests[i][at + 1] - 0.8) < 0.01,
    );
    return moved.subarray(at, at + 3);
  });
  expect(Math.hypot(...flesh)).toBeGreaterThan(0.005);
  expect(largestGap(cloth, flesh)).toBeLessThan(0.05 * Math.hypot(...flesh));
});

test("a morph target adds to the jiggle", async () => {
  const lift = ({ mesh }) => {
    const target = new MorphTarget("lift", 0);
    target.setPositions(positionsOf(mesh).map((value, i) => value + (i % 3 === 2 ? 0.05 : 0)));
    (mesh.morphTargetManager = new MorphTargetManager()).addTarget(target);
  };
  const { mesh, record, bend } = await softLimb({}, lift);
  mesh.morphTargetManager.getTarget(0).influence = 1;
  const strays = await record(1, (time) => bend(wave(time), 0));
  expect(largestGap(strays, await usualStrays())).toBeLessThan(1e-4);
  const morphed = mesh.getPositionData(false, true);
  expect(
    largestGap(
      morphed,
      positionsOf(mesh).map((value, i) => value + (i % 3 === 2 ? 0.05 : 0)),
    ),
  ).toBeLessThan(1e-5);
});

test("a bone that is scaled to nothing, or is not finite, does no harm", async () => {
  const { body, fore, record, stray } = await softLimb();
  for (const scaling of [vector(0, 0, 0), vector(NaN, 1, 1), vector(1, 1, 1)]) {
    fore.scaling = scaling;
    await record(0.3);
  }
  expect(body.isReady).toBe(true);
  expect(stray()).toBeLessThan(1e-3);
});

describe("an asset that was baked without a skeleton", () => {
  /** Shakes a body by its node or by its one bone, which it may get only once it is soft. */
  async function shake(how, options) {
    const file = options.solver === "grid" ? cylinderAsset : fileOf("block");
    const mesh =
      options.solver === "grid"
        ? createCylinder(createScene())
        : createMesh(createScene(), readAsset(file).surface);
    const rest = positionsOf(mesh);
    const skin = () => {
      mesh.skeleton = new Skeleton("one", "one", mesh.getScene());
      mesh.setVerticesData("matricesIndices", new Float32Array((4 * rest.length) / 3));
      mesh.setVerticesData(
        "matricesWeights",
        new Float32Array((4 * rest.length) / 3).map((_, i) => Number(i % 4 === 0)),
      );
      return new Bone("bone", mesh.skeleton, null, Matrix.Identity());
    };
    let mover = how === "bone" ? skin() : mesh;
    const body = await attach(mesh, { asset: file, ...options });
    if (how === "late bone") mover = skin();
    await body.stepAsync(1 / 60);
    const strays = [];
    const pose = (time) => (mover.position = vector(0.5 * wave(time) ** 2, mover.position.y, 0));
    await play(body, 0.6, pose, () => strays.push(largestGap(positionsOf(mesh), rest)));
    return peak(strays);
  }

  test.for([
    ["bone", "cubature"],
    ["late bone", "cubature"],
    ["bone", "grid"],
  ])("feels a %s as it does its node, on the %s solver", async ([how, solver]) => {
    const byNode = await shake("node", { solver });
    expect(byNode).toBeGreaterThan(0.01);
    expect(Math.abs((await shake(how, { solver })) / byNode - 1)).toBeLessThan(0.05);
  });
});
