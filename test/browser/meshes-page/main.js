// A block with a shadow, in a new scene for each look. It renders only when the tests ask.
import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { Scene } from "@babylonjs/core/scene.js";
import { DeformableBodyBehavior } from "babylon-deformable";
import { createEngine } from "../page/engine.js";
import { LOOKS } from "./looks.js";

const engineReady = createEngine(document.querySelector("canvas"));

function createStage(engine) {
  const scene = new Scene(engine);
  scene.useConstantAnimationDeltaTime = true;
  new ArcRotateCamera("camera", -1.2, 1.2, 1.3, new Vector3(0.25, 0.1, 0), scene).minZ = 0.05;
  new HemisphericLight("sky", new Vector3(0, 1, 0), scene).intensity = 0.6;
  const sun = new DirectionalLight("sun", new Vector3(1, -1.5, -0.5), scene);
  sun.position.set(-1, 1.5, 0.5);
  Object.assign(sun, { shadowMinZ: 0.5, shadowMaxZ: 4, shadowFrustumSize: 2, intensity: 0.5 });
  CreateGround("floor", { width: 3, height: 3 }, scene).receiveShadows = true;
  return { scene, shadows: new ShadowGenerator(256, sun) };
}

window.stage = {
  Vector3,
  async build(look) {
    this.engine = await engineReady;
    this.engine.snapshotRendering = false;
    this.scene?.dispose();
    const { scene, shadows } = createStage(this.engine);
    [this.node, this.afterwards] = [LOOKS[look](scene)].flat();
    shadows.addShadowCaster(this.node);
    this.scene = scene;
    await this.draw();
  },
  /** `asset` is a list of bytes. */
  async soften({ asset, ...options }) {
    this.body = new DeformableBodyBehavior({
      asset: Uint8Array.from(asset),
      backend: "wasm",
      autoStep: false,
      ...options,
    });
    this.node.addBehavior(this.body, true);
    await this.body.whenReadyAsync();
  },
  /** Shears a `shearAsset` body on the grid solver. */
  async shear(amount) {
    const state = await this.body.saveStateAsync();
    state.values.latent[0] = state.values.previousLatent[0] = amount;
    this.body.restoreState(state);
    await this.body.stepAsync(0);
  },
  render() {
    this.engine.beginFrame();
    this.scene.render();
    this.engine.endFrame();
  },
  /** Renders until no shader is missing. */
  async draw() {
    for (let round = 0; round < 2; round++) {
      this.render();
      await this.scene.whenReadyAsync(true);
    }
    this.render();
  },
  async loseContext() {
    const { engine } = this;
    const next = (observable) => new Promise((resolve) => observable.addOnce(resolve));
    const extension = engine._gl.getExtension("WEBGL_lose_context");
    extension.loseContext();
    await next(engine.onContextLostObservable);
    setTimeout(() => extension.restoreContext());
    await next(engine.onContextRestoredObservable);
  },
};
