// A stranger's game: it loads a mesh and hands it to the README's sample. It renders only when the check asks.
import { DeformableBodyBehavior } from "babylon-deformable";
import { makeSoft } from "./sample.js";

function makeSoftFromBake(mesh) {
  const body = new DeformableBodyBehavior({ asset: "jelly.onnx", pointerAction: "poke" });
  mesh.addBehavior(body);
  return body.whenReadyAsync();
}

export async function start({ ArcRotateCamera, Engine, HemisphericLight, ImportMeshAsync, Scene, Vector3 }) {
  const scene = new Scene(
    new Engine(document.querySelector("canvas"), false, { preserveDrawingBuffer: true }),
  );
  scene.useConstantAnimationDeltaTime = true;
  new ArcRotateCamera("camera", -Math.PI / 2, 1.3, 0.7, new Vector3(0, 0.15, 0), scene).minZ = 0.05;
  new HemisphericLight("sky", Vector3.Up(), scene);
  const { meshes } = await ImportMeshAsync("jelly.glb", scene, {
    pluginOptions: { gltf: { skipMaterials: true } },
  });
  const mesh = meshes[1];
  const rest = Float32Array.from(mesh.getVerticesData("position"));
  await (location.search === "?baked" ? makeSoftFromBake(mesh) : makeSoft(mesh));
  await scene.whenReadyAsync();

  /** Renders a frame, and gives the furthest that a vertex is from rest. */
  window.renderFrame = () => {
    scene.render();
    return mesh
      .getVerticesData("position")
      .reduce((most, value, i) => Math.max(most, Math.abs(value - rest[i])), 0);
  };
}
