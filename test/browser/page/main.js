// A lit cylinder with a shadow, and what the tests need to drive it. It renders only when they ask.
import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior, getDeformableWorld } from "babylon-deformable";
import asset from "babylon-deformable/models/cylinder.onnx?url";

const scene = new Scene(new Engine(document.querySelector("canvas"), false, { preserveDrawingBuffer: true }));
scene.useConstantAnimationDeltaTime = true;
const camera = new ArcRotateCamera("camera", -Math.PI / 2, 1.3, 0.8, new Vector3(0, 0.2, 0), scene);
camera.minZ = 0.05;
camera.attachControl();
const sun = new DirectionalLight("sun", new Vector3(1, -1.5, 1), scene);
sun.position.set(-1, 1.5, -1);
[sun.shadowMinZ, sun.shadowMaxZ] = [0.5, 4];
sun.shadowFrustumSize = 1;
const mesh = CreateCylinder("cylinder", { diameter: 0.2, height: 0.4, subdivisions: 8 }, scene);
mesh.position.y = 0.2;
new ShadowGenerator(256, sun).addShadowCaster(mesh);
CreateGround("floor", { width: 3, height: 3 }, scene).receiveShadows = true;
const rest = Float32Array.from(mesh.getVerticesData("position"));

window.fixture = {
  Vector3,
  scene,
  camera,
  mesh,
  world: getDeformableWorld(scene),
  async attach(options) {
    mesh.addBehavior((this.body = new DeformableBodyBehavior({ asset, ...options })), true);
    await this.body.whenReadyAsync();
    await scene.whenReadyAsync(true);
    scene.render();
    return this.body.backend;
  },
  /** The furthest that a vertex is from rest. */
  displacement() {
    const gaps = mesh.getVerticesData("position").map((value, i) => Math.abs(value - rest[i]));
    return gaps.reduce((a, b) => Math.max(a, b));
  },
  async step(seconds) {
    await this.body.stepAsync(seconds);
    scene.render();
    return this.displacement();
  },
  async renderUntil(isDone) {
    while (!isDone()) {
      scene.render();
      await new Promise(requestAnimationFrame);
    }
  },
};
