import "@babylonjs/core/Culling/ray.js";
import { PointerEventTypes, type PointerInfo } from "@babylonjs/core/Events/pointerEvents.js";
import type { IPointerEvent } from "@babylonjs/core/Events/deviceInputEvents.js";
import { Plane } from "@babylonjs/core/Maths/math.plane.js";
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { DeformableBodyBehavior } from "../behavior.js";
import type { DeformableGrab } from "../types.js";

/** A press that moves fewer pixels than this is a click. */
const DRAG_PIXELS = 5;

interface Drag {
  grab: DeformableGrab;
  point: Vector3;
  direction: Vector3;
  /** Faces the viewer, through the point. */
  plane: Plane;
  start: [number, number];
  hasMoved: boolean;
}

/** Lets pointers poke and drag a body, as its `pointerAction` says. Returns the function that stops it. */
export function listenToPointers(scene: Scene, body: DeformableBodyBehavior): () => void {
  const drags = new Map<number, Drag>();
  const poke = (point: Vector3, direction: Vector3): void =>
    body.poke({ point, impulse: direction.scale(body.typicalImpulse) });

  /** True if the press begins a drag. */
  function press({ event, pickInfo }: PointerInfo, id: number): boolean {
    if (event.button !== 0 || !pickInfo?.pickedPoint || !pickInfo.ray) return false;
    if (!body.meshes.some((mesh) => mesh === pickInfo.pickedMesh)) return false;
    const point = pickInfo.pickedPoint.clone();
    const direction = pickInfo.ray.direction.clone();
    if (body.pointerAction === "poke") {
      poke(point, direction);
      return false;
    }
    drags.get(id)?.grab.release();
    const plane = Plane.FromPositionAndNormal(point, direction);
    const start: Drag["start"] = [scene.pointerX, scene.pointerY];
    drags.set(id, { grab: body.grab(point), point, direction, plane, start, hasMoved: false });
    return true;
  }

  function move(drag: Drag): void {
    const { pointerX, pointerY } = scene;
    drag.hasMoved ||= Math.hypot(pointerX - drag.start[0], pointerY - drag.start[1]) > DRAG_PIXELS;
    const ray = scene.createPickingRay(pointerX, pointerY, null, scene.cameraToUseForPointers);
    const distance = ray.intersectsPlane(drag.plane);
    if (distance !== null) drag.grab.moveTo(ray.origin.add(ray.direction.scale(distance)));
  }

  const { POINTERDOWN, POINTERMOVE, POINTERUP } = PointerEventTypes;
  const observer = scene.onPointerObservable.add(
    (info, state) => {
      const id = (info.event as IPointerEvent).pointerId;
      const drag = drags.get(id);
      // A camera that never sees the press does not turn with the drag.
      if (info.type === POINTERDOWN) state.skipNextObservers = press(info, id);
      else if (drag && info.type === POINTERMOVE) move(drag);
      else if (drag) {
        drags.delete(id);
        drag.grab.release();
        if (body.pointerAction === "both" && !drag.hasMoved) poke(drag.point, drag.direction);
      }
    },
    POINTERDOWN | POINTERMOVE | POINTERUP,
    true,
  );
  return () => {
    observer.remove();
    for (const { grab } of drags.values()) grab.release();
  };
}
