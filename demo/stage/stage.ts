import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { ImageProcessingConfiguration } from "@babylonjs/core/Materials/imageProcessingConfiguration.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Scene } from "@babylonjs/core/scene.js";
import { createDisc } from "./disc.js";
import { gingham } from "./materials.js";
import { addStudioLight } from "./studio.js";

/** In metres. The table's top is centred on the origin, and the camera looks along +Z and down. */
export interface Layout {
  tableRadius: number;
  /** The camera keeps this much in view on either side of the point that it looks at. */
  reach: number;
  /** The height of that point. */
  focus: number;
  /** Vertical, in radians. */
  fieldOfView?: number;
}

export interface Stage {
  scene: Scene;
  camera: ArcRotateCamera;
  table: Mesh;
  /** Makes the meshes at and under a node cast and take shadows. */
  addShadows(node: TransformNode): void;
}

/** A window wider than this shows more at the sides, not less above and below. */
const WIDEST_ASPECT = 2;

function createCamera(scene: Scene, { reach, focus, fieldOfView = 0.55 }: Layout): ArcRotateCamera {
  const engine = scene.getEngine();
  // Looking down more steeply fills an upright screen.
  const tilt = engine.getRenderWidth() < engine.getRenderHeight() ? 0.95 : 1.12;
  const camera = new ArcRotateCamera("camera", -Math.PI / 2, tilt, 1, new Vector3(0, focus, 0), scene);
  camera.fov = fieldOfView;
  camera.minZ = 0.1;
  camera.maxZ = 100;
  camera.upperBetaLimit = 1.55;
  camera.wheelDeltaPercentage = camera.pinchDeltaPercentage = 0.01;
  camera.panningSensibility = 0;
  camera.attachControl();
  const fit = (): void => {
    const aspect = engine.getAspectRatio(camera);
    // A wide window has room to spare around the subject. An upright one has none.
    const margin = 1 + 0.42 * Math.min(Math.max(aspect - 0.6, 0), 1);
    camera.radius = (margin * reach) / (Math.tan(fieldOfView / 2) * Math.min(aspect, WIDEST_ASPECT));
    camera.lowerRadiusLimit = camera.radius / 3;
    camera.upperRadiusLimit = camera.radius * 2;
  };
  fit();
  const observer = engine.onResizeObservable.add(fit);
  scene.onDisposeObservable.add(() => observer.remove());
  return camera;
}

function createSun(scene: Scene, radius: number): ShadowGenerator {
  const sun = new DirectionalLight("sun", new Vector3(0.42, -1, 0.2).normalize(), scene);
  sun.position = sun.direction.scale(-3 * radius);
  sun.intensity = 2.3;
  sun.diffuse.set(1, 0.95, 0.86);
  sun.shadowFrustumSize = 2.2 * radius;
  sun.shadowMinZ = 0.1;
  sun.shadowMaxZ = 4.5 * radius;
  const shadows = new ShadowGenerator(1024, sun);
  shadows.usePercentageCloserFiltering = true;
  shadows.bias = 0.002;
  shadows.normalBias = 0.006 * radius;
  return shadows;
}

/** A lit table. The page's background shows around it. */
export function createStage(engine: AbstractEngine, layout: Layout): Stage {
  const scene = new Scene(engine);
  scene.clearColor.set(0, 0, 0, 0);
  scene.skipPointerMovePicking = true;
  scene.imageProcessingConfiguration.toneMappingEnabled = true;
  scene.imageProcessingConfiguration.toneMappingType =
    ImageProcessingConfiguration.TONEMAPPING_KHR_PBR_NEUTRAL;
  addStudioLight(scene);
  const shadows = createSun(scene, layout.tableRadius);
  const table = createDisc(scene, layout.tableRadius, 0.1 * layout.tableRadius);
  table.material = gingham(scene, "#e3eeee", "#79bfca", 0.9);
  table.receiveShadows = true;

  function addShadows(node: TransformNode): void {
    for (const mesh of [node, ...node.getChildMeshes()]) {
      if (!(mesh instanceof AbstractMesh)) continue;
      shadows.addShadowCaster(mesh, false);
      if (!mesh.isAnInstance) mesh.receiveShadows = true;
    }
  }
  return { scene, camera: createCamera(scene, layout), table, addShadows };
}
