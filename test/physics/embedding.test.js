// Bodies that are put inside something come out on the right side, at a walking pace, and whole.
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { describe, expect, test } from "vitest";
import { signedDistance } from "../../plugin/asset/distance-grid.js";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { range } from "../../plugin/math/random.js";
import { pointAt } from "../../plugin/math/vec3.js";
import { meshShape } from "./scenes/speed.js";
import { extentOf, vector } from "./stage.js";
import { addSheet, addToy, fileOf, open } from "./toys.js";

const X = vector(1);
const wall = (thickness) => (stage) => (stage.floor(), stage.box(vector(thickness, 3, 4), vector(0, 1.5, 0)));

/** How to build each place, where the body's centre starts, and the direction in which it must end beyond a level. */
const PLACES = {
  "a floor": [(stage) => stage.floor(), vector(0, -0.05, 0), Vector3.Up(), 0],
  "the depths of a floor": [(stage) => stage.floor(), vector(0, -0.4, 0), Vector3.Up(), 0],
  "a sheet": [addSheet, vector(), Vector3.Up(), 0],
  "the seam of two floor tiles": [
    (stage) => [2, -2].forEach((x) => stage.box(vector(4, 1, 4), vector(x, -0.5, 0))),
    vector(0.02, -0.1, 0),
    Vector3.Up(),
    0,
  ],
  "a thin wall": [wall(0.02), vector(0.04, 0.3, 0), X, 0.01],
  "a thick wall that stands on the floor": [wall(1.2), vector(0.1, 0.25, 0), X, 0.6],
  "a wall of two sheets": [
    (stage) => {
      stage.floor();
      stage.rigid(
        meshShape(CreateBox("wall", { width: 0.1, height: 3, depth: 4 }, stage.scene)),
        vector(0, 1.5, 0),
      );
    },
    vector(0.04, 0.3, 0),
    X,
    0.05,
  ],
};

function deepPointsOf(name) {
  const { points, volume } = readAsset(fileOf(name), name);
  const all = range(points.length / 3).map((i) => pointAt(points, i));
  return all
    .filter((point, i) => i % 10 === 0 && signedDistance(volume, point) < -0.025)
    .map((point) => Vector3.FromArray(point));
}

/** The top speed other than that of falling. */
async function topSpeed(stage, bodies) {
  const speedOf = ({ x, y, z }) => Math.hypot(x, Math.max(0, y), z);
  return Math.max(
    ...(await stage.play(3, () => Math.max(...bodies.map((body) => speedOf(body.getLinearVelocity()))))),
  );
}

describe.for(["cube", "bear", "ring"])("the %s", (name) => {
  const rotation = name === "cube" ? undefined : Quaternion.FromEulerAngles(1.3, 0.4, 0.2);

  test.for(Object.keys(PLACES))("comes out of %s", async (place) => {
    const [build, center, direction, level] = PLACES[place];
    const stage = open();
    build(stage);
    const { body, volume } = await addToy(stage, name, { center, rotation });
    expect(await topSpeed(stage, [body])).toBeLessThan(2);
    expect(extentOf(body, direction)[0]).toBeGreaterThan(level - 0.02);
    expect(extentOf(body)[0]).toBeGreaterThan(-0.02);
    expect(volume()).toBeGreaterThan(0.95);
  });

  test("comes up out of a sheet while a poke pushes it down", async () => {
    const stage = open();
    addSheet(stage);
    const { body } = await addToy(stage, name, { center: vector(0, 0.01, 0), rotation });
    body.poke({ point: vector(), impulse: vector(0, -body.typicalImpulse, 0) });
    await stage.play(2);
    expect(extentOf(body)[0]).toBeGreaterThan(-0.02);
  });

  test.for([name, "block"])("comes out of a %s at the same point", async (otherName) => {
    const stage = open();
    stage.floor();
    // The pinned block stands on the floor.
    const center = vector(0, otherName === "block" ? 0.15 : 0.25, 0);
    const toys = [await addToy(stage, otherName, { center }), await addToy(stage, name, { center })];
    expect(
      await topSpeed(
        stage,
        toys.map(({ body }) => body),
      ),
    ).toBeLessThan(2);
    // No point deep in the one is in the other.
    const core = await toys[1].body.getKinematicsAsync(deepPointsOf(name));
    const found = await toys[0].body.getMaterialPointsAsync(core.map(({ position }) => position));
    expect(found.filter(Boolean)).toEqual([]);
    for (const { volume } of toys) expect(volume()).toBeGreaterThan(0.95);
  });
});

test.for(["block", "antenna"])(
  "the pinned %s draws back a part that was caught beyond a sheet",
  async (name) => {
    const stage = open();
    const { body, size, stray } = await addToy(stage, name, { grabStrength: 20 });
    const grab = body.grab(vector(0, size, 0));
    await stage.play(1.5, () => grab.moveTo(vector(1.5 * size * Math.min(1, stage.time), 0.8 * size, 0)));
    const wall = CreateGround("wall", { width: 4, height: 4 }, stage.scene);
    stage.rigid(meshShape(wall), vector(0.65 * size), {
      rotation: Quaternion.FromEulerAngles(0, 0, Math.PI / 2),
    });
    await stage.play(0.2);
    expect(extentOf(body, X)[1]).toBeGreaterThan(0.8 * size);
    grab.release();
    await stage.play(4);
    expect(stray()).toBeLessThan(0.02);
  },
);
