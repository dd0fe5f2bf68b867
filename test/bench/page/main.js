// Cubes that jiggle on moving nodes, for sections/main-thread.js to time.
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior, getDeformableWorld } from "babylon-deformable";
import asset from "../assets/pinned.onnx?url";

const engine = new Engine(document.querySelector("canvas"));
// A software rasteriser would hold up the thread that is being timed.
WebGL2RenderingContext.prototype.drawElements = WebGL2RenderingContext.prototype.drawArrays = () => {};

let onReply;
window.Worker = class extends Worker {
  constructor(...parameters) {
    super(...parameters);
    // This listener comes after the package's own.
    queueMicrotask(() => this.addEventListener("message", () => onReply?.()));
  }
};

const scenes = [];

/** Without `blend` the cubes are rigid. Returns the vertices of each. */
window.addScene = async ({ side, segments, bodyCount, blend }) => {
  const scene = new Scene(engine);
  scene.useConstantAnimationDeltaTime = true;
  new FreeCamera("camera", new Vector3(0, 0, -4 * side * bodyCount), scene);
  const shape = CreateSegmentedBoxVertexData({ size: side, segments }).transform(
    Matrix.Translation(0, side / 2, 0),
  );
  for (let i = 0; i < bodyCount; i++) {
    const mesh = new Mesh("cube", scene);
    shape.applyToMesh(mesh);
    mesh.position.x = 2 * side * (i - bodyCount / 2);
    if (!blend) continue;
    const body = new DeformableBodyBehavior({ asset, blend, backend: "wasm", allowSleep: false });
    mesh.addBehavior(body);
    await body.whenReadyAsync();
    if (body.blend !== blend) throw new Error(`The body blends on the ${body.blend}, not the ${blend}.`);
  }
  await scene.whenReadyAsync();
  scenes.push({ scene, isSoft: Boolean(blend) });
  return shape.positions.length / 3;
};

/** Frames are `milliseconds` apart. A thread that has waited is slower, so all scenes must wait alike. */
window.play = async (index, frames, milliseconds) => {
  const { scene, isSoft } = scenes[index];
  const answered = () => getDeformableWorld(scene).statistics.frames;
  for (let frame = 0; frame < frames; frame++) {
    for (const mesh of scene.meshes) mesh.position.z = 0.02 * Math.sin(scene.getFrameId() / 5);
    const before = isSoft && answered();
    const due = milliseconds && new Promise((resolve) => setTimeout(resolve, milliseconds));
    engine.beginFrame();
    scene.render();
    engine.endFrame();
    while (isSoft && answered() === before) await new Promise((resolve) => (onReply = resolve));
    await due;
  }
  if (scene.getActiveMeshes().length !== scene.meshes.length) throw new Error("Some cubes are out of view.");
};
