import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { DeformableBodyBehavior } from "babylon-deformable";
import asset from "babylon-deformable/models/cylinder.onnx?url";
import { createStage, paint } from "./stage.js";

const { scene, shadows } = createStage(document.querySelector("canvas") as HTMLCanvasElement);
const cylinder = CreateCylinder(
  "cylinder",
  { diameter: 0.2, height: 0.4, tessellation: 32, subdivisions: 16 },
  scene,
);
cylinder.position.y = 0.2;
cylinder.material = paint(scene, "#f0566e", 0.3);
shadows.addShadowCaster(cylinder);

const body = new DeformableBodyBehavior({ asset });
cylinder.addBehavior(body);
body.pointerAction = "both";

const status = document.querySelector("#status") as HTMLElement;
const showBackend = (): void => void (status.textContent = `Backend: ${body.backend}`);
const showError = (error: Error): void => void (status.textContent = error.message);
body.onBackendChangedObservable.add(showBackend);
body.onErrorObservable.add(showError);
body.whenReadyAsync().then(showBackend, showError);
