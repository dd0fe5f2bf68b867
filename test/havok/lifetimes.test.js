import { readdirSync, readFileSync } from "node:fs";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { expect, test } from "vitest";
import { createRandom } from "../../plugin/math/random.js";
import { extentOf, positionOf, SIDE, vector } from "../physics/stage.js";
import { havok, open, THREADS } from "./fixtures.js";
import { box, contain, KINDS } from "./shape-kinds.js";

/** Havok's bindings, with a list of each call that is given a released body, world or collector. */
function watchedHavok() {
  const released = new Set();
  const misuses = [];
  const watched = Object.create(havok);
  for (const name of Object.keys(havok).filter((key) => key.startsWith("HP_"))) {
    watched[name] = (...args) => {
      // Havok gives a released body's memory to the next one, so only those that are never really released are certain.
      if (args.some((id) => released.has(id?.[0]))) misuses.push(name);
      if (name === "HP_Body_Release") return void released.add(args[0][0]);
      const result = havok[name](...args);
      if (/(World|Collector)_Release/.test(name)) released.add(args[0][0]);
      if (/_Create/.test(name)) released.delete(result[1]?.[0]);
      return result;
    };
  }
  return { watched, misuses };
}

test.for(THREADS)("no released id is used, whenever bodies and instances go, in %s", async (thread) => {
  const { watched, misuses } = watchedHavok();
  const stage = open({ thread, environment: { havok: watched } });
  const { scene } = stage;
  const random = createRandom(5);
  scene.getEngine().getCaps().instancedArrays = true;
  stage.floor();
  const soft = await stage.soft(vector(0, SIDE / 2), { damping: 20 });
  let touches = 0;
  soft.onCollisionObservable.add(
    ({ type, other }) => (touches += type === "started" && other.numInstances > 0),
  );
  const moments = [
    scene.onBeforePhysicsObservable,
    scene.onAfterPhysicsObservable,
    scene.onAfterRenderObservable,
    stage.plugin.onCollisionObservable,
  ];
  for (let round = 0; round < 16; round++) {
    stage.world.timeScale = round % 3 === 2 ? 3 : 1;
    const crates = Object.assign(CreateBox("crates", { size: 0.1 }, scene), { isVisible: false });
    for (const x of [1, -0.06, 0.06])
      crates.thinInstanceAdd(Matrix.Translation(x, x === 1 ? 0.05 : SIDE + 0.06, 0));
    const body = new PhysicsBody(crates, PhysicsMotionType.DYNAMIC, false, scene);
    body.shape = box(scene, 0.1);
    body.setCollisionCallbackEnabled(true);
    await stage.play(0.1 + 0.1 * random());
    body.applyForce(vector(0, -1), vector());
    moments[round % 4].addOnce(() => {
      if (round % 8 < 4) return crates.dispose();
      crates.thinInstanceCount = 1;
      body.updateBodyInstances();
    });
    await stage.play(0.1);
    crates.dispose();
  }
  scene.disablePhysicsEngine();
  await stage.play(0.1);
  expect(touches).toBeGreaterThan(8);
  expect(misuses).toEqual([]);
});

test.for(Object.keys(KINDS))("a %s acts the same after its wrappers have been disposed of", async (kind) => {
  async function drop(isDisposed, isTrigger) {
    const stage = open();
    const leaf = Object.assign(KINDS[kind](stage.scene, 1), { isTrigger });
    const container = contain(stage.scene, leaf);
    stage.rigid(container, vector(-0.2, -0.7, 0.3));
    if (isDisposed) for (const shape of [leaf, container]) shape.dispose();
    const body = await stage.soft(vector(0, 0.2), { damping: 20 });
    await stage.play(0.6);
    return extentOf(body)[0];
  }
  const [kept, disposed] = [await drop(false, false), await drop(true, false)];
  expect(kept).toBeGreaterThan(-0.4);
  expect(disposed).toBe(kept);
  expect(await drop(true, true)).toBeLessThan(-1.5);
});

test("a new shape that gets a released one's handle is not taken for it", async () => {
  const stage = open();
  let floor = stage.floor();
  const body = await stage.soft(vector(0, SIDE / 2), { damping: 20 });
  await stage.play(0.1);
  const { shape } = floor;
  const [handle] = shape._pluginData;
  floor.transformNode.dispose();
  shape.dispose();
  floor = stage.box(vector(40, 0.6, 40), vector(0, -0.5));
  expect(floor.shape._pluginData[0]).toBe(handle);
  await stage.play(1);
  expect(extentOf(body)[0]).toBeCloseTo(-0.2, 2);
});

test("a body whose shape is set to null goes on colliding, as it does in Havok", async () => {
  const stage = open();
  stage.floor().shape = null;
  const [body, twin] = [
    await stage.soft(vector(0, 0.2), { damping: 20 }),
    stage.ball(0.1, vector(1, 0.2), { mass: 1 }),
  ];
  await stage.play(1);
  expect(positionOf(twin).y).toBeCloseTo(0.1, 2);
  expect(extentOf(body)[0]).toBeCloseTo(0, 2);
});

test.for([
  [
    "HP_Shape_GetChildShape",
    () => ({ havok: Object.create(havok, { HP_Shape_GetChildShape: { value: undefined } }) }),
  ],
  ["_shapes", () => ({})],
])("a version without %s gives an error that names it", async ([name, environment]) => {
  const stage = open({ environment: environment() });
  if (name in stage.plugin) stage.plugin[name] = undefined;
  const error = await stage.soft(vector()).catch((reason) => reason);
  expect(error.code).toBe("backend-unavailable");
  expect(error.message).toMatch(new RegExp(`lacks ${name}.*1.3.8`));
});

test("one file knows the private members of Babylon's physics", () => {
  const folder = new URL("../../plugin/babylon/havok/", import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".ts"));
  const isPrying = (name) => /[."]_(?!malloc|free)[a-z]/.test(readFileSync(new URL(name, folder), "utf8"));
  expect(files.filter(isPrying)).toEqual(["plugin.ts"]);
});
