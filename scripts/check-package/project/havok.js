// A stranger's game with physics, in Node. It goes through each private part of Babylon that the package relies on.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as B from "@babylonjs/core/index.js";
import HavokPhysics from "@babylonjs/havok";
import "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import { DeformableBodyBehavior, getDeformableWorld } from "babylon-deformable";

const read = (name) => readFileSync(`node_modules/${name}`);
const vector = (x = 0, y = 0, z = 0) => new B.Vector3(x, y, z);
const GRAVITY = vector(0, -9.81);

B.Logger.LogLevels = B.Logger.ErrorLogLevel;
const scene = new B.Scene(Object.assign(new B.NullEngine(), { getDeltaTime: () => 1000 / 60 }));
new B.FreeCamera("camera", vector(0, 0, 1000), scene);
const plugin = new B.HavokPlugin(
  true,
  await HavokPhysics({ wasmBinary: read("@babylonjs/havok/lib/esm/HavokPhysics.wasm") }),
);
scene.enablePhysics(GRAVITY, plugin);

function rigid(shape, position, mass) {
  const node = Object.assign(new B.TransformNode("rigid", scene), { position });
  node.computeWorldMatrix(true);
  const body = new B.PhysicsBody(node, B.PhysicsMotionType[mass ? "DYNAMIC" : "STATIC"], false, scene);
  body.shape = shape;
  if (mass) body.setMassProperties({ mass });
  return body;
}
const box = (...size) => new B.PhysicsShapeBox(vector(), B.Quaternion.Identity(), vector(...size), scene);

async function soft(name, position, scale, options) {
  const model = (extension) => new Uint8Array(read(`babylon-deformable/models/${name}.${extension}`));
  const loading = { pluginExtension: ".glb", pluginOptions: { gltf: { skipMaterials: true } } };
  const [root] = (await B.ImportMeshAsync(model("glb"), scene, loading)).meshes;
  root.position = position;
  root.scaling.scaleInPlace(scale);
  const body = new DeformableBodyBehavior({ asset: model("onnx"), worker: false, damping: 10, ...options });
  root.addBehavior(body, true);
  await body.whenReadyAsync();
  return body;
}

async function play(seconds) {
  for (let frame = 0; frame < 60 * seconds; frame++) {
    scene.render();
    await new Promise(setImmediate);
  }
}

// The floor is a thin sheet in a container whose wrappers are gone.
const [floor, sheet] = [new B.PhysicsShapeContainer(scene), box(20, 0.005, 20)];
floor.addChild(sheet, vector(), B.Quaternion.Identity(), vector(2, 1, 2));
floor.addChild(box(1, 1, 1), vector(0, -5));
rigid(floor, vector());
for (const shape of [floor, sheet]) shape.dispose();
const zone = rigid(Object.assign(box(1, 0.1, 1), { isTrigger: true }), vector(3, 0.5));
const visitors = [];
plugin.onTriggerCollisionObservable.add(
  ({ collider, collidedAgainst }) => collidedAgainst === zone && visitors.push(collider),
);

const ring = await soft("ring", vector(3, 1), 1);
const jelly = await soft("jelly", vector(), 4, { mass: 200 });
const topAt = (x, z, y = 2) => scene.getPhysicsEngine().raycast(vector(x, y, z), vector(x, -1, z));
const restTop = topAt(0, 0).hitPointWorld.y;
const crate = rigid(box(0.3, 0.1, 0.3), vector(3, 1.4), 2);
const player = new B.PhysicsCharacterController(
  vector(0, restTop + 1),
  { capsuleHeight: 1.2, capsuleRadius: 0.3 },
  scene,
);
player.characterMass = 70;
scene.onAfterPhysicsObservable.add(() => {
  const support = player.checkSupport(1 / 60, vector(0, -1));
  const stands = support.supportedState === B.CharacterSupportedState.SUPPORTED;
  player.setVelocity(vector(0, stands ? 0 : player.getVelocity().y - 9.81 / 60));
  player.integrate(1 / 60, support, GRAVITY);
});
await play(3);

const feet = player.getPosition().y - 0.6 - player.keepDistance;
assert.ok(
  feet < restTop - 0.01 && feet > restTop / 2,
  `The player stands at ${feet} on a jelly of ${restTop}.`,
);
assert.deepEqual(visitors.filter((body) => body !== crate).map(DeformableBodyBehavior.fromPhysicsBody), [
  ring,
  ring,
]);
assert.ok(crate.transformNode.position.y > 0.12, "The crate must lie on the ring, and that on the floor.");
assert.ok(topAt(0.4, 0).body === jelly.physicsBody, "A ray must hit the jelly.");

plugin.setGravity(vector(0, 2));
getDeformableWorld(scene).timeScale = 2;
crate.dispose();
await play(0.5);
assert.ok(
  Math.abs(ring.getLinearVelocity().y - 2) < 0.5,
  "The ring must follow the plugin's gravity, at twice the speed.",
);
scene.dispose();
console.log(`ok: Havok, with Babylon ${B.Engine.Version}.`);
