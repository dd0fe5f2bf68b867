// Two red cubes, as thin instances of one mesh, on a white floor. The sun is low, and puts their shadows behind them.
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import "@babylonjs/core/Rendering/outlineRenderer.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior, DeformableCrowdBehavior } from "babylon-deformable";
import asset from "../../bench/assets/pinned.onnx?url";
import { createEngine } from "../page/engine.js";

const PLACES = [-0.45, 0.45];

async function setUp() {
  const engine = await createEngine(document.querySelector("canvas"));
  const scene = new Scene(engine);
  new FreeCamera("camera", new Vector3(0, 2.2, -0.7), scene).setTarget(new Vector3(0, 0, 0.25));
  scene.activeCamera.minZ = 0.1;
  const sun = new DirectionalLight("sun", new Vector3(0, -0.6, 1), scene);
  Object.assign(sun, {
    position: new Vector3(0, 2, -3),
    intensity: 2,
    shadowFrustumSize: 3,
    shadowMinZ: 1,
    shadowMaxZ: 8,
  });
  const shadows = Object.assign(new ShadowGenerator(256, sun), { normalBias: 0.005 });
  const floor = CreateGround("floor", { width: 9, height: 9 }, scene);
  floor.material = Object.assign(new StandardMaterial("floor", scene), { specularColor: Color3.Black() });
  floor.receiveShadows = true;

  const red = new Color3(0.4, 0, 0);
  const materials = {
    standard: Object.assign(new StandardMaterial("standard", scene), {
      diffuseColor: red,
      specularColor: Color3.Black(),
    }),
    pbr: Object.assign(new PBRMaterial("pbr", scene), { albedoColor: red, metallic: 0, roughness: 1 }),
  };
  for (const material of Object.values(materials)) material.emissiveColor = red.scale(0.6);
  function addCube(behavior) {
    const mesh = new Mesh("cube", scene);
    CreateSegmentedBoxVertexData({ size: 0.4, segments: 6 })
      .transform(Matrix.Translation(0, 0.2, 0))
      .applyToMesh(mesh);
    mesh.addBehavior(behavior, true);
    shadows.addShadowCaster(mesh);
    return mesh;
  }
  const crowd = new DeformableCrowdBehavior({ asset, autoStep: false });
  const instanced = addCube(crowd);
  for (const x of PLACES) instanced.thinInstanceAdd(Matrix.Translation(x, 0, 0));
  // The same scene with ordinary bodies, whose vertices are really moved.
  const bodies = PLACES.map(() => new DeformableBodyBehavior({ asset, autoStep: false, collideMask: 0 }));
  const plain = bodies.map(addCube);
  plain.forEach((mesh, i) => (mesh.position.x = PLACES[i]));
  await Promise.all([crowd, ...bodies].map((each) => each.whenReadyAsync()));

  return {
    /** Returns the draw calls that the cubes took. */
    async draw({ material = "standard", ordinary = false, outline = false }) {
      instanced.setEnabled(!ordinary);
      for (const mesh of plain) mesh.setEnabled(ordinary);
      for (const mesh of [instanced, ...plain])
        Object.assign(mesh, {
          material: materials[material],
          renderOutline: outline,
          outlineColor: Color3.Blue(),
        });
      let calls;
      // Shaders and pipelines are made as they are first needed.
      for (let frame = 0; frame < 3; frame++) {
        await scene.whenReadyAsync(true);
        await new Promise(requestAnimationFrame);
        engine._drawCalls.fetchNewFrame();
        engine.beginFrame();
        scene.render();
        calls = engine._drawCalls.current - 1;
        engine.endFrame();
      }
      return calls;
    },
    /** Pushes the left cube's top to the left, and the right one's away. */
    async poke() {
      const pokes = [
        [new Vector3(-0.25, 0.35, 0), new Vector3(-2, 0, 0)],
        [new Vector3(0.45, 0.35, -0.2), new Vector3(0, 0, 2)],
      ];
      pokes.forEach(([point, direction], i) => {
        const poke = { point, impulse: direction.scale(crowd.typicalImpulse) };
        crowd.poke(i, poke);
        bodies[i].poke(poke);
      });
      await Promise.all([crowd, ...bodies].map((each) => each.stepAsync(0.15)));
    },
  };
}

window.stage = setUp();
