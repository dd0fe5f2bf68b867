import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { Scene } from "@babylonjs/core/scene.js";

const BACKDROP = Color3.FromHexString("#dfe5ee");

export function paint(scene: Scene, color: string, shine: number): StandardMaterial {
  const material = new StandardMaterial(color, scene);
  material.diffuseColor = Color3.FromHexString(color);
  material.specularColor.setAll(shine);
  return material;
}

/** A rendering scene with a camera, lights and a floor that takes shadows. */
export function createStage(canvas: HTMLCanvasElement): { scene: Scene; shadows: ShadowGenerator } {
  const engine = new Engine(canvas, true, {}, true);
  const scene = new Scene(engine);
  scene.clearColor = BACKDROP.toColor4();
  scene.fogMode = Scene.FOGMODE_LINEAR;
  scene.fogColor = BACKDROP;
  scene.fogStart = 2;
  scene.fogEnd = 5;

  const camera = new ArcRotateCamera("camera", -Math.PI / 2, 1.15, 1.1, new Vector3(0, 0.2, 0), scene);
  camera.minZ = 0.05;
  camera.lowerRadiusLimit = 0.5;
  camera.upperRadiusLimit = 2;
  camera.upperBetaLimit = 1.5;
  camera.wheelDeltaPercentage = 0.01;
  camera.panningSensibility = 0;
  camera.attachControl();

  const sky = new HemisphericLight("sky", Vector3.Up(), scene);
  sky.intensity = 0.6;
  sky.groundColor.setAll(0.4);
  const sun = new DirectionalLight("sun", new Vector3(1, -1.4, 0.7), scene);
  sun.position.set(-1, 1.4, -0.7);
  sun.intensity = 0.6;
  sun.shadowMinZ = 0.5;
  sun.shadowMaxZ = 4;
  const shadows = new ShadowGenerator(512, sun);
  shadows.usePercentageCloserFiltering = true;

  const floor = CreateGround("floor", { width: 12, height: 12 }, scene);
  floor.material = paint(scene, "#cbd3e0", 0);
  floor.receiveShadows = true;

  engine.runRenderLoop(() => scene.render());
  addEventListener("resize", () => engine.resize());
  return { scene, shadows };
}
