import "@babylonjs/core/Culling/ray.js";
import { PointerEventTypes, type PointerInfo } from "@babylonjs/core/Events/pointerEvents.js";
import type { IPointerEvent } from "@babylonjs/core/Events/deviceInputEvents.js";
import { Plane } from "@babylonjs/core/Maths/math.plane.js";
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { DeformableGrab, PointerAction } from "../types.js";

/** A press that moves fewer pixels than this is a click. */
const DRAG_PIXELS = 5;
/** A hand trembles: its press is a click while the point moves by less than this many metres, plus as many radians. */
const DRAG_IN_SPACE = 0.02;

interface Drag {
  grab: DeformableGrab;
  point: Vector3;
  direction: Vector3;
  /** Pulls the point to where the pointer now is, and tells whether that is too far for a click. */
  follow(move: PointerInfo): boolean;
  hasMoved?: boolean;
}

/** A mouse or a touch drags the point in the plane that faces the viewer. */
function followOnScreen(
  scene: Scene,
  grab: DeformableGrab,
  point: Vector3,
  direction: Vector3,
): Drag["follow"] {
  const plane = Plane.FromPositionAndNormal(point, direction);
  const { pointerX: startX, pointerY: startY } = scene;
  return () => {
    const { pointerX, pointerY } = scene;
    const ray = scene.createPickingRay(pointerX, pointerY, null, scene.cameraToUseForPointers);
    const distance = ray.intersectsPlane(plane);
    if (distance !== null) grab.moveTo(ray.origin.add(ray.direction.scale(distance)));
    return Math.hypot(pointerX - startX, pointerY - startY) > DRAG_PIXELS;
  };
}

/** A WebXR controller carries the point on its ray, at the distance of the press. A `hand` that is near just carries it. */
function followInSpace(
  grab: DeformableGrab,
  point: Vector3,
  origin: Vector3,
  hand?: Vector3,
): Drag["follow"] {
  const offset = point.subtract(hand ?? origin);
  const reach = offset.length();
  return ({ pickInfo }) => {
    const ray = pickInfo?.ray;
    const target = hand?.add(offset) ?? ray?.origin.add(ray.direction.scale(reach)) ?? point;
    grab.moveTo(target);
    return target.subtract(point).length() > DRAG_IN_SPACE * (1 + reach);
  };
}

/** A body, or the instance of a crowd that was pressed. */
export interface PointerTarget {
  readonly meshes: readonly Mesh[];
  readonly pointerAction: PointerAction;
  readonly typicalImpulse: number;
  poke(poke: { point: Vector3; impulse: Vector3 }): void;
  grab(point: Vector3): DeformableGrab;
}

/** Lets pointers poke and drag a body, as its `pointerAction` says. Returns the function that stops it. */
export function listenToPointers(scene: Scene, body: PointerTarget): () => void {
  const drags = new Map<number, Drag>();
  const poke = (point: Vector3, direction: Vector3): void =>
    body.poke({ point, impulse: direction.scale(body.typicalImpulse) });

  /** True if the press begins a drag. */
  function press({ event, pickInfo }: PointerInfo, id: number): boolean {
    if (event.button !== 0 || !pickInfo?.pickedPoint || !pickInfo.ray) return false;
    const pickedMesh = body.meshes.find((mesh) => mesh === pickInfo.pickedMesh);
    if (!pickedMesh) return false;
    const point = pickInfo.pickedPoint.clone();
    const { pointerType = "" } = event as IPointerEvent;
    // Babylon keeps this position up to date: that of the fingertip, or of the controller's touch point.
    const hand = pointerType === "xr-near" ? pickInfo.originMesh?.position : undefined;
    // A near pick's ray does not point anywhere, and its point is the hand's own once that is inside the mesh.
    const aim = hand?.equals(point) ? pickedMesh.getBoundingInfo().boundingSphere.centerWorld : point;
    const direction = hand ? aim.subtract(hand).normalize() : pickInfo.ray.direction.clone();
    if (body.pointerAction === "poke") {
      poke(point, direction);
      return false;
    }
    drags.get(id)?.grab.release();
    const grab = body.grab(point);
    const follow = pointerType.startsWith("xr")
      ? followInSpace(grab, point, pickInfo.ray.origin, hand)
      : followOnScreen(scene, grab, point, direction);
    drags.set(id, { grab, point, direction, follow });
    return true;
  }

  const { POINTERDOWN, POINTERMOVE, POINTERUP } = PointerEventTypes;
  const observer = scene.onPointerObservable.add(
    (info, state) => {
      const id = (info.event as IPointerEvent).pointerId;
      const drag = drags.get(id);
      // A camera that never sees the press does not turn with the drag.
      if (info.type === POINTERDOWN) state.skipNextObservers = press(info, id);
      else if (drag && info.type === POINTERMOVE) drag.hasMoved = drag.follow(info) || drag.hasMoved;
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
