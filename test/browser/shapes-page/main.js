// Makes one shape at a time soft, with no options, and drops it on a floor. It steps only when the test asks.
import dracoBinaryUrl from "@babylonjs/core/assets/Draco/draco_decoder_gltf.wasm?url";
import dracoUrl from "@babylonjs/core/assets/Draco/draco_wasm_wrapper_gltf.js?url";
import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { DracoDecoder } from "@babylonjs/core/Meshes/Compression/dracoDecoder.js";
import "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import { PhysicsShapeType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
import "@babylonjs/core/Physics/v2/physicsEngineComponent.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { Scene } from "@babylonjs/core/scene.js";
import HavokPhysics from "@babylonjs/havok";
import havokUrl from "@babylonjs/havok/lib/esm/HavokPhysics.wasm?url";
import "@babylonjs/loaders/glTF/2.0/Extensions/KHR_draco_mesh_compression.js";
import "@babylonjs/loaders/glTF/2.0/Extensions/KHR_mesh_quantization.js";
import "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import { DeformableBodyBehavior } from "babylon-deformable";
import { FLAT_SHAPES, SHAPES } from "./shapes.js";

const absolute = (url) => new URL(url, location.href).href;
DracoDecoder.DefaultConfiguration = { wasmUrl: absolute(dracoUrl), wasmBinaryUrl: absolute(dracoBinaryUrl) };

const engine = new Engine(document.querySelector("canvas"), false, { preserveDrawingBuffer: true });
const havok = await HavokPhysics({ locateFile: () => havokUrl });
let scene, body, size, rest;

const verticesOf = (meshes) => meshes.flatMap((mesh) => [...mesh.getVerticesData("position")]);
const extentOf = (values) =>
  values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));

/** Of the vertices in the world, as they are drawn. */
function boundsOf(node) {
  const [min, max] = [Infinity, -Infinity].map((value) => new Vector3().setAll(value));
  for (const mesh of [node, ...node.getChildMeshes()].filter(({ isVisible }) => isVisible)) {
    mesh.skeleton?.prepare(true);
    const positions = mesh.getPositionData(true, true) ?? [];
    const world = mesh.computeWorldMatrix(true);
    for (let i = 0; i < positions.length; i += 3) {
      const point = Vector3.TransformCoordinates(Vector3.FromArray(positions, i), world);
      min.minimizeInPlace(point);
      max.maximizeInPlace(point);
    }
  }
  return { min, max };
}

/** A glTF file's animations play, as they do by default. */
async function load(url) {
  const { meshes } = await ImportMeshAsync(url, scene, { pluginOptions: { gltf: { skipMaterials: true } } });
  return meshes[0];
}

function addStage(node) {
  const { min, max } = boundsOf(node);
  size = Math.max(...max.subtract(min).asArray());
  node.position.subtractInPlace(new Vector3((min.x + max.x) / 2, min.y - size, (min.z + max.z) / 2));
  scene.defaultMaterial = new StandardMaterial("pink", scene);
  const floor = CreateBox("floor", { width: 20 * size, height: size, depth: 20 * size }, scene);
  floor.position.y = -size / 2;
  floor.material = scene.defaultMaterial.clone("white");
  scene.defaultMaterial.diffuseColor.set(1, 0.35, 0.45);
  scene.enablePhysics(undefined, new HavokPlugin(true, havok));
  new PhysicsAggregate(floor, PhysicsShapeType.BOX, { mass: 0 }, scene);
  new HemisphericLight("sky", new Vector3(0.4, 1, 0.3), scene);
  const camera = new ArcRotateCamera("camera", 1.1, 1.35, 2.3 * size, new Vector3(0, 0.4 * size, 0), scene);
  Object.assign(camera, { minZ: 0.1 * size, maxZ: 50 * size });
}

window.fixture = {
  /** `shape` is a name, or the address of a glTF file. Gives the error, if there is one. */
  async soften(shape) {
    scene?.dispose();
    scene = new Scene(engine);
    const node = { ...SHAPES, ...FLAT_SHAPES }[shape]?.(scene) ?? (await load(shape));
    addStage(node);
    body = new DeformableBodyBehavior();
    node.addBehavior(body);
    body.autoStep = false;
    engine.runRenderLoop(() => scene.animate());
    try {
      await body.whenReadyAsync();
    } catch ({ code, message }) {
      return { code, message };
    } finally {
      engine.stopRenderLoop();
    }
    for (const group of scene.animationGroups) group.reset().stop();
    rest = verticesOf(body.meshes);
    await scene.whenReadyAsync();
  },

  /**
   * Simulates `times` the time of the fall. Gives the height of the lowest vertex, and how far a vertex is and has
   * been from its rest position, all as shares of the body's size.
   */
  async play(times) {
    let [moved, mostMoved] = [0, 0];
    const steps = Math.ceil(60 * times * Math.sqrt((2 * size) / 9.81));
    const stride = Math.ceil(steps / 40);
    for (let i = 0; i < steps; i += stride) {
      await body.stepAsync(stride / 60);
      moved =
        verticesOf(body.meshes).reduce((most, value, i) => Math.max(most, Math.abs(value - rest[i])), 0) /
        extentOf(rest);
      mostMoved = Math.max(mostMoved, moved);
    }
    scene.render();
    const { min, max } = boundsOf(body.attachedNode);
    scene.activeCamera.target.set((min.x + max.x) / 2, 0.4 * size, (min.z + max.z) / 2);
    scene.render();
    return { lowest: min.y / size, moved, mostMoved };
  },
};
