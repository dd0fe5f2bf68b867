import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Viewport } from "@babylonjs/core/Maths/math.viewport.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { element } from "./page.js";

const IN_PERCENT = new Viewport(0, 0, 100, 100);

/** A caption that stays over a point of the scene. */
export function addLabel(scene: Scene, point: Vector3, text: string): void {
  const label = document.createElement("span");
  label.textContent = text;
  scene.onAfterRenderObservable.addOnce(() => element("#labels").append(label));
  scene.onAfterRenderObservable.add(() => {
    const { x, y } = Vector3.Project(point, Matrix.IdentityReadOnly, scene.getTransformMatrix(), IN_PERCENT);
    Object.assign(label.style, { left: `${x}%`, top: `${y}%` });
  });
}
