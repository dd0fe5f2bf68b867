// Thin instances of a cube, rigid or each poked every two seconds, for sections/instances.js to time.
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableCrowdBehavior, getDeformableWorld } from "babylon-deformable";
import asset from "../assets/pinned.onnx?url";

const FRAMES_PER_POKE = 120;

const engine = new Engine(document.querySelector("canvas"));
// A software rasteriser would hold up the thread that is being timed.
WebGL2RenderingContext.prototype.drawElementsInstanced = () => {};

let onReply;
window.Worker = class extends Worker {
  constructor(...parameters) {
    super(...parameters);
    // This listener comes after the package's own.
    queueMicrotask(() => this.addEventListener("message", () => onReply?.()));
  }
};

const scenes = [];

window.addScene = async ({ side, count, isSoft }) => {
  const scene = new Scene(engine);
  scene.useConstantAnimationDeltaTime = true;
  new FreeCamera("camera", new Vector3(16, 2, -4), scene);
  const mesh = new Mesh("cubes", scene);
  CreateSegmentedBoxVertexData({ size: side, segments: 9 })
    .transform(Matrix.Translation(0, side / 2, 0))
    .applyToMesh(mesh);
  const places = Array.from({ length: count }, (_, i) => new Vector3(i % 32, 0, Math.floor(i / 32)));
  mesh.thinInstanceAdd(places.map(({ x, y, z }) => Matrix.Translation(x, y, z)));
  const crowd = isSoft && new DeformableCrowdBehavior({ asset, backend: "wasm", allowSleep: false });
  if (crowd) await mesh.addBehavior(crowd, true).behaviors[0].whenReadyAsync();
  await scene.whenReadyAsync();
  let [frames, pokes] = [0, 0];
  function poke() {
    for (frames++; pokes < (frames * count) / FRAMES_PER_POKE; pokes++) {
      const point = places[pokes % count].add(new Vector3(0, side, 0));
      crowd.poke(pokes % count, { point, impulse: new Vector3(crowd.typicalImpulse, 0, 0) });
    }
  }
  scenes.push({ scene, crowd, poke });
};

/** A thread that has waited is slower, so frames are a sixtieth of a second apart in both scenes. */
window.play = async (index, frames) => {
  const { scene, crowd, poke } = scenes[index];
  const answered = () => getDeformableWorld(scene).statistics.frames;
  for (let frame = 0; frame < frames; frame++) {
    const before = crowd && answered();
    const due = new Promise((resolve) => setTimeout(resolve, 1000 / 60));
    if (crowd) poke();
    engine.beginFrame();
    scene.render();
    engine.endFrame();
    while (crowd && answered() === before) await new Promise((resolve) => (onReply = resolve));
    await due;
  }
  if (scene.getActiveMeshes().length !== 1) throw new Error("The cubes are out of view.");
};
