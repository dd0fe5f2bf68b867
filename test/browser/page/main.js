// A lit cylinder with a shadow, and what the tests need to drive it. It renders only when they ask.
import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior, DeformableDebugView } from "babylon-deformable";
import cylinderUrl from "babylon-deformable/models/cylinder.onnx?url";
import { onnxBackend } from "babylon-deformable/onnx";
import { createEngine } from "./engine.js";

/** `shape` is the cylinder builder's options. */
async function createFixture(shape) {
  const engine = await createEngine(document.querySelector("canvas"));
  const scene = new Scene(engine);
  scene.useConstantAnimationDeltaTime = true;
  const camera = new ArcRotateCamera("camera", -Math.PI / 2, 1.3, 0.8, new Vector3(0, 0.2, 0), scene);
  camera.minZ = 0.05;
  camera.attachControl();
  const sun = new DirectionalLight("sun", new Vector3(1, -1.5, 1), scene);
  sun.position.set(-1, 1.5, -1);
  [sun.shadowMinZ, sun.shadowMaxZ] = [0.5, 4];
  sun.shadowFrustumSize = 1;
  const mesh = CreateCylinder("cylinder", { diameter: 0.2, height: 0.4, subdivisions: 8, ...shape }, scene);
  mesh.position.y = 0.2;
  mesh.material = new StandardMaterial("skin", scene);
  new ShadowGenerator(256, sun).addShadowCaster(mesh);
  CreateGround("floor", { width: 3, height: 3 }, scene).receiveShadows = true;
  const rest = Float32Array.from(mesh.getVerticesData("position"));

  return {
    DeformableDebugView,
    Vector3,
    scene,
    camera,
    mesh,
    rest,
    node: mesh,
    /** Makes the cylinder a body's second mesh, turned against the asset's axes. The first lies hidden inside it. */
    nest() {
      this.node = new TransformNode("root", scene);
      const core = CreateCylinder("core", { diameter: 0.05, height: 0.05 }, scene);
      core.position.y = 0.2;
      for (const child of [core, mesh]) child.parent = this.node;
      mesh.rotation.y = Math.PI / 2;
    },
    /** `asset` may be a list of bytes. */
    async attach({ asset, backend, ...options }) {
      options.asset = asset ? Uint8Array.from(asset) : cylinderUrl;
      options.backend = backend === "onnx" ? onnxBackend : backend;
      if (this.body) this.node.removeBehavior(this.body);
      this.node.addBehavior((this.body = new DeformableBodyBehavior(options)), true);
      await this.body.whenReadyAsync();
      await this.draw();
      return this.body.backend;
    },
    /** Tilts every normal towards its tangent and its bitangent, so that both show in the shading. */
    addTangents() {
      const normals = mesh.getVerticesData("normal");
      const tangents = Array.from({ length: normals.length / 3 }, (_, i) => [
        ...Vector3.FromArray(normals, 3 * i)
          .cross(new Vector3(0.1, 1, 0))
          .normalize()
          .asArray(),
        -1,
      ]);
      mesh.setVerticesData("tangent", tangents.flat());
      mesh.material.bumpTexture = RawTexture.CreateRGBATexture(
        Uint8Array.of(200, 180, 210, 255),
        1,
        1,
        scene,
        false,
      );
    },
    render() {
      engine.beginFrame();
      scene.render();
      engine.endFrame();
    },
    async draw() {
      await scene.whenReadyAsync(true);
      this.render();
    },
    /** The furthest that a vertex is from rest. */
    displacement() {
      const gaps = mesh.getVerticesData("position").map((value, i) => Math.abs(value - rest[i]));
      return gaps.reduce((a, b) => Math.max(a, b));
    },
    async step(seconds) {
      await this.body.stepAsync(seconds);
      this.render();
      return this.displacement();
    },
    async renderUntil(isDone) {
      while (!isDone()) {
        this.render();
        await new Promise(requestAnimationFrame);
      }
    },
  };
}

window.setUp = async (shape) => void (window.fixture = await createFixture(shape));
